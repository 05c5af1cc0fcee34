/** A constraint as one sentence in users' words. */
import { listInWords, printable } from "../graph/display.js";
import { formatCondition, formatPattern } from "./format.js";
import type {
  CardinalityConstraint,
  Constraint,
  DependencyConstraint,
  GgdConstraint,
  Pattern,
  Scope,
  Step,
  UniqueConstraint,
  Variable,
} from "./model.js";

export { formatCondition, formatPattern, formatTerm } from "./format.js";

/** Its author's description, or else ours, on one line. */
export function wordsFor(constraint: Constraint): string {
  return printable(constraint.description?.trim().replace(/\s*\n\s*/g, " ") || describeConstraint(constraint));
}

/** One line with no full stop. It leaves out the name and the action. */
export function describeConstraint(constraint: Constraint): string {
  switch (constraint.kind) {
    case "key":
    case "unique":
      return printable(describeUnique(constraint));
    case "dependency":
      return printable(describeDependency(constraint));
    case "cardinality":
      return printable(describeCardinality(constraint));
    case "ggd":
      return printable(describeGgd(constraint));
  }
}

/** Singular: `Actor:Director node`, `Book or Film node`, `KNOWS relationship`. */
function scopeNoun(scope: Scope): string {
  if (scope.of === "type") return `${scope.type} relationship`;
  return `${scope.of === "labels" ? scope.labels.join(":") : listInWords(scope.labels, "or")} node`.trimStart();
}

function having(properties: readonly string[]): string {
  return properties.length === 0 ? "" : ` with ${listInWords(properties)}`;
}

function describeUnique({ kind, scope, properties, whenPresent }: UniqueConstraint): string {
  const [noun, names] = [scopeNoun(scope), listInWords(properties)];
  if (properties.length === 0) return `There is at most one ${noun}${having(whenPresent)}`;
  if (kind === "unique") return `No two ${noun}s${having(whenPresent)} have the same ${names}`;
  return `Each ${noun} has ${names}, and no two have the same ${properties.length === 1 ? "value" : "values"}`;
}

function describeDependency({ scope, from, to, whenPresent }: DependencyConstraint): string {
  const agreeing = from.length === 0 ? "" : ` that agree on ${listInWords(from)}`;
  return `All ${scopeNoun(scope)}s${having(whenPresent)}${agreeing} have the same ${listInWords(to)}`;
}

function describeCardinality({ variables, path, per, min, max }: CardinalityConstraint): string {
  const first = path.steps[0] as Step;
  const isIncoming = first.from !== 0;
  const other = isIncoming ? first.from : first.to;
  const types = first.types.length === 0 ? "" : `${listInWords(first.types, "or")} `;
  const plural = (Number.isFinite(max) ? max : min) === 1 ? "" : "s";
  const counted = `${isIncoming ? "incoming " : ""}${types}relationship${plural}`;
  const groups = per.map((variable) => nodeNoun(path, variable) ?? (variables[variable] as Variable).name);
  const grouping = per.length === 0 ? "" : ` per ${listInWords(groups)}`;
  const opening = `Each ${nodeNoun(path, 0) ?? "node"} has ${bounds(min, max)} ${counted}`;
  // The path is spelled out where the words above leave too much of it unsaid.
  const endIsSaid = path.steps.length === 1 || per.includes(path.nodes.at(-1)?.variable as number);
  if (path.conditions.length > 0 || !endIsSaid || path.nodes.length <= path.steps.length) {
    return `${opening}${grouping}, counting ${withConditions(path, variables)}`;
  }
  const end = path.steps.length === 1 && per.length === 0 ? nodeNoun(path, other) : undefined;
  const preposition = first.directed ? (isIncoming ? "from" : "to") : "with";
  return `${opening}${end === undefined ? grouping : ` ${preposition} ${end} nodes`}`;
}

function nodeNoun(pattern: Pattern, variable: number): string | undefined {
  const labels = pattern.nodes.find((node) => node.variable === variable)?.labels ?? [];
  return labels.length === 0 ? undefined : labels.map((group) => listInWords(group, "or")).join(":");
}

function bounds(min: number, max: number): string {
  if (max === 0) return "no";
  if (min === max) return `exactly ${max}`;
  if (!Number.isFinite(max)) return `at least ${min}`;
  return min === 0 ? `at most ${max}` : `${min} to ${max}`;
}

function describeGgd({ variables, source, target }: GgdConstraint): string {
  const match = withConditions(source, variables);
  if (target.conditions.some((condition) => condition.test === "constant" && !condition.holds))
    return `There is no ${match}`;
  if (target.nodes.length === 0) return `For each ${match}, ${conditionsInWords(target, variables)}`;
  return `For each ${match}, there is ${withConditions(target, variables)}`;
}

function conditionsInWords({ conditions }: Pattern, variables: readonly Variable[]): string {
  return conditions.map((condition) => formatCondition(condition, variables)).join(" and ");
}

function withConditions(pattern: Pattern, variables: readonly Variable[]): string {
  const paths = formatPattern(pattern, variables);
  return pattern.conditions.length === 0 ? paths : `${paths} where ${conditionsInWords(pattern, variables)}`;
}
