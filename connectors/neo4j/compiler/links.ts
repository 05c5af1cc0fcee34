/** The ways from one variable of a pattern to another: along a step, or by equal values. */
import type { Pattern, Step } from "../../../src/policy/model.js";
import { patternVariables } from "../../../src/policy/selectors.js";

/** Pairs of properties that a pattern requires to be equal: the first of one variable, the second of another. */
export type Join = readonly (readonly [string, string])[];

/** How a variable is reached from its parent. A join names the child's properties first. */
export type Link = { readonly parent: number } & ({ readonly step: Step } | { readonly join: Join });

function joinBetween({ conditions }: Pattern, first: number, second: number): Join {
  return conditions.flatMap((condition): Join => {
    if (condition.test !== "compare" || condition.operator !== "=") return [];
    const { left, right } = condition;
    if (left.term !== "property" || right.term !== "property") return [];
    if (left.variable === first && right.variable === second) return [[left.property, right.property]];
    return left.variable === second && right.variable === first ? [[right.property, left.property]] : [];
  });
}

/** A link for each variable that the roots lead to, by as few steps as can be, and by values only where no step does. */
export function linksFrom(pattern: Pattern, roots: readonly number[]): Map<number, Link> {
  const links = new Map<number, Link>();
  const reached = [...roots];
  const reach = (variable: number, link: Link): void => {
    if (reached.includes(variable)) return;
    reached.push(variable);
    links.set(variable, link);
  };
  for (let next = 0; next < reached.length; next++) {
    const parent = reached[next] as number;
    for (const step of pattern.steps) {
      if (step.from === parent || step.to === parent) reach(step.variable, { parent, step });
      else if (step.variable === parent) for (const end of [step.from, step.to]) reach(end, { parent, step });
    }
    const joined = next === reached.length - 1 ? nextJoin(pattern, reached) : undefined;
    if (joined) reach(joined.variable, joined);
  }
  return links;
}

/** The join with the most properties that leads from a reached variable to another. */
export function nextJoin(
  pattern: Pattern,
  reached: readonly number[],
): { variable: number; parent: number; join: Join } | undefined {
  return patternVariables(pattern)
    .filter((variable) => !reached.includes(variable))
    .flatMap((variable) =>
      reached.map((parent) => ({ variable, parent, join: joinBetween(pattern, variable, parent) })),
    )
    .filter(({ join }) => join.length > 0)
    .sort((a, b) => b.join.length - a.join.length)[0];
}
