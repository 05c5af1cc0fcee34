/** Warnings about names of a policy that a graph lacks. A rule that covers nothing finds nothing, which looks like health. */
import { listInWords } from "../graph/display.js";
import type { ElementKind } from "../graph/elements.js";
import type { Constraint, Pattern, Problem, Step } from "./model.js";
import { nearestName } from "./nearest.js";
import { quoted } from "./problems.js";
import {
  passes,
  patternVariables,
  propertiesRead,
  type Selector,
  selectorsOf,
  targetSelector,
  variableSelector,
} from "./selectors.js";

/** What a graph holds. The two lists may also have names that nothing uses any more. */
export interface Vocabulary {
  /** Whether some element passes the label test and has all the properties. */
  has(selector: Selector): Promise<boolean>;
  /** Labels or types. */
  labels(kind: ElementKind): Iterable<string>;
  /** Of the elements with one of these labels, or of all where there are none. */
  properties(kind: ElementKind, labels: readonly string[]): Iterable<string>;
}

export const ANY_NODE: Selector = { kind: "node", labels: [], properties: [] };

/** A stale name can cost a scan to rule out. */
const CANDIDATES_MAX = 5;

const withLabel = (kind: ElementKind, label: string): Selector => ({ kind, labels: [[label]], properties: [] });

function withProperty({ kind, labels }: Selector, property: string): Selector {
  return { kind, labels: labels.length === 0 ? [] : [[...new Set(labels.flat())]], properties: [property] };
}

/** All that `nameWarnings` asks of these constraints, but for single names that the vocabulary itself lists. */
export function questionsOf(constraint: Constraint): Selector[] {
  const singles = namedIn(constraint).flatMap((selector) => [
    ...selector.labels.flat().map((label) => withLabel(selector.kind, label)),
    ...selector.properties.map((property) => withProperty(selector, property)),
  ]);
  return [...singles, ...neededBy(constraint)];
}

function namedIn(constraint: Constraint): Selector[] {
  const selectors = selectorsOf(constraint);
  if (constraint.kind === "ggd" || constraint.repair?.by === undefined) return selectors;
  const aged = constraint.kind === "cardinality" ? (constraint.path.steps[0] as Step).variable : 0;
  return [...selectors, { ...(selectors[aged] as Selector), properties: [constraint.repair.by] }];
}

/** The constraint cannot be violated unless each of these finds an element. */
function neededBy(constraint: Constraint): Selector[] {
  const inPattern = (pattern: Pattern, variables: readonly number[]): Selector[] => {
    const needing = pattern.conditions.filter((condition) => condition.test !== "presence" || condition.present);
    return variables.map((variable) => ({
      ...variableSelector("variables" in constraint ? constraint.variables : [], pattern, variable),
      properties: propertiesRead(needing, variable),
    }));
  };
  if (constraint.kind === "ggd") return inPattern(constraint.source, patternVariables(constraint.source));
  if (constraint.kind === "cardinality")
    return inPattern(constraint.path, constraint.min > 0 ? [0] : patternVariables(constraint.path));
  const scope = selectorsOf(constraint)[0] as Selector;
  return [constraint.kind === "key" ? { ...scope, properties: [] } : scope];
}

/** Whether it looks at something that another rule's repair makes, so that covering nothing so far is no slip. */
export function awaitsRepair(constraint: Constraint, constraints: readonly Constraint[]): boolean {
  return neededBy(constraint).some((selector) => isMadeByRepair(selector, constraint, constraints));
}

function isMadeByRepair(selector: Selector, of: Constraint, constraints: readonly Constraint[]): boolean {
  const made = constraints.flatMap((other) =>
    other !== of && other.kind === "ggd" && other.action === "repair"
      ? patternVariables(other.target).map((variable) => targetSelector(other, variable))
      : [],
  );
  return made.some(
    ({ kind, labels, properties }) =>
      kind === selector.kind &&
      passes(selector.labels, labels.flat()) &&
      selector.properties.every((property) => properties.includes(property)),
  );
}

/** For an empty graph there are none: every name is missing there, and none is wrong. */
export async function nameWarnings(constraints: readonly Constraint[], graph: Vocabulary): Promise<Problem[]> {
  if (!(await graph.has(ANY_NODE))) return [];
  const warnings: Problem[] = [];
  for (const constraint of constraints) {
    let uncovered: Selector | undefined;
    for (const selector of neededBy(constraint)) {
      if ((await graph.has(selector)) || isMadeByRepair(selector, constraint, constraints)) continue;
      uncovered = selector;
      break;
    }
    const causes = new Set(await slipsIn(constraint, graph));
    if (uncovered && causes.size === 0) causes.add(`${absence(uncovered)}; check the names, or take the rule out`);
    const subject = `${JSON.stringify(constraint.name)}${uncovered ? " covers nothing in this graph" : ""}`;
    for (const cause of causes)
      warnings.push({ level: "warning", place: constraint.place, message: `${subject}: ${cause}` });
  }
  return warnings;
}

async function slipsIn(constraint: Constraint, graph: Vocabulary): Promise<string[]> {
  const slips: string[] = [];
  const look = async (name: string, names: Iterable<string>, ask: (name: string) => Selector): Promise<void> => {
    const others = new Set(names);
    others.delete(name);
    for (let tried = 0; tried < CANDIDATES_MAX; tried++) {
      const nearest = nearestName(name, others);
      if (nearest === undefined || (tried === 0 && (await graph.has(ask(name))))) return;
      if (await graph.has(ask(nearest))) {
        slips.push(`${absence(ask(name))}; did you mean ${quoted(nearest)}?`);
        return;
      }
      others.delete(nearest);
    }
  };
  for (const selector of namedIn(constraint)) {
    const { kind } = selector;
    const labels = selector.labels.flat();
    for (const label of labels) await look(label, graph.labels(kind), (one) => withLabel(kind, one));
    for (const property of selector.properties)
      await look(property, graph.properties(kind, labels), (one) => withProperty(selector, one));
  }
  return slips;
}

function absence({ kind, labels, properties }: Selector): string {
  const noun = kind === "node" ? "label" : "type";
  const test = listInWords(labels.map((alternatives) => listInWords(alternatives.map(quoted), "or")));
  if (properties.length === 0)
    return labels.length === 0
      ? `there is no ${kind}`
      : `no ${kind} has the ${noun}${labels.length > 1 ? "s" : ""} ${test}`;
  const held = `the ${properties.length > 1 ? "properties" : "property"} ${listInWords(properties.map(quoted))}`;
  return `no ${kind}${labels.length === 0 ? "" : ` with the ${noun} ${test}`} has ${held}`;
}
