import { compareIds } from "../../graph/ids.js";
import type { ChangeRecord } from "../formats/cdc.js";
import type { Mark } from "./change-log.js";

/** Of older transactions only the last record is remembered. */
const TRANSACTIONS_REMEMBERED = 50_000;

/** Which records of one transaction have come. */
export class Sighting {
  /** All with a lower `seq` have. */
  #unbroken: number;
  #scattered: Set<number> | undefined;
  #highest: number;

  constructor(
    readonly txId: string,
    readonly at: string | undefined,
    unbroken = 0,
  ) {
    this.#unbroken = unbroken;
    this.#highest = unbroken - 1;
  }

  get count(): number {
    return this.#unbroken + (this.#scattered?.size ?? 0);
  }

  get hasHoles(): boolean {
    return this.count <= this.#highest;
  }

  get mark(): Mark {
    return { txId: this.txId, seq: this.#highest, at: this.at };
  }

  /** Returns false for a record that has come before. One with no `seq` never has. */
  add(seq: number = this.#highest + 1): boolean {
    if (seq < this.#unbroken || this.#scattered?.has(seq)) return false;
    this.#highest = Math.max(this.#highest, seq);
    if (seq > this.#unbroken) this.#scattered = (this.#scattered ?? new Set<number>()).add(seq);
    else for (this.#unbroken++; this.#scattered?.delete(this.#unbroken); ) this.#unbroken++;
    return true;
  }
}

/** Tells a redelivered record from a new one. */
export class Sightings {
  #recent = new Map<string, Sighting>();
  #older = new Map<string, Sighting>();
  #last: Sighting | undefined;
  /** What lies before it was handled. */
  #floor: Mark | undefined;

  constructor(handled: Mark | undefined) {
    this.#floor = handled;
    if (handled) this.#recent.set(handled.txId, new Sighting(handled.txId, handled.at, (handled.seq ?? -1) + 1));
  }

  /** The record's transaction, or undefined if the record has come before. */
  admit(record: ChangeRecord): Sighting | undefined {
    const { txId, at } = record;
    let sighting = this.#last?.txId === txId ? this.#last : (this.#recent.get(txId) ?? this.#older.get(txId));
    // A restored database gives out transaction ids again.
    if (!sighting || (sighting !== this.#last && isLater(at, sighting.at) && record.seq === 0)) {
      if (this.#floor && isUpTo(record, this.#floor)) return undefined;
      sighting = new Sighting(txId, at);
      this.#remember(sighting);
    }
    this.#last = sighting;
    return sighting.add(record.seq) ? sighting : undefined;
  }

  /** Two generations, since deleting a Map's oldest entry over and over gets slow. */
  #remember(sighting: Sighting): void {
    if (this.#recent.size >= TRANSACTIONS_REMEMBERED) {
      for (const forgotten of this.#older.values()) this.#floor = forgotten.mark;
      this.#older = this.#recent;
      this.#recent = new Map();
    }
    this.#recent.set(sighting.txId, sighting);
  }
}

/** Whether a transaction is the marked one, or came before it. */
export function isUpTo({ txId, at }: Pick<Mark, "txId" | "at">, mark: Mark): boolean {
  return compareIds(txId, mark.txId) <= 0 && !isLater(at, mark.at);
}

function isLater(time: string | undefined, than: string | undefined): boolean {
  return time !== than && instantOf(time) > instantOf(than);
}

/** In milliseconds, or NaN. */
export function instantOf(time: string | undefined): number {
  return time === undefined ? Number.NaN : Date.parse(time.replace(/\[.*/, ""));
}
