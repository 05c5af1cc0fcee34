import { badnessBefore, type Verdict } from "../engine/engine.js";
import { badness, memberKind, type Violation } from "../engine/violation.js";
import type { ElementKind } from "../graph/elements.js";
import type { Change } from "../graph/transaction.js";

/** One violation to repair. */
export interface Task {
  readonly violation: string;
  /** With a cause only what that added is repaired; without one, the whole violation. */
  readonly cause: Cause | undefined;
}

/** The transaction, or the step of the chase, that offended. */
export interface Cause {
  readonly changes: readonly Change[];
  /** As in `Offence`. */
  readonly added: readonly string[];
  readonly kind: ElementKind;
  /** How much worse it made the violation. */
  readonly worsening: number;
}

export function isRepairable({ constraint, reason }: Violation): boolean {
  if (constraint.action !== "repair" || reason === "missing") return false;
  if (constraint.kind !== "cardinality") return true;
  return (reason === "above-max" ? constraint.repair?.detach : constraint.repair?.generate) !== undefined;
}

export function tasksOf(changes: readonly Change[], verdict: Verdict): Task[] {
  const offences = verdict.offences.filter(({ violation }) => isRepairable(violation));
  if (offences.length === 0) return [];
  const before = badnessBefore(verdict);
  return offences.map(({ violation, added }) => ({
    violation: violation.id,
    cause: {
      changes,
      added,
      kind: memberKind(violation.constraint),
      worsening: badness(violation) - (before.get(violation.id) ?? 0),
    },
  }));
}
