import { GraphwardenError } from "../../src/graph/errors.js";
import { type Change, invert, type Transaction } from "../../src/graph/transaction.js";
import type { Batch, ChangeSource, Loader, Opened, SourceCondition } from "../../src/pipeline/ports.js";
import { CAPTURE_ELEMENTS_MAX, ROW_FORMAT } from "./capture.js";
import type { Connection } from "./connection.js";
import { sweepMarkers } from "./markers.js";
import { OutboxPause } from "./outbox-pause.js";
import { RelationshipRaces } from "./outbox-races.js";
import { decodeChanges } from "./outbox-row.js";
import {
  ACKNOWLEDGED_AT,
  awaitRow,
  awaitUnrecorded,
  deleteRows,
  fetchRows,
  gapStamps,
  holdRows,
  inBatches,
  listRows,
  type RowContent,
  type RowRef,
} from "./outbox-rows.js";
import type { Ownership } from "./owner.js";
import { readSnapshot } from "./snapshot.js";
import type { TriggerMonitor } from "./trigger-monitor.js";

const MARKER_SWEEP_MS = 60_000;

/** On the owner node, so that whoever reads next still announces the trigger's return. */
const BLIND = "_graphwardenBlind";

const FULL =
  "the outbox reached its bound, so later transactions went unjudged; keep watch running, or raise maxOutboxRows";
const ROWS_LOST = "outbox rows were deleted or changed by someone else, so some transactions went unjudged";
const GAP_MESSAGES: ReadonlyMap<string, string> = new Map([
  [
    "size",
    `a transaction was too large to capture (the limit is ${CAPTURE_ELEMENTS_MAX} elements), so it went unjudged`,
  ],
  ["full", FULL],
  ["trigger", "the capture was not running before this installation, so some transactions may have gone unjudged"],
]);

/** The rules that this process enforces, whether or not the trigger was installed from them. */
export interface RunningRules {
  /** Fingerprints. */
  readonly enforced: readonly string[];
  /** The stamp after which each has been in force. It outlasts a run, and so a reload or an outage. */
  readonly since: Map<string, bigint>;
}

/** The trigger's outbox as a source. Its position is the set of rows that are still there. */
export class Outbox implements ChangeSource {
  readonly #connection: Connection;
  readonly #ownership: Ownership;
  readonly #monitor: TriggerMonitor;
  readonly #pause: OutboxPause;
  /** Listed and not yet read, last first. */
  #batches: RowRef[][] = [];
  /** Whether those batches are what `open` found. */
  #isBacklog = false;
  /** Whether all that was committed before this policy ran has been read. */
  #hasCaughtUp = false;
  readonly #rules: RunningRules;
  #hasAcknowledged = false;
  #read: RowRef[] = [];
  /** Rows that were read and would be listed again, by id. */
  readonly #unheld = new Map<string, RowRef>();
  #races = new RelationshipRaces();
  #nextPosition = 0n;
  #sweptAt = 0;

  constructor(connection: Connection, ownership: Ownership, monitor: TriggerMonitor, rules: RunningRules) {
    this.#rules = rules;
    this.#connection = connection;
    this.#ownership = ownership;
    this.#monitor = monitor;
    this.#pause = new OutboxPause(() => awaitRow(connection));
  }

