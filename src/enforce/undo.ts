import type { Engine } from "../engine/engine.js";
import { badness, type Violation } from "../engine/violation.js";
import { describeRef, type ElementRef, refKey } from "../graph/elements.js";
import { placeholderId } from "../graph/store.js";
import { type Change, invert, renamed, subjectOf } from "../graph/transaction.js";
import { type Plan, premisesOf, type Refusal } from "./plan.js";
import { Trial } from "./trial.js";

/** An undo is one transaction under locks, so its size is bounded. */
export const UNDO_CHANGES_MAX = 100_000;

/** A transaction that offended a `reject` constraint. */
export interface Offender {
  readonly changes: readonly Change[];
  /** What it offended. */
  readonly violations: readonly Violation[];
  /** How bad the violations that it touched were before it, by id. */
  readonly badnessBefore: ReadonlyMap<string, number>;
  /** Elements that it names and that a later transaction deleted. Their ids may be another's by now. */
  readonly deletedSince: readonly ElementRef[];
  /** `refKey`s of elements that it deleted and whose ids have been given out again. */
  readonly reusedSince: readonly string[];
}

/** Decides on the engine's present state, and leaves that as it was. */
export function planUndo(engine: Engine, offender: Offender): Plan | Refusal {
  const { violations } = offender;
  const conflict = (message: string): Refusal => ({ violations, outcome: "conflict", message });
  if (offender.changes.length > UNDO_CHANGES_MAX) {
    const message = `it has ${offender.changes.length} changes, and at most ${UNDO_CHANGES_MAX} can be undone`;
    return { violations, outcome: "budget-exceeded", message };
  }
  const [deleted] = offender.deletedSince;
  if (deleted) return conflict(`${describeRef(deleted)} has been deleted since`);
  const standing = violations.flatMap((violation) => engine.violation(violation.id) ?? []);
  if (standing.length === 0) {
    const isInDoubt = violations.some(({ constraint }) => engine.inDoubt.has(constraint));
    return conflict(isInDoubt ? "its constraint is over budget and in doubt" : "the offence no longer stands");
  }

  const freshIds = new Map(offender.reusedSince.map((key, index) => [key, placeholderId(index + 1)]));
  const changes = renamed(invert(offender.changes), freshIds);
  const trial = new Trial(engine);
  const verdict = trial.apply(changes);
  trial.takeBack();

  if (verdict.drift) return conflict(`${describeRef(verdict.drift)} has been changed or built on since`);
  if (verdict.overBudget) return { violations, outcome: "budget-exceeded", message: verdict.overBudget };
  const affected = new Set([...verdict.events, ...verdict.offences].map(({ violation }) => violation.id));
  if (!standing.some(({ id }) => affected.has(id))) return conflict("the offence no longer rests on this transaction");
  const harm = verdict.offences.find(
    ({ violation }) =>
      violation.constraint.action === "reject" && badness(violation) > (offender.badnessBefore.get(violation.id) ?? 0),
  );
  if (harm) return conflict(`undoing it would now violate ${JSON.stringify(harm.violation.constraint.name)}`);

  const restored = new Set(changes.filter(({ before }) => !before).map((change) => refKey(subjectOf(change))));
  const premises = standing.flatMap(premisesOf).filter((ref) => !restored.has(refKey(ref)));
  return { violations, changes, premises };
}
