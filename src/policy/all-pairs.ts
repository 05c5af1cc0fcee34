import { INDEXED_EDITS_MAX, reachable } from "./joins.js";
import type { Constraint, Pattern, Problem } from "./model.js";
import { quoted } from "./problems.js";
import { conditionVariables } from "./reads.js";
import { frontierOf, patternVariables } from "./selectors.js";

/** For a ggd with parts that neither a relationship nor an index leads between. */
export function allPairsWarnings(constraint: Constraint): Problem[] {
  if (constraint.kind !== "ggd") return [];
  const { source, target, variables, name, place } = constraint;
  const inSource = reachable(source, [0]);
  const stranded =
    patternVariables(source).find((variable) => !inSource.has(variable)) ??
    strandedInTarget(target, frontierOf(constraint));
  if (stranded === undefined) return [];
  const message =
    `${quoted(name)} compares all pairs, so each change costs as much as there are elements for ${variables[stranded]?.name}; ` +
    `join the parts by a relationship, an equality, or a fixed upper bound on levenshtein (up to ${INDEXED_EDITS_MAX}), ` +
    "jaccard (below 1), diff or haversine";
  return [{ level: "warning", place, message }];
}

/** A part that no condition ties to another only has to exist, and one look settles that. */
function strandedInTarget(target: Pattern, frontier: readonly number[]): number | undefined {
  const fromFrontier = reachable(target, frontier);
  for (const named of target.conditions.map(conditionVariables)) {
    if (named.length < 2) continue;
    const reached = named.some((variable) => fromFrontier.has(variable))
      ? fromFrontier
      : reachable(target, named.slice(0, 1));
    const stranded = named.find((variable) => !reached.has(variable));
    if (stranded !== undefined) return stranded;
  }
  return undefined;
}
