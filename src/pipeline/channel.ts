import type { Recollection } from "./ports.js";
import { reconcile } from "./reconcile.js";
import type { ActionRecord, OutputRecord, RecordSink, ViolationRecord } from "./records.js";

/** Records go to a sink in lots of this size at most. */
const PUBLISH_LOT = 2000;

/** A violation of which readers know a later state than the replay has reached. */
interface Ahead {
  readonly known: ViolationRecord;
  present: ViolationRecord | undefined;
}

/** The records on their way to one sink, less those that its readers have from an earlier run. */
export class Channel {
  readonly #sink: RecordSink;
  #queue: OutputRecord[] = [];
  readonly #ahead = new Map<string, Ahead>();
  /** The ids in `#ahead`, by the transaction at which the replay catches up with them. */
  readonly #caughtUpAt = new Map<string, string[]>();
  readonly #applied = new Set<string>();

  constructor(
    sink: RecordSink,
    readonly memory: Recollection,
  ) {
    this.#sink = sink;
  }

  add(record: OutputRecord): void {
    if (record.type === "violation" && this.#ahead.size > 0) {
      const ahead = this.#ahead.get(record.id);
      if (ahead) {
        ahead.present = record;
        return;
      }
    } else if (record.type === "action") {
      if (record.outcome === "planned") this.#applied.delete(record.id);
      else if (this.#applied.has(record.id)) return;
    }
    this.#queue.push(record);
  }

  /** What is queued is dropped if the sink fails. */
  async flush(): Promise<void> {
    if (this.#queue.length === 0) return;
    const records = this.#queue;
    this.#queue = [];
    await inLots(records, this.#sink);
  }

  discard(): void {
    this.#queue = [];
  }

  /**
   * Takes readers from `known` to `present`, and says whether they differed. A record that a transaction of the
   * backlog caused is left alone until the replay has passed that transaction.
   */
  async align(
    known: readonly ViolationRecord[],
    present: Iterable<ViolationRecord>,
    backlog: ReadonlySet<string>,
  ): Promise<boolean> {
    for (const record of known) {
      if (!record.tx || !backlog.has(record.tx.id) || this.#ahead.has(record.id)) continue;
      this.#ahead.set(record.id, { known: record, present: undefined });
      const ids = this.#caughtUpAt.get(record.tx.id) ?? [];
      this.#caughtUpAt.set(record.tx.id, ids);
      ids.push(record.id);
    }
    const settled = known.filter(({ id, status }) => status !== "resolved" && !this.#ahead.has(id));
    return (await inLots(reconcile(settled, this.#withoutAhead(present)), this.#sink)) > 0;
  }

  /** The replay has judged this transaction, or with none, has come to its end. */
  passed(transaction?: string): void {
    if (this.#ahead.size === 0) return;
    const ids = transaction === undefined ? [...this.#ahead.keys()] : (this.#caughtUpAt.get(transaction) ?? []);
    const ifOpen = (record?: ViolationRecord): ViolationRecord[] =>
      record && record.status !== "resolved" ? [record] : [];
    for (const id of ids) {
      const ahead = this.#ahead.get(id);
      this.#ahead.delete(id);
      this.#queue.push(...reconcile(ifOpen(ahead?.known), ifOpen(ahead?.present)));
    }
    if (this.#ahead.size === 0) this.#caughtUpAt.clear();
  }

  /** Before the graph is loaded again. */
  forgetAhead(): void {
    this.#ahead.clear();
    this.#caughtUpAt.clear();
  }

  /** Gives each action that was left as `planned` its true outcome. */
  async settle(wasApplied: (id: string) => Promise<boolean>): Promise<void> {
    for (const action of (await this.memory.recentActions?.()) ?? []) {
      const last = action.outcome === "planned" ? ended(action, await wasApplied(action.id)) : action;
      if (last !== action) this.#queue.push(last);
      if (last.outcome === "applied") this.#applied.add(last.id);
    }
  }

  *#withoutAhead(records: Iterable<ViolationRecord>): Generator<ViolationRecord> {
    for (const record of records) {
      const ahead = this.#ahead.get(record.id);
      if (ahead) ahead.present = record;
      else yield record;
    }
  }
}

function ended({ id, action, constraints, violations, tx }: ActionRecord, wasApplied: boolean): ActionRecord {
  const record = { type: "action", id, action, outcome: "applied", constraints, violations, tx, changes: [] } as const;
  if (wasApplied) return record;
  return {
    ...record,
    outcome: "failed",
    message: "watch was cut off before it wrote; it plans again if that is still due",
  };
}

/** Returns how many records there were. */
export async function inLots(records: Iterable<OutputRecord>, sink: RecordSink): Promise<number> {
  let count = 0;
  let lot: OutputRecord[] = [];
  for (const record of records) {
    count++;
    if (lot.push(record) < PUBLISH_LOT) continue;
    await sink.publish(lot);
    lot = [];
  }
  if (lot.length > 0) await sink.publish(lot);
  return count;
}
