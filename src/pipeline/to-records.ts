import { describeViolation } from "../engine/describe.js";
import type { Status, Violation } from "../engine/violation.js";
import type { GraphElement } from "../graph/elements.js";
import { type Change, subjectOf, type Transaction } from "../graph/transaction.js";
import type { Constraint } from "../policy/model.js";
import type {
  CdcEvent,
  CdcState,
  DeadLetterRecord,
  SummaryRecord,
  TransactionInfo,
  ViolationRecord,
} from "./records.js";

export function transactionInfo({ id, at, user }: Transaction): TransactionInfo {
  return { id, at, user };
}

export function violationRecord(status: Status, violation: Violation, tx: TransactionInfo | null): ViolationRecord {
  const { id, constraint, reason, count, key, nodes, relationships, truncated } = violation;
  const { name, kind, severity } = constraint;
  const message = describeViolation(violation);
  return {
    type: "violation",
    status,
    id,
    constraint: name,
    kind,
    severity,
    reason,
    count,
    key,
    nodes,
    relationships,
    truncated,
    message,
    tx,
  };
}

export function skipped({ id }: Transaction, refusal: string): DeadLetterRecord {
  return { type: "dead-letter", message: `transaction ${id} was skipped whole: ${refusal}` };
}

export function summaryRecord(
  constraints: readonly Constraint[],
  openCount: (constraint: Constraint) => number,
  { transactions, changes } = { transactions: 0, changes: 0 },
): SummaryRecord {
  const open = Object.fromEntries(constraints.map((constraint) => [constraint.name, openCount(constraint)]));
  return { type: "summary", transactions, changes, open };
}

export function cdcEvent(change: Change): CdcEvent {
  const { before, after } = change;
  const subject = before ?? subjectOf(change);
  const operation = before ? (after ? "u" : "d") : "c";
  const state = { before: cdcState(before), after: cdcState(after) };
  if (subject.kind === "node")
    return { elementId: subject.id, eventType: "n", operation, labels: subject.labels, state };
  const [start, end] = [{ elementId: subject.start }, { elementId: subject.end }];
  return { elementId: subject.id, eventType: "r", operation, type: subject.type, start, end, state };
}

function cdcState(element: GraphElement | undefined): CdcState | null {
  if (!element) return null;
  const { properties } = element;
  return element.kind === "node" ? { labels: element.labels, properties } : { properties };
}
