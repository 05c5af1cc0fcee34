import type { Condition, Pattern, Term } from "../../policy/model.js";
import { termVariables } from "../../policy/reads.js";

/** A condition by which an index finds the candidates for one variable, given another. */
export interface Join {
  readonly sought: number;
  readonly soughtTerm: Term;
  readonly given: number;
  readonly givenTerm: Term;
}

/** Each usable condition gives two joins, one in each direction. */
export function joinsOf(condition: Condition): Join[] {
  if (condition.test !== "compare" || condition.operator !== "=") return [];
  return bothWays(condition.left, condition.right);
}

function bothWays(left: Term, right: Term): Join[] {
  if (left.term === "distance" || right.term === "distance") return [];
  const [a] = termVariables(left);
  const [b] = termVariables(right);
  if (a === undefined || b === undefined || a === b) return [];
  return [
    { sought: a, soughtTerm: left, given: b, givenTerm: right },
    { sought: b, soughtTerm: right, given: a, givenTerm: left },
  ];
}

/** The variables that steps, identities and joins lead to from `start`, itself included. */
export function reachable(pattern: Pattern, start: readonly number[]): Set<number> {
  const links = [
    ...pattern.steps.map((step) => [step.variable, step.from, step.to]),
    ...pattern.conditions.flatMap((c) => (c.test === "identity" && c.same ? [[c.left, c.right]] : [])),
    ...pattern.conditions.flatMap(joinsOf).map((join) => [join.sought, join.given]),
  ];
  const reached = new Set(start);
  for (const variable of reached) {
    for (const link of links) if (link.includes(variable)) for (const other of link) reached.add(other);
  }
  return reached;
}
