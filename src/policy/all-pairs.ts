import { INDEXED_EDITS_MAX, reachable } from "./joins.js";
import type { Constraint, Problem } from "./model.js";
import { quoted } from "./problems.js";
import { conditionVariables } from "./reads.js";
import { frontierOf, patternVariables } from "./selectors.js";

/** For a ggd with parts that neither a relationship nor an index leads between. */
export function allPairsWarnings(constraint: Constraint): Problem[] {
  if (constraint.kind !== "ggd") return [];
  const { source, target, variables, name, place } = constraint;
  const inSource = reachable(source, [0]);
  const inTarget = reachable(target, frontierOf(constraint));
  // A part of the target that no condition ties to the rest only has to exist, and one look settles that.
  const tied = target.conditions
    .map(conditionVariables)
    .filter((named) => named.some((variable) => inTarget.has(variable)))
    .flat();
  const stranded =
    patternVariables(source).find((variable) => !inSource.has(variable)) ??
    tied.find((variable) => !inTarget.has(variable));
  if (stranded === undefined) return [];
  const message =
    `${quoted(name)} compares all pairs, so each change costs as much as there are elements for ${variables[stranded]?.name}; ` +
    `join the parts by a relationship, an equality, or a fixed upper bound on levenshtein (up to ${INDEXED_EDITS_MAX}), ` +
    "jaccard (below 1), diff or haversine";
  return [{ level: "warning", place, message }];
}
