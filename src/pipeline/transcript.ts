import type { Constraint } from "../policy/model.js";
import type { Recollection } from "./ports.js";
import { type ActionRecord, EVIDENCE, type OutputRecord, type SummaryRecord, type ViolationRecord } from "./records.js";
import { summaryRecord } from "./to-records.js";

/** What the readers of standard output have been told. It outlasts a lost connection and a change of policy. */
export class Transcript implements Recollection {
  readonly totals = { transactions: 0, changes: 0 };
  /** By constraint name and id, oldest first. */
  readonly open = new Map<string, Map<string, ViolationRecord>>();
  /** Names of constraints. */
  readonly inDoubt = new Set<string>();
  hasBeenReady = false;
  /** Since the last acknowledgement: a replay would bring these again. */
  readonly #resolved = new Map<string, ViolationRecord>();
  readonly #actions = new Map<string, ActionRecord>();

  note(record: OutputRecord): void {
    if (record.type === "violation") this.#noteViolation(record);
    else if (record.type === "action") this.#actions.set(record.id, { ...record, changes: [] });
    else if (record.type === "ready") this.hasBeenReady = true;
    else if (record.type === "doubt") this.inDoubt[record.status === "opened" ? "add" : "delete"](record.constraint);
  }

  acknowledged(): void {
    if (this.#resolved.size > 0) this.#resolved.clear();
    if (this.#actions.size > 0) this.#actions.clear();
  }

  async openViolations(isWanted: (resolved: ViolationRecord) => boolean): Promise<ViolationRecord[]> {
    const open = [...this.open.values()].flatMap((records) => [...records.values()]);
    return [...open, ...[...this.#resolved.values()].filter(isWanted)];
  }

  async recentActions(): Promise<ActionRecord[]> {
    return [...this.#actions.values()];
  }

  #noteViolation(record: ViolationRecord): void {
    const { id, constraint, status } = record;
    const open = this.open.get(constraint) ?? new Map<string, ViolationRecord>();
    if (status === "resolved") {
      open.delete(id);
      this.#resolved.set(id, record);
    } else {
      open.set(id, record[EVIDENCE] ? { ...record, [EVIDENCE]: undefined } : record);
      this.#resolved.delete(id);
    }
    if (open.size > 0) this.open.set(constraint, open);
    else this.open.delete(constraint);
  }
}

/** Of one transcript, or of those of a process's shards, each of which has seen every transaction. */
export function summaryOf(transcripts: readonly Transcript[], constraints: readonly Constraint[]): SummaryRecord {
  const most = (total: keyof Transcript["totals"]): number =>
    Math.max(0, ...transcripts.map(({ totals }) => totals[total]));
  const summary = summaryRecord(
    constraints,
    ({ name }) => transcripts.reduce((sum, { open }) => sum + (open.get(name)?.size ?? 0), 0),
    { transactions: most("transactions"), changes: most("changes") },
  );
  const inDoubt = constraints
    .map(({ name }) => name)
    .filter((name) => transcripts.some((one) => one.inDoubt.has(name)));
  return inDoubt.length === 0 ? summary : { ...summary, inDoubt };
}
