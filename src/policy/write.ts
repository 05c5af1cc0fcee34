/** Constraints as the entries of a policy file, and those as YAML that loads to the same constraints. */
import { stringify as toYaml } from "yaml";
import { printable } from "../graph/display.js";
import type { Properties } from "../graph/elements.js";
import { floatText, stringify } from "../graph/value-json.js";
import { isList, type Value, WholeFloat } from "../graph/values.js";
import { formatCondition, formatPattern } from "./format.js";
import type { CardinalityConstraint, Constraint, Pattern, Scope, Variable } from "./model.js";
import { POLICY_VERSION } from "./schema.js";

/** A constraint as a policy file has it. */
export interface Entry {
  readonly name: string;
  readonly kind: Constraint["kind"];
  readonly [field: string]: unknown;
}

export interface Commented {
  readonly entry: Entry;
  readonly comments?: readonly string[];
  readonly isCommentedOut?: boolean;
}

/** Defaults are left out. */
export function entryOf(constraint: Constraint): Entry {
  const { name, kind, description, action, severity } = constraint;
  const { repair, ...rule } = ruleFields(constraint);
  return defined({
    name,
    kind,
    description,
    ...rule,
    action: action === "flag" ? undefined : action,
    repair,
    severity: severity === "error" ? undefined : severity,
  });
}

export function defined<Fields extends object>(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Fields;
}

export function unlessEmpty<Item>(items: readonly Item[]): readonly Item[] | undefined {
  return items.length > 0 ? items : undefined;
}

function ruleFields(constraint: Constraint): Record<string, unknown> {
  switch (constraint.kind) {
    case "key":
    case "unique": {
      const { scope, properties, whenPresent, repair } = constraint;
      const strategy = repair?.strategy === "link" ? { link: repair.type } : { merge: true };
      return {
        ...scopeFields(scope),
        properties,
        whenPresent: unlessEmpty(whenPresent),
        repair: repair && defined({ ...strategy, by: repair.by }),
      };
    }
    case "dependency": {
      const { scope, from, to, whenPresent, repair } = constraint;
      return {
        ...scopeFields(scope),
        from,
        to,
        whenPresent: unlessEmpty(whenPresent),
        repair: repair && defined(repair),
      };
    }
    case "cardinality":
      return cardinalityFields(constraint);
    case "ggd": {
      const { source, target, allowMerge } = constraint;
      // A variable that both patterns mention needs its name in both.
      const shared = new Set([...target.nodes, ...target.steps].map(({ variable }) => variable));
      const variables = constraint.variables.map((one, at) =>
        at < constraint.sourceVariables && shared.has(at) ? { ...one, named: true } : one,
      );
      return {
        match: formatPattern(source, variables, 0),
        where: conditionsOf(source, variables),
        require: formatPattern(target, variables, constraint.sourceVariables) || undefined,
        ensure: conditionsOf(target, variables),
        allowMerge: allowMerge || undefined,
      };
    }
  }
}

function scopeFields(scope: Scope): Record<string, unknown> {
  return scope.of === "type" ? { type: scope.type } : { [scope.of]: scope.labels };
}

function conditionsOf(
  { conditions }: Pattern,
  variables: readonly Variable[],
): readonly (string | boolean)[] | undefined {
  return unlessEmpty(conditions.map((one) => (one.test === "constant" ? one.holds : formatCondition(one, variables))));
}

function cardinalityFields({
  variables: given,
  path,
  per,
  min,
  max,
  repair,
}: CardinalityConstraint): Record<string, unknown> {
  const generated = [...(repair?.generate ?? [])];
  const mentioned = new Set([...per, ...generated.map(([variable]) => variable)]);
  const variables = given.map((one, at) => (mentioned.has(at) ? { ...one, named: true } : one));
  const nameOf = (variable: number): string => (variables[variable] as Variable).name;
  const generate =
    repair?.generate && Object.fromEntries(generated.map(([variable, values]) => [nameOf(variable), plain(values)]));
  return {
    path: formatPattern(path, variables),
    where: conditionsOf(path, variables),
    per: per.length > 0 || path.steps.length > 1 ? per.map(nameOf) : undefined,
    min: min > 0 || !Number.isFinite(max) ? min : undefined,
    max: Number.isFinite(max) ? max : undefined,
    repair: repair && defined({ detach: repair.detach, generate, by: repair.by }),
  };
}

function plain(properties: Properties): Record<string, unknown> {
  const json = (value: Value): unknown => {
    if (isList(value)) return value.map(json);
    const number = value instanceof WholeFloat ? value.value : value;
    // Written bare, it could come back as an integer.
    if (typeof number === "number" && (value !== number || (Number.isFinite(number) && !Number.isSafeInteger(number))))
      return Number.isInteger(number) ? { $type: "Float", _value: floatText(number) } : number;
    return JSON.parse(stringify(value));
  };
  return Object.fromEntries(Object.entries(properties).map(([name, value]) => [name, json(value)]));
}

/** One line of YAML. Control characters go as escapes, which are safe on a terminal too. */
export function inlineYaml(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(inlineYaml).join(", ")}]`;
  if (typeof value === "object" && value !== null) {
    const fields = Object.entries(value).map(([name, field]) => `${inlineYaml(name)}: ${inlineYaml(field)}`);
    return fields.length === 0 ? "{}" : `{ ${fields.join(", ")} }`;
  }
  const isBare =
    typeof value === "string" && /^[\p{L}_][\p{L}\p{N}_.-]*$/u.test(value) && toYaml(value) === `${value}\n`;
  return isBare ? value : printable(JSON.stringify(value));
}

export function commentLines(comments: readonly string[], indent = ""): string[] {
  return comments.map((text) => `${indent}# ${printable(text)}`.trimEnd());
}

export function policyYaml(entries: readonly Commented[], heading: readonly string[] = []): string {
  const blocks = entries.map(({ entry, comments = [], isCommentedOut }) => {
    const fields = Object.entries(entry).map(([field, value], at) => {
      const isBare =
        typeof value === "string" && printable(value) === value && toYaml(value, { lineWidth: 0 }) === `${value}\n`;
      return `  ${isCommentedOut ? "# " : ""}${at === 0 ? "- " : "  "}${field}: ${isBare ? value : inlineYaml(value)}`;
    });
    return [...commentLines(comments, "  "), ...fields].join("\n");
  });
  const isEmpty = entries.every(({ isCommentedOut }) => isCommentedOut);
  const empty = entries.length > 0 ? " [] # Delete the [] when you switch a rule on." : " []";
  const opening = [...commentLines(heading), `version: ${POLICY_VERSION}`, `constraints:${isEmpty ? empty : ""}`];
  return `${[opening.join("\n"), blocks.join("\n\n")].join("\n").trimEnd()}\n`;
}

/** Gives each name once, by numbering its repeats. */
export function nameGiver(taken: Iterable<string> = [], joint = "-"): (wanted: string) => string {
  const used = new Set(taken);
  return (wanted) => {
    let name = wanted;
    for (let serial = 2; used.has(name); serial++) name = `${wanted}${joint}${serial}`;
    used.add(name);
    return name;
  };
}
