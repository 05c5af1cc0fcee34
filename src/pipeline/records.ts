/** What standard output and the topics carry. Programs rely on these fields: add to them, never change them. */
import type { Reason, Status } from "../engine/violation.js";
import type { Properties } from "../graph/elements.js";
import { GraphwardenError } from "../graph/errors.js";
import type { Constraint, Severity } from "../policy/model.js";

export const RECORD_FORMAT = 1;

export interface TransactionInfo {
  readonly id: string;
  readonly at?: string | undefined;
  readonly user?: string | undefined;
}

/** Lines for people beside a record. A symbol, so that no serializer sees them. */
export const EVIDENCE = Symbol("evidence");

export interface ViolationRecord {
  readonly type: "violation";
  readonly status: Status;
  readonly id: string;
  readonly constraint: string;
  readonly kind: Constraint["kind"];
  readonly severity: Severity;
  readonly reason: Reason;
  readonly count: number;
  readonly key: Properties;
  readonly nodes: readonly string[];
  readonly relationships: readonly string[];
  readonly truncated: boolean;
  readonly message: string;
  readonly tx: TransactionInfo | null;
  readonly [EVIDENCE]?: readonly string[] | undefined;
}

export interface CdcState {
  readonly labels?: readonly string[];
  readonly properties: Properties;
}

/** A change as the `event` column of `db.cdc.query` has it. */
export interface CdcEvent {
  readonly elementId: string;
  readonly eventType: "n" | "r";
  readonly operation: "c" | "u" | "d";
  readonly labels?: readonly string[];
  readonly type?: string;
  readonly start?: { readonly elementId: string };
  readonly end?: { readonly elementId: string };
  readonly state: { readonly before: CdcState | null; readonly after: CdcState | null };
}

export type Outcome = "planned" | "applied" | "conflict" | "blocked" | "budget-exceeded" | "failed";

type IdMap = Readonly<Record<string, string>>;

export interface ActionRecord {
  readonly type: "action";
  /** The same on the `planned` record and on its outcome. */
  readonly id: string;
  readonly action: "undo" | "repair";
  readonly outcome: Outcome;
  readonly constraints: readonly string[];
  readonly violations: readonly string[];
  readonly tx: TransactionInfo | null;
  readonly changes: readonly CdcEvent[];
  /** On `applied`: the real ids of the created elements, by the ids that they had in the plan. */
  readonly created?: { readonly nodes: IdMap; readonly relationships: IdMap } | undefined;
  /** Why nothing was written. */
  readonly message?: string | undefined;
}

/** Transactions may have gone unjudged. A rescan follows. */
export interface GapRecord {
  readonly type: "gap";
  readonly message: string;
}

/** Undos and repairs have stopped until the next start. It comes again each minute in which one was due. */
export interface BreakerRecord {
  readonly type: "breaker";
  readonly message: string;
}

/** A constraint went over its budget and is not checked, or is checked again. */
export interface DoubtRecord {
  readonly type: "doubt";
  readonly status: "opened" | "resolved";
  readonly constraint: string;
  readonly message: string;
}

/** Input that could not be used. */
export interface DeadLetterRecord {
  readonly type: "dead-letter";
  readonly message: string;
  readonly input?: string | undefined;
}

export interface ReadyRecord {
  readonly type: "ready";
  readonly nodes: number;
  readonly relationships: number;
}

export interface SummaryRecord {
  readonly type: "summary";
  readonly transactions: number;
  readonly changes: number;
  readonly open: Readonly<Record<string, number>>;
  /** With `check --baseline`: how many of those the baseline has. */
  readonly known?: Readonly<Record<string, number>> | undefined;
  /** Constraints whose counts are only the last known. Left out if there are none. */
  readonly inDoubt?: readonly string[];
}

export type OutputRecord =
  | ViolationRecord
  | ActionRecord
  | GapRecord
  | BreakerRecord
  | DoubtRecord
  | DeadLetterRecord
  | ReadyRecord
  | SummaryRecord;

/** A sink cannot take a `planned` record whole, so the plan must not be carried out. Nothing of its batch was sent. */
export class PlanTooLargeError extends GraphwardenError {}

/** Where records go. */
export interface RecordSink {
  /** Resolves once the records are safely there, in order. */
  publish(records: readonly OutputRecord[]): Promise<void>;
}

export interface Log {
  info(message: string): void;
  warn(message: string): void;
}
