import { badnessBefore, type Engine, type Verdict } from "../engine/engine.js";
import type { Offence } from "../engine/ledger.js";
import { badness, memberKind, type Violation } from "../engine/violation.js";
import type { ElementKind } from "../graph/elements.js";
import type { Change } from "../graph/transaction.js";
import { type Choice, choose } from "./ballot.js";
import { elders } from "./groups.js";
import { inRepairOrder } from "./order.js";

/** One violation to repair. */
export interface Task {
  readonly violation: string;
  /** With a cause only what that added is repaired; without one, the whole violation. */
  readonly cause: Cause | undefined;
}

/**
 * What a transaction, or a step of the chase, did to a violation. Who was there before it is noted at once:
 * by the time of the repair, later transactions may have blurred that.
 */
export interface Cause {
  /** As in `Offence`. */
  readonly added: readonly string[];
  readonly kind: ElementKind;
  /** How much worse it made the violation. */
  readonly worsening: number;
  /** Among duplicates: the members that were there before, the incumbent first. */
  readonly elders?: readonly string[];
  /** For a dependency. */
  readonly choice?: Choice | undefined;
}

export function isRepairable({ constraint, reason }: Violation): boolean {
  if (constraint.action !== "repair" || reason === "missing") return false;
  if (constraint.kind !== "cardinality") return true;
  return (reason === "above-max" ? constraint.repair?.detach : constraint.repair?.generate) !== undefined;
}

/** The engine must be as `changes` left it. */
export function tasksOf(engine: Engine, changes: readonly Change[], verdict: Verdict): Task[] {
  const offences = verdict.offences.filter(({ violation }) => isRepairable(violation));
  if (offences.length === 0) return [];
  const before = badnessBefore(verdict);
  const causeOf = ({ violation, added }: Offence): Cause => {
    const { constraint } = violation;
    const worsening = badness(violation) - (before.get(violation.id) ?? 0);
    const cause = { added, kind: memberKind(constraint), worsening };
    if (constraint.kind === "dependency")
      return { ...cause, choice: choose(engine, constraint, violation, { changes, added }) };
    if (constraint.kind === "cardinality" || constraint.kind === "ggd") return cause;
    return { ...cause, elders: elders(engine, violation, added, constraint.repair?.by) };
  };
  return inRepairOrder(engine, offences, changes).map((offence) => ({
    violation: offence.violation.id,
    cause: causeOf(offence),
  }));
}

/** A task for each open violation that has a repair. */
export function openTasks(engine: Engine): Task[] {
  const open = [...engine.violations()].filter(isRepairable).map((violation) => ({ violation }));
  return inRepairOrder(engine, open, []).map(({ violation }) => ({ violation: violation.id, cause: undefined }));
}
