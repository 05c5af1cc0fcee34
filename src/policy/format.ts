/** Prints patterns, conditions and terms as text that the parsers read back. */
import { printable } from "../graph/display.js";
import { formatDuration, formatTemporal } from "../graph/temporal.js";
import { floatText, stringify } from "../graph/value-json.js";
import { Duration, isGeographic, isList, Point, Temporal, type Value } from "../graph/values.js";
import { isPlainName } from "./lexer.js";
import { LITERAL_WORDS } from "./literal.js";
import type { Condition, Pattern, Step, Term, Variable } from "./model.js";
import { conditionVariables } from "./reads.js";

export function formatName(name: string): string {
  return isPlainName(name) ? name : `\`${name.replaceAll("`", "``")}\``;
}

const KEYWORDS = [...LITERAL_WORDS, "not"];

function formatVariable(variable: number, variables: readonly Variable[]): string {
  const { name } = variables[variable] as Variable;
  return KEYWORDS.includes(name.toLowerCase()) ? `\`${name}\`` : formatName(name);
}

export function formatLiteral(value: Value): string {
  if (typeof value === "string") return printable(JSON.stringify(value));
  if (typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value))) return String(value);
  if (value instanceof Uint8Array) return formatLiteral(Array.from(new Int8Array(value)));
  if (isList(value)) return `[${value.map(formatLiteral).join(", ")}]`;
  if (value instanceof Temporal) return `${value.type.toLowerCase()}(${formatLiteral(formatTemporal(value))})`;
  if (value instanceof Duration) return `duration("${formatDuration(value)}")`;
  if (!(value instanceof Point)) return stringify(value);
  const axes = isGeographic(value) ? ["longitude", "latitude", "height"] : ["x", "y", "z"];
  return `point({${value.coordinates.map((coordinate, axis) => `${axes[axis]}: ${floatText(coordinate)}`).join(", ")}})`;
}

export function formatTerm(term: Term, variables: readonly Variable[]): string {
  switch (term.term) {
    case "property":
      return `${formatVariable(term.variable, variables)}.${formatName(term.property)}`;
    case "literal":
      return formatLiteral(term.value);
    case "toLower":
    case "trim":
      return `${term.term}(${formatTerm(term.of, variables)})`;
    case "distance":
      return `${formatName(term.name)}(${formatTerm(term.left, variables)}, ${formatTerm(term.right, variables)})`;
  }
}

export function formatCondition(condition: Condition, variables: readonly Variable[]): string {
  switch (condition.test) {
    case "compare":
      return `${formatTerm(condition.left, variables)} ${condition.operator} ${formatTerm(condition.right, variables)}`;
    case "identity":
      return [condition.left, condition.right]
        .map((v) => formatVariable(v, variables))
        .join(condition.same ? " = " : " <> ");
    case "presence":
      return `${formatTerm({ term: "property", ...condition }, variables)} IS ${condition.present ? "NOT " : ""}NULL`;
    case "constant":
      return String(condition.holds);
  }
}

/** A path as it is printed: `nodes[i]` and `nodes[i + 1]` are the ends of `steps[i]`. */
interface Chain {
  readonly nodes: number[];
  readonly steps: Step[];
}

/**
 * The paths alone; empty where there are none. Conditions, those from inline maps too, are for `formatCondition`.
 * An unnamed variable shows its given name only where a condition or a second mention needs it.
 * The variables from `firstNew` on are first mentioned in their order, on which the ids of violations rest.
 */
export function formatPattern(
  pattern: Pattern,
  variables: readonly Variable[],
  firstNew = Number.POSITIVE_INFINITY,
): string {
  const chains = chainsOf(pattern, firstNew);
  const uses = [
    ...chains.flatMap(({ nodes, steps }) => [...nodes, ...steps.map((step) => step.variable)]),
    ...pattern.conditions.flatMap(conditionVariables),
  ];
  const name = (variable: number): string =>
    variables[variable]?.named || uses.indexOf(variable) !== uses.lastIndexOf(variable)
      ? formatVariable(variable, variables)
      : "";
  const unprintedLabels = new Map(pattern.nodes.map(({ variable, labels }) => [variable, labels]));
  const node = (variable: number): string => {
    const labels = formatLabels(unprintedLabels.get(variable) ?? []);
    unprintedLabels.delete(variable);
    return `(${name(variable)}${labels})`;
  };
  const arrow = (step: Step, left: number): string => {
    const inside = name(step.variable) + formatLabels(step.types.length > 0 ? [step.types] : []);
    const line = inside === "" ? "--" : `-[${inside}]-`;
    if (!step.directed) return line;
    return step.from === left ? `${line}>` : `<${line}`;
  };
  const path = ({ nodes, steps }: Chain): string =>
    nodes.map((variable, at) => node(variable) + (steps[at] ? arrow(steps[at], variable) : "")).join("");
  return chains.map(path).join(", ");
}

export function formatLabels(groups: readonly (readonly string[])[]): string {
  const texts = groups.map((group) => group.map(formatName).join("|"));
  if (groups.length === 1 || groups.every((group) => group.length === 1))
    return texts.map((text) => `:${text}`).join("");
  return `:${texts.map((text, at) => (groups[at]?.length === 1 ? text : `(${text})`)).join("&")}`;
}

/** Keeps the order of the steps, and continues a path wherever it can, so that one chain is printed as one. */
function chainsOf({ nodes, steps }: Pattern, firstNew: number): Chain[] {
  const linked = new Set(steps.flatMap(({ from, to }) => [from, to]));
  const chains: Chain[] = [];
  const unmentioned = new Set(nodes.map(({ variable }) => variable));
  const start = (variable: number): Chain => {
    const chain: Chain = { nodes: [variable], steps: [] };
    unmentioned.delete(variable);
    chains.push(chain);
    return chain;
  };
  for (const step of steps) {
    for (const variable of unmentioned) {
      const isDue =
        variable >= firstNew
          ? variable < Math.max(step.variable, step.from, step.to)
          : variable < step.variable && !linked.has(variable);
      if (isDue) start(variable);
    }
    const lefts = step.directed ? [step.from, step.to] : [step.from];
    const last = chains.at(-1);
    const firstWritten = nodes.find(({ variable }) => lefts.includes(variable))?.variable ?? step.from;
    const chain = last && lefts.includes(last.nodes.at(-1) as number) ? last : start(firstWritten);
    const right = chain.nodes.at(-1) === step.from ? step.to : step.from;
    unmentioned.delete(right);
    chain.nodes.push(right);
    chain.steps.push(step);
  }
  for (const variable of unmentioned) start(variable);
  return chains;
}
