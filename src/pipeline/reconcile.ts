import { stringify } from "../graph/value-json.js";
import type { ViolationRecord } from "./records.js";

/** The records that take a reader who knows `known` to `present`, and no others. */
export function* reconcile(
  known: Iterable<ViolationRecord>,
  present: Iterable<ViolationRecord>,
): Generator<ViolationRecord> {
  const unseen = new Map<string, ViolationRecord>();
  for (const record of known) unseen.set(record.id, record);
  for (const record of present) {
    const earlier = unseen.get(record.id);
    unseen.delete(record.id);
    if (!earlier) yield record;
    else if (substance(earlier) !== substance(record)) yield { ...record, status: "updated" };
  }
  for (const record of unseen.values()) yield { ...record, status: "resolved", tx: null };
}

function substance({ kind, severity, count, nodes, relationships, message }: ViolationRecord): string {
  return stringify([kind, severity, count, nodes, relationships, message]);
}
