/** The conditions by which an index can find the candidates for one variable, given another. */
import { isNumeric, magnitude } from "../graph/values.js";
import type { Condition, Pattern, Term } from "./model.js";
import { termVariables } from "./reads.js";

const INDEXED_DISTANCES = ["levenshtein", "jaccard", "diff", "haversine"] as const;

/** Past this many edits an index has more keys to try than it saves. */
export const INDEXED_EDITS_MAX = 16;

export interface Nearness {
  readonly distance: (typeof INDEXED_DISTANCES)[number];
  /** No pair that is further apart meets the condition. */
  readonly bound: number;
}

export interface Join {
  readonly sought: number;
  readonly soughtTerm: Term;
  readonly given: number;
  readonly givenTerm: Term;
  /** Undefined where the two terms must be equal. */
  readonly nearness?: Nearness | undefined;
}

/** Each usable condition gives two joins, one in each direction. */
export function joinsOf(pattern: Pattern): Join[] {
  return pattern.conditions.flatMap(joinsBy).filter(
    // Where steps lead from one to the other, they are the way, and an index of near values would only take memory.
    ({ nearness, given, sought }) => !nearness || !reachedBy(stepLinks(pattern), [given]).has(sought),
  );
}

function joinsBy(condition: Condition): Join[] {
  if (condition.test !== "compare") return [];
  const { left, operator, right } = condition;
  if (left.term === "distance" && ["<", "<=", "="].includes(operator)) return nearJoins(left, right);
  if (right.term === "distance" && [">", ">=", "="].includes(operator)) return nearJoins(right, left);
  return operator === "=" ? bothWays(left, right) : [];
}

function nearJoins({ name, left, right }: Extract<Term, { term: "distance" }>, limit: Term): Join[] {
  const distance = INDEXED_DISTANCES.find((indexed) => indexed === name);
  if (distance === undefined || limit.term !== "literal" || !isNumeric(limit.value)) return [];
  const bound = Math.max(0, Number(magnitude(limit.value)));
  // At a Jaccard distance of 1 two texts need share no word.
  const tooWide =
    distance === "jaccard" ? 1 : distance === "levenshtein" ? INDEXED_EDITS_MAX + 1 : Number.POSITIVE_INFINITY;
  return bound < tooWide ? bothWays(left, right, { distance, bound }) : [];
}

function bothWays(left: Term, right: Term, nearness?: Nearness): Join[] {
  if (left.term === "distance" || right.term === "distance") return [];
  const [[a, ...moreLeft], [b, ...moreRight]] = [termVariables(left), termVariables(right)];
  if (a === undefined || b === undefined || a === b || moreLeft.length + moreRight.length > 0) return [];
  return [
    { sought: a, soughtTerm: left, given: b, givenTerm: right, nearness },
    { sought: b, soughtTerm: right, given: a, givenTerm: left, nearness },
  ];
}

/** The variables that steps, identities and joins lead to from `start`, itself included. */
export function reachable(pattern: Pattern, start: readonly number[]): Set<number> {
  return reachedBy([...stepLinks(pattern), ...joinsOf(pattern).map((join) => [join.sought, join.given])], start);
}

function stepLinks({ steps, conditions }: Pattern): number[][] {
  return [
    ...steps.map((step) => [step.variable, step.from, step.to]),
    ...conditions.flatMap((c) => (c.test === "identity" && c.same ? [[c.left, c.right]] : [])),
  ];
}

function reachedBy(links: readonly (readonly number[])[], start: readonly number[]): Set<number> {
  const reached = new Set(start);
  for (const variable of reached) {
    for (const link of links) if (link.includes(variable)) for (const other of link) reached.add(other);
  }
  return reached;
}
