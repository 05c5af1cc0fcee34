/** Which elements a constraint looks at, and which of their properties. */
import type { ElementKind } from "../graph/elements.js";
import type { Condition, Constraint, GgdConstraint, GroupConstraint, Pattern, Scope, Variable } from "./model.js";
import { conditionReads, conditionVariables } from "./reads.js";

/** Every entry must be met by one of its names. A relationship's type counts as its one label. */
export type LabelTest = readonly (readonly string[])[];

export interface Selector {
  readonly kind: ElementKind;
  readonly labels: LabelTest;
  readonly properties: readonly string[];
}

export function passes(test: LabelTest, labels: readonly string[]): boolean {
  return test.every((alternatives) => alternatives.some((label) => labels.includes(label)));
}

export function isGroupConstraint(constraint: Constraint): constraint is GroupConstraint {
  return constraint.kind !== "cardinality" && constraint.kind !== "ggd";
}

/** The properties whose values name a group. */
export function groupedBy(constraint: GroupConstraint): readonly string[] {
  return constraint.kind === "dependency" ? constraint.from : constraint.properties;
}

/** All the properties that an element needs in order to be covered: the papers' P, or E. */
export function embeddingOf(constraint: GroupConstraint): string[] {
  const decided = constraint.kind === "dependency" ? constraint.to : [];
  return [...new Set([...groupedBy(constraint), ...decided, ...constraint.whenPresent])];
}

export function scopeSelector(scope: Scope, properties: readonly string[]): Selector {
  if (scope.of === "type") return { kind: "relationship", labels: [[scope.type]], properties };
  return { kind: "node", labels: scope.of === "anyLabel" ? [scope.labels] : scope.labels.map((l) => [l]), properties };
}

/** Ascending. */
export function patternVariables(pattern: Pattern): number[] {
  const variables = new Set([
    ...pattern.nodes.map((node) => node.variable),
    ...pattern.steps.flatMap((step) => [step.variable, step.from, step.to]),
    ...pattern.conditions.flatMap(conditionVariables),
  ]);
  return [...variables].sort((a, b) => a - b);
}

export function labelTestOf(pattern: Pattern, variable: number): LabelTest {
  return [
    ...pattern.nodes.filter((node) => node.variable === variable).flatMap((node) => node.labels),
    ...pattern.steps.filter((step) => step.variable === variable && step.types.length > 0).map((step) => step.types),
  ];
}

export function propertiesRead(conditions: readonly Condition[], variable: number): string[] {
  const reads = conditions.flatMap(conditionReads).filter((read) => read.variable === variable);
  return [...new Set(reads.map((read) => read.property))];
}

export function variableSelector(variables: readonly Variable[], pattern: Pattern, variable: number): Selector {
  const { kind } = variables[variable] as Variable;
  return { kind, labels: labelTestOf(pattern, variable), properties: propertiesRead(pattern.conditions, variable) };
}

/** The conditions that one variable decides alone. Those that name no variable hold for all or for none. */
export function ownConditions(pattern: Pattern, variable: number): Condition[] {
  return pattern.conditions.filter((condition) => conditionVariables(condition).every((other) => other === variable));
}

export function isLinked(pattern: Pattern, node: number): boolean {
  return pattern.steps.some((step) => step.from === node || step.to === node);
}

export function joinPatterns(a: Pattern, b: Pattern): Pattern {
  return {
    nodes: [...a.nodes, ...b.nodes],
    steps: [...a.steps, ...b.steps],
    conditions: [...a.conditions, ...b.conditions],
  };
}

/** The variables of `match` that `require` or `ensure` speak of. Source matches that agree on them share their fate. */
export function frontierOf(constraint: GgdConstraint): number[] {
  return patternVariables(constraint.target).filter((variable) => variable < constraint.sourceVariables);
}

/** A ggd's target selector keeps the labels that the source gives the variable. */
export function targetSelector(constraint: GgdConstraint, variable: number): Selector {
  const { labels, ...rest } = variableSelector(constraint.variables, constraint.target, variable);
  return { ...rest, labels: [...labelTestOf(constraint.source, variable), ...labels] };
}

export function selectorsOf(constraint: Constraint): Selector[] {
  switch (constraint.kind) {
    case "unique":
    case "key":
      return [scopeSelector(constraint.scope, [...constraint.properties, ...constraint.whenPresent])];
    case "dependency":
      return [scopeSelector(constraint.scope, [...constraint.from, ...constraint.to, ...constraint.whenPresent])];
    case "cardinality":
      return constraint.variables.map((_, index) => variableSelector(constraint.variables, constraint.path, index));
    case "ggd":
      return [
        ...patternVariables(constraint.source).map((v) => variableSelector(constraint.variables, constraint.source, v)),
        ...patternVariables(constraint.target).map((variable) => targetSelector(constraint, variable)),
      ];
  }
}
