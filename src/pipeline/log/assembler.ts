/** From a log's records to its transactions. */
import type { Change, Transaction } from "../../graph/transaction.js";
import type { ChangeRecord } from "../formats/cdc.js";
import type { Mark, Readable } from "./change-log.js";
import { type Sighting, Sightings } from "./sightings.js";

/** A larger transaction is checked in pieces. */
export const TRANSACTION_CHANGES_MAX = 1_000_000;
/** How many later transactions may wait for the missing records of a counted one. */
const WAITING_TRANSACTIONS_MAX = 1000;

/** A transaction, or as much of it as has come. */
export interface Piece {
  readonly transaction: Transaction;
  /** False where some of its records are known to be elsewhere. */
  readonly isWhole: boolean;
  readonly hasLostTypes: boolean;
  readonly time: number | undefined;
  /** How many records had been taken in before its first. */
  readonly serial: number;
}

interface Draft<Position> {
  readonly sighting: Sighting;
  readonly first: ChangeRecord;
  readonly time: number | undefined;
  readonly serial: number;
  readonly start: Position;
  readonly isContinuation: boolean;
  readonly changes: Change[];
  action: string | undefined;
}

/**
 * A transaction ends where the next begins or, in a format that counts its records, with the last of them.
 * Only counted ones can overlap, and they come out in the order of their first records.
 */
export class Assembler<Position> {
  readonly #sightings: Sightings;
  readonly #drafts: Draft<Position>[] = [];
  #pieces: Piece[] = [];
  #serial = 0;
  #handled: Mark | undefined;
  /** Where a transaction starts that was closed without proof of its end. */
  #unproven: { readonly txId: string; readonly start: Position | undefined } | undefined;

  constructor(handled: Mark | undefined, from: Position) {
    this.#sightings = new Sightings(handled);
    this.#handled = handled;
    this.#unproven = handled && { txId: handled.txId, start: from };
  }

  /** How many records have been taken in. */
  get serial(): number {
    return this.#serial;
  }

  /** How many records came before the first that is still open. */
  get handedOut(): number {
    return this.#drafts[0]?.serial ?? this.#serial;
  }

  get handled(): Mark | undefined {
    return this.#handled;
  }

  /** Where a restart must begin, if not where reading stands. */
  get restartAt(): Position | undefined {
    return this.#unproven?.start ?? this.#drafts[0]?.start;
  }

  /** `here` gives the position before the record. Returns false for a redelivered one. */
  add({ record, time }: Readable, here: () => Position): boolean {
    const sighting = this.#sightings.admit(record);
    if (!sighting) return false;
    if (this.#unproven && this.#unproven.txId !== record.txId) this.#unproven = undefined;
    let draft = this.#drafts.findLast((one) => one.sighting === sighting);
    if (!draft) {
      if (record.count === undefined) this.#closeAll();
      const isContinuation = sighting.count > 1;
      const serial = this.#serial;
      draft = { sighting, first: record, time, serial, start: here(), isContinuation, changes: [], action: undefined };
      this.#drafts.push(draft);
    }
    this.#serial++;
    draft.action ??= record.action;
    if (!record.isOwn && draft.changes.push(record.change) >= TRANSACTION_CHANGES_MAX) this.cut(false);
    for (let [oldest] = this.#drafts; oldest && this.#isDue(oldest); [oldest] = this.#drafts) this.#closeOldest();
    return true;
  }

  /** Ends what is open, where the log has said that nothing of it is still to come. */
  end(): void {
    this.#closeAll();
    this.#unproven = undefined;
  }

  /** Ends what is open, though more of it may come. */
  cut(mayBeWhole = true): void {
    const last = this.#drafts.at(-1);
    if (last) this.#unproven = { txId: last.sighting.txId, start: this.restartAt };
    this.#closeAll(mayBeWhole);
  }

  take(): Piece[] {
    const pieces = this.#pieces;
    this.#pieces = [];
    return pieces;
  }

  #isDue({ sighting, first: { count } }: Draft<Position>): boolean {
    return count !== undefined && (sighting.count >= count || this.#drafts.length > WAITING_TRANSACTIONS_MAX);
  }

  #closeAll(mayBeWhole = true): void {
    while (this.#drafts.length > 0) this.#closeOldest(mayBeWhole);
  }

  #closeOldest(mayBeWhole = true): void {
    const { sighting, first, time, serial, isContinuation, changes, action } = this.#drafts.shift() as Draft<Position>;
    this.#handled = sighting.mark;
    if (changes.length === 0) return;
    const { txId: id, at, user, isPartial, count = 0, hasLostTypes = false } = first;
    const isWhole = mayBeWhole && !isContinuation && !sighting.hasHoles && sighting.count >= count;
    this.#pieces.push({
      transaction: { id, at, user, changes, action, isPartial },
      isWhole,
      hasLostTypes,
      time,
      serial,
    });
  }
}