  get condition(): SourceCondition {
    const backlog = this.#batches.reduce((sum, rows) => sum + rows.length, this.#read.length);
    return { ...this.#monitor.condition, backlog };
  }

  async open(loader: Loader): Promise<Opened> {
    const earlierGaps = await gapStamps(this.#connection);
    await this.#ownership.asOwner(awaitUnrecorded);
    if (await this.#ownership.note(BLIND)) this.#monitor.isBlind = true;
    const size = await readSnapshot(this.#connection, loader);
    // The snapshot may have seen part of a commit. A read after our own write waits until all earlier ones are whole.
    const acknowledgedAt = Number(await this.#ownership.note(ACKNOWLEDGED_AT)) || undefined;
    const rows = await listRows(this.#connection, true);
    this.#nextPosition = (rows.findLast((row) => row.position !== null)?.position ?? 0n) + 1n;
    // biome-ignore lint/complexity/useMathMinMax: stamps are bigints
    this.#startRules(rows.reduce((latest, { stamp }) => (stamp > latest ? stamp : latest), 0n));
    const { first, gap } = await this.#windBack(rows, loader);
    if (gap !== undefined) await loader.announce(gap);
    // Commits went unrecorded after that row, perhaps while the snapshot was read.
    if (rows.some((row) => row.gap === "full")) {
      if (gap !== FULL) await loader.announce(FULL);
      await this.skip();
      return { ...size, mustReopen: true };
    }
    await this.#delete(rows.slice(0, first));
    this.#forgetRead();
    // A gap's row has no changes, so nothing can mend a snapshot that was read before or during its commit.
    if (gap !== undefined && !earlierGaps.has(rows[first - 1]?.stamp)) return { ...size, mustReopen: true };
    this.#batches = [...inBatches(rows.slice(first))].reverse();
    this.#isBacklog = this.#batches.length > 0;
    const backlog = new Set(rows.slice(first).map(idOf));
    return { ...size, backlog, acknowledgedAt: gap === undefined ? acknowledgedAt : undefined };
  }

  async next(): Promise<Batch> {
    const gap = await this.#monitor.check();
    if (gap !== undefined) return { transactions: [], isAtHead: false, gap };
    if (this.#batches.length === 0) {
      const listed = await listRows(this.#connection, false);
      this.#batches = [...inBatches(listed.filter((row) => this.#unheld.get(row.id)?.stamp !== row.stamp))].reverse();
      [this.#isBacklog, this.#hasCaughtUp] = [false, true];
    }
    const rows = this.#batches.pop() ?? [];
    const transactions: Transaction[] = [];
    if (rows.length > 0) this.#pause.noteRows();
    const contents = await fetchRows(this.#connection, rows);
    for (const [index, row] of rows.entries()) {
      const content = contents[index];
      const captured = changesOf(row, content);
      if (typeof captured === "string") return { transactions, isAtHead: false, gap: captured };
      const changes = this.#races.mend(captured, row.size);
      this.#read.push(row);
      if (row.position === null) this.#unheld.set(row.id, row);
      if (changes.length > 0) transactions.push(await this.#transactionOf(row, content as RowContent, changes));
    }
    return { transactions, isAtHead: this.#batches.length === 0 && !this.#isBacklog };
  }

  async wait(signal: AbortSignal): Promise<boolean> {
    await this.#pause.take(this.#read.length > 0, signal);
    return !signal.aborted;
  }

  async hold(): Promise<void> {
    for (const rows of inBatches([...this.#unheld.values()])) {
      await this.#ownership.asOwner((run) => holdRows(run, rows, this.#nextPosition));
      for (const row of rows) {
        row.position = this.#nextPosition++;
        this.#unheld.delete(row.id);
      }
    }
  }

  async acknowledge(): Promise<void> {
    await this.#delete(this.#read);
    this.#forgetRead();
    if (!this.#hasAcknowledged) await this.#ownership.asOwner((run) => deleteRows(run, []));
    this.#hasAcknowledged = true;
    if (Date.now() - this.#sweptAt < MARKER_SWEEP_MS || this.#batches.length > 0) return;
    this.#sweptAt = Date.now();
    await this.#ownership.asOwner(sweepMarkers);
  }

  async skip(): Promise<void> {
    await this.#ownership.setNote(BLIND, this.#monitor.isBlind ? "yes" : "");
    await this.#delete(await listRows(this.#connection, true));
    this.#races = new RelationshipRaces();
    this.#batches = [];
    this.#forgetRead();
  }

  #startRules(stamp: bigint): void {
    const { enforced, since } = this.#rules;
    for (const rule of since.keys()) if (!enforced.includes(rule)) since.delete(rule);
    for (const rule of enforced) if (!since.has(rule)) since.set(rule, stamp);
  }

  #runningAt({ stamp }: RowRef): string[] {
    return [...this.#rules.since].filter(([, since]) => since < stamp).map(([rule]) => rule);
  }

  #forgetRead(): void {
    this.#read = [];
    this.#unheld.clear();
  }

  /**
   * Puts every changed element back as it was before its first row, by going through the rows backwards.
   * Nothing is known of the time before a gap, so it stops there, and says which row is the first to count.
   */
  async #windBack(rows: readonly RowRef[], loader: Loader): Promise<{ first: number; gap: string | undefined }> {
    let first = rows.length;
    for (const batch of inBatches(rows.toReversed())) {
      loader.signal.throwIfAborted();
      loader.progress(1);
      const contents = await fetchRows(this.#connection, batch);
      for (const [index, row] of batch.entries()) {
        const changes = changesOf(row, contents[index]);
        if (typeof changes === "string") return { first, gap: changes };
        loader.load(invert(changes));
        first--;
      }
    }
    return { first, gap: undefined };
  }

  /** Oldest first, so that what a crash leaves is still a position. */
  async #delete(rows: readonly RowRef[]): Promise<void> {
    for (const batch of inBatches(rows)) await this.#ownership.asOwner((run) => deleteRows(run, batch));
  }

  async #transactionOf(row: RowRef, { policy, action }: RowContent, changes: Change[]): Promise<Transaction> {
    const rules = await this.#monitor.rulesOf(policy);
    return {
      id: idOf(row),
      at: new Date(Number(row.stamp / 1_000_000n)).toISOString(),
      changes,
      action: action ?? undefined,
      // What commits while this process runs falls under its policy, installed or not.
      inForce:
        rules && this.#hasCaughtUp ? undefined : new Set(rules ? [...rules.enforced, ...this.#runningAt(row)] : []),
      guarded: rules?.guarded,
    };
  }
}

function idOf({ stamp, id }: RowRef): string {
  return `${stamp}-${id.slice(id.lastIndexOf(":") + 1)}`;
}

/** Or the reason why there is a gap in their place. */
function changesOf(row: RowRef, content: RowContent | undefined): Change[] | string {
  if (row.gap !== null || !content) return GAP_MESSAGES.get(row.gap ?? "") ?? ROWS_LOST;
  if (content.format > ROW_FORMAT) {
    throw new GraphwardenError("the outbox holds rows written by a newer graphwarden's trigger; upgrade this one");
  }
  try {
    return decodeChanges(content.changes, row.id);
  } catch {
    return ROWS_LOST;
  }
}
