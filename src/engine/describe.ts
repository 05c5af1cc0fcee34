/** A violation in one sentence. It rests on the violation alone, so every evaluator words it the same. */
import { counted, displayValue, listInWords } from "../graph/display.js";
import type { Properties } from "../graph/elements.js";
import { formatCondition, formatPattern } from "../policy/describe.js";
import type { CardinalityConstraint, GgdConstraint, Scope, Step, UniqueConstraint, Variable } from "../policy/model.js";
import { labelTestOf } from "../policy/selectors.js";
import type { Violation } from "./violation.js";

export function describeViolation(violation: Violation): string {
  const { constraint, count, key } = violation;
  switch (constraint.kind) {
    case "unique":
    case "key": {
      if (violation.reason === "missing") return describeMissing(constraint, violation);
      const members = `${count} ${scopeNoun(constraint.scope)}s`;
      return constraint.properties.length === 0
        ? `there are ${members}, and at most one may exist`
        : `${members} share ${describeValues(key, constraint.properties)}`;
    }
    case "dependency": {
      const group = constraint.from.length === 0 ? "" : ` with ${describeValues(key, constraint.from)}`;
      return `${scopeNoun(constraint.scope)}s${group} hold ${count} different values of ${listInWords(constraint.to)}`;
    }
    case "cardinality":
      return describeCount(constraint, violation);
    case "ggd": {
      const named = Object.entries(key).map(([name, id]) => `${name} = ${id}`);
      const match = named.length > 0 ? named.join(", ") : `nodes ${violation.nodes.join(", ")}`;
      return `the match of ${match} ${ggdFailing(constraint)}`;
    }
  }
}

/** `Helpline node`, `KNOWS relationship`. */
export function scopeNoun(scope: Scope): string {
  if (scope.of === "type") return `${scope.type} relationship`;
  return `${scope.labels.join(scope.of === "labels" ? ":" : " or ")} node`.trimStart();
}

/** `Student`, or `node` where the variable has no label. */
export function pathNoun(constraint: CardinalityConstraint, variable: number): string {
  const names = labelTestOf(constraint.path, variable).map((alternatives) => alternatives.join("|"));
  return names.length > 0 ? names.join(":") : (constraint.variables[variable] as Variable).kind;
}

/** `ENROLLS relationship`. */
export function countedNoun({ path }: CardinalityConstraint): string {
  return `${(path.steps[0] as Step).types.join("|")} relationship`.trimStart();
}

const FAILINGS = new WeakMap<GgdConstraint, string>();

/** What is wrong with each of a ggd's unsatisfied matches. */
export function ggdFailing(constraint: GgdConstraint): string {
  let failing = FAILINGS.get(constraint);
  if (failing === undefined) {
    const { target, variables } = constraint;
    const conditions = listInWords(target.conditions.map((condition) => formatCondition(condition, variables)));
    if (target.conditions.some((condition) => condition.test === "constant" && !condition.holds))
      failing = "is forbidden";
    else if (target.nodes.length === 0) failing = `does not meet ${conditions}`;
    else failing = `lacks ${formatPattern(target, variables)}${conditions && ` with ${conditions}`}`;
    FAILINGS.set(constraint, failing);
  }
  return failing;
}

export function describeValues(values: Properties, names: readonly string[]): string {
  return listInWords(names.map((name) => `${name} ${displayValue(values[name] ?? "")}`));
}

function describeMissing({ scope, properties }: UniqueConstraint, { count, nodes, relationships }: Violation): string {
  // Which ones are absent can change with no new record, so the sentence must not depend on it.
  const lacking = count === properties.length ? "" : `${count} of `;
  const noun = properties.length === 1 ? "property" : "properties";
  return `${scopeNoun(scope)} ${nodes[0] ?? relationships[0]} lacks ${lacking}the key ${noun} ${listInWords(properties)}`;
}

function describeCount(constraint: CardinalityConstraint, { count, key, reason }: Violation): string {
  const named = (variable: number): string =>
    `${pathNoun(constraint, variable)} ${key[(constraint.variables[variable] as Variable).name]}`;
  const group = count === 0 || constraint.per.length === 0 ? "" : ` for ${listInWords(constraint.per.map(named))}`;
  const bound =
    reason === "above-max" ? `the most allowed is ${constraint.max}` : `the least allowed is ${constraint.min}`;
  return `${named(0)} has ${counted(count, countedNoun(constraint))}${group}; ${bound}`;
}
