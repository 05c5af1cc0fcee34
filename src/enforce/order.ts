/** The order of repairs. It rests on the policy and on ids alone, so that every run and every store gets the same. */
import type { Engine } from "../engine/engine.js";
import type { Violation } from "../engine/violation.js";
import { refKey } from "../graph/elements.js";
import { compareIds } from "../graph/ids.js";
import { type Change, subjectOf } from "../graph/transaction.js";
import { repairSteps } from "../policy/derive-repair.js";
import type { Constraint, GgdConstraint, Variable } from "../policy/model.js";

/**
 * By constraint, then by the ids of the members. A rule such as `a.city = b.city` has a match each way round,
 * and the first one repaired decides which value stays. So the one that overwrites what `changes` wrote
 * goes first, and after that the one that keeps the smaller id.
 */
export function inRepairOrder<Item extends { readonly violation: Violation }>(
  engine: Engine,
  items: readonly Item[],
  changes: readonly Change[],
): readonly Item[] {
  if (items.length < 2) return items;
  const written = new Set(changes.map((change) => refKey(subjectOf(change))));
  const ranks = new Map(engine.constraints.map((constraint, rank) => [constraint, rank]));
  const losersByConstraint = new Map<Constraint, readonly number[]>();
  const keyed = items.map((item) => {
    const { constraint, id, nodes, relationships } = item.violation;
    const rank = ranks.get(constraint) as number;
    if (constraint.kind !== "ggd") return { item, rank, harm: 0, ids: [...nodes, ...relationships] };
    const losers = losersByConstraint.get(constraint) ?? overwritten(constraint);
    losersByConstraint.set(constraint, losers);
    const match = engine.members(id);
    const isWritten = (variable: number): boolean =>
      written.has(refKey({ kind: (constraint.variables[variable] as Variable).kind, id: match[variable] as string }));
    const harm = losers.filter((variable) => !isWritten(variable)).length;
    return { item, rank, harm, ids: [...match.filter((_, variable) => !losers.includes(variable)), ...match] };
  });
  return keyed.sort((a, b) => a.rank - b.rank || a.harm - b.harm || compareLists(a.ids, b.ids)).map(({ item }) => item);
}

/** The source's variables whose elements the repair rewrites or folds into another. */
function overwritten(constraint: GgdConstraint): number[] {
  return repairSteps(constraint)
    .map((step) => (step.do === "set" ? step.variable : step.fold))
    .filter((variable) => variable < constraint.sourceVariables);
}

function compareLists(a: readonly string[], b: readonly string[]): number {
  for (let at = 0; at < a.length && at < b.length; at++) {
    const order = compareIds(a[at] as string, b[at] as string);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}
