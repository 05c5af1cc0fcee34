import type { Violation } from "../engine/violation.js";
import { type ElementRef, refKey, sameState } from "../graph/elements.js";
import { type Change, patched, refOf } from "../graph/transaction.js";

/** What to write, and for which violations. */
export interface Plan {
  readonly violations: readonly Violation[];
  readonly changes: readonly Change[];
  /** The elements on which the decision rests. */
  readonly premises: readonly ElementRef[];
}

/** Why nothing is written. */
export interface Refusal {
  readonly violations: readonly Violation[];
  readonly outcome: "conflict" | "blocked" | "budget-exceeded" | "failed";
  readonly message: string;
}

/** The listed members are enough: while they are locked, the violation cannot go away. */
export function premisesOf({ nodes, relationships }: Violation): ElementRef[] {
  return [
    ...nodes.map((id): ElementRef => ({ kind: "node", id })),
    ...relationships.map((id): ElementRef => ({ kind: "relationship", id })),
  ];
}

/** Whether two plans write the same. What they leave alone may differ. */
export function sameEffect(first: readonly Change[], second: readonly Change[]): boolean {
  return (
    first.length === second.length &&
    first.every(({ before, after }, index) => {
      const other = second[index] as Change;
      if (refKey(refOf(other)) !== refKey(refOf({ before, after }))) return false;
      if (!before || !after || !other.before || !other.after) {
        return sameState(before, other.before) && sameState(after, other.after);
      }
      return sameState(patched(other.before, before, after), other.after);
    })
  );
}
