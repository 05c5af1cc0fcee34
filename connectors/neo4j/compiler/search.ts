/**
 * Matches a pattern outward from bound variables. Each step is a MATCH of its own: within one,
 * Cypher would not let two variables be the same relationship, and the policy does.
 */
import type { GgdConstraint, Pattern, Step } from "../../../src/policy/model.js";
import { conditionVariables } from "../../../src/policy/reads.js";
import { frontierOf, labelTestOf, patternVariables } from "../../../src/policy/selectors.js";
import { allOf, block, lines, where } from "../cypher.js";
import { conditionCypher } from "./conditions.js";
import { nextJoin } from "./links.js";
import { type Context, type Names, type StepNames, variableOf } from "./scope.js";

export interface SearchOptions {
  /** The bound variables are known to be the user's elements, and to exist in the view. */
  readonly areAdmitted?: boolean;
  /** They are known to pass `testsOn`. */
  readonly areTested?: boolean;
  /** One more test, made as soon as its variables are bound. */
  readonly also?: { readonly variables: readonly number[]; readonly test: string };
}

/** Clauses that give each unsatisfied match of a ggd that agrees with the bound variables. */
export function unsatisfiedFrom(context: Context, constraint: GgdConstraint, bound: readonly number[]): string {
  const variables = frontierOf(constraint);
  const test = `NOT ${hasMatch(context, constraint.target, variables)}`;
  return search(context, constraint.source, bound, { also: { variables, test } });
}

/** What the pattern asks of these variables alone, the steps aside. */
export function testsOn(context: Context, pattern: Pattern, variables: readonly number[]): string[] {
  const decided = pattern.conditions.filter((one) => conditionVariables(one).every((v) => variables.includes(v)));
  return [
    ...variables.flatMap((v) => context.view.admits(variableOf(context, v), labelTestOf(pattern, v))),
    ...decided.map((condition) => conditionCypher(context, condition)),
  ];
}

/** Clauses that give a row for each match, or several. */
export function search(
  context: Context,
  pattern: Pattern,
  start: readonly number[],
  { areAdmitted = false, areTested = false, also }: SearchOptions = {},
): string {
  const bound: number[] = [];
  let conditions = pattern.conditions;
  let pending = also;
  const testsAfter = (
    variables: readonly number[],
    skipUnlabelled = false,
    matchedTypes?: Step["types"],
  ): string | undefined => {
    const added = [...new Set(variables)].filter((variable) => !bound.includes(variable));
    bound.push(...added);
    const isDecided = (needed: readonly number[]): boolean => needed.every((variable) => bound.includes(variable));
    const decided = conditions.filter((condition) => isDecided(conditionVariables(condition)));
    conditions = conditions.filter((condition) => !decided.includes(condition));
    const tests = added.flatMap((variable) => {
      const labels = labelTestOf(pattern, variable).filter((entry) => entry !== matchedTypes);
      return skipUnlabelled && labels.length === 0 ? [] : context.view.admits(variableOf(context, variable), labels);
    });
    const last = pending && isDecided(pending.variables) ? `WITH * WHERE ${pending.test}` : undefined;
    if (last) pending = undefined;
    return lines(where([...tests, ...decided.map((condition) => conditionCypher(context, condition))]), last);
  };

  const first = testsAfter(start, areAdmitted);
  const clauses = areTested ? [] : [first];
  const steps = new Set(pattern.steps);
  for (;;) {
    const step = nextStep([...steps], bound);
    const unbound = patternVariables(pattern).find((variable) => !bound.includes(variable));
    if (step) {
      steps.delete(step);
      const matchedTypes = context.view.isPresent && !bound.includes(step.variable) ? step.types : undefined;
      clauses.push(follow(context, step, bound), testsAfter([step.variable, step.from, step.to], false, matchedTypes));
    } else if (unbound === undefined) return lines(...clauses);
    else {
      const { variable, parent, join } = nextJoin(pattern, bound) ?? { variable: unbound, parent: unbound, join: [] };
      const equal = new Map(
        join.map(([own, other]) => [own, context.view.property(variableOf(context, parent), other)]),
      );
      const lookup = { labels: labelTestOf(pattern, variable), equal };
      clauses.push(context.view.find(variableOf(context, variable), lookup), testsAfter([variable]));
    }
  }
}

/** A test that the pattern has a match that agrees with the bound variables. */
export function hasMatch(context: Context, pattern: Pattern, bound: readonly number[]): string {
  const isDecided = pattern.steps.length === 0 && patternVariables(pattern).every((v) => bound.includes(v));
  if (isDecided) return allOf(testsOn(context, pattern, bound));
  return block("EXISTS", search(context, pattern, bound, { areAdmitted: true }), "RETURN 1");
}

/** Those that only test come before those that multiply the rows. */
function nextStep(steps: readonly Step[], bound: readonly number[]): Step | undefined {
  const has = (variable: number): boolean => bound.includes(variable);
  return (
    steps.find((step) => has(step.variable)) ??
    steps.find((step) => has(step.from) && has(step.to)) ??
    steps.find((step) => has(step.from) || has(step.to))
  );
}

export function stepNames(context: Context, { from, variable, to }: Step): StepNames {
  const nameOf = (index: number): string => variableOf(context, index).name;
  return { from: nameOf(from), relationship: nameOf(variable), to: nameOf(to) };
}

function follow(context: Context, step: Step, bound: readonly number[]): string {
  const isBound = { from: bound.includes(step.from), to: bound.includes(step.to) };
  const names = stepNames(context, step);
  if (bound.includes(step.variable)) return bindEnds(context.names, step, names, isBound);
  return context.view.expand(step, names, isBound.from ? "from" : "to", isBound.from && isBound.to);
}

/** From a relationship to its ends: binds those that are free, and tests the others. It works on a deleted one too. */
export function bindEnds(
  names: Names,
  { directed }: Step,
  { from, relationship, to }: StepNames,
  isBound: { readonly from: boolean; readonly to: boolean },
): string {
  const [start, end] = [`startNode(${relationship})`, `endNode(${relationship})`];
  const pair = directed ? undefined : names.fresh("ends");
  const take = (variable: string, node: string, isTaken: boolean): string =>
    isTaken ? `WITH * WHERE ${allOf([`${variable} = ${node}`])}` : `WITH *, ${node} AS ${variable}`;
  return lines(
    pair &&
      `UNWIND [[${start}, ${end}], [${end}, ${start}]][..CASE WHEN ${start} = ${end} THEN 1 ELSE 2 END] AS ${pair}`,
    take(from, pair ? `${pair}[0]` : start, isBound.from),
    take(to, pair ? `${pair}[1]` : end, isBound.to || from === to),
  );
}
