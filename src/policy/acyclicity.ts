/**
 * Weak acyclicity (Fagin, Kolaitis, Miller and Popa, 2005): a chase ends if nothing that a repair generates can come
 * to stand where it causes the same repair again. A position is a label, an end of a relationship type, or the holder
 * or the value of a property. Repairs copy from position to position, and some generate what they put there.
 */
import { listInWords } from "../graph/display.js";
import { edgesBy, strongComponents } from "./components.js";
import { repairSteps } from "./derive-repair.js";
import type {
  CardinalityConstraint,
  Constraint,
  GgdConstraint,
  Pattern,
  Problem,
  UniqueConstraint,
  Variable,
} from "./model.js";
import { quoted } from "./problems.js";
import { conditionReads, termReads } from "./reads.js";
import { labelTestOf, ownConditions, patternVariables } from "./selectors.js";

interface Flow {
  readonly from: string;
  readonly to: string;
  readonly generates: boolean;
  readonly constraint: Constraint;
}

const NAMED_MAX = 8;
const ANY_NODE = "node";
const position = (role: string, name = ""): string => `${role} ${name}`;
const valuePosition = (property: string): string => position("value", property);

/** One for each set of repairs that may feed each other without end. */
export function cycleWarnings(constraints: readonly Constraint[]): Problem[] {
  const flows = constraints.filter(({ action }) => action === "repair").flatMap(flowsOf);
  const components = strongComponents(flows);
  const onCycles = flows.filter(({ from, to }) => components.get(from) === components.get(to));
  const leaving = edgesBy(onCycles, "from");
  const reported = new Set<Constraint>();
  const searched = new Set<string | undefined>();
  return onCycles.flatMap((flow): Problem[] => {
    if (!flow.generates || reported.has(flow.constraint) || searched.has(components.get(flow.to))) return [];
    searched.add(components.get(flow.to));
    const arrivals = arrivalsFrom(leaving, flow.to);
    const cycle = new Set([flow.constraint]);
    for (let last = arrivals.get(flow.from); last; last = arrivals.get(last.from)) cycle.add(last.constraint);
    for (const constraint of cycle) reported.add(constraint);
    const named = [...cycle].slice(0, NAMED_MAX).map(({ name }) => quoted(name));
    const names = listInWords(cycle.size > NAMED_MAX ? [...named, `${cycle.size - NAMED_MAX} more`] : named);
    const message =
      `what the repair of ${names} generates can call for the same repair again (the rules are not weakly acyclic), ` +
      "and a chase that does not end writes nothing; give what is generated labels and types that the rules do not match, or use flag";
    return [{ level: "warning", place: flow.constraint.place, message }];
  });
}

/** For each position that can be reached, the flow by which it first is. */
function arrivalsFrom(leaving: ReadonlyMap<string, readonly Flow[]>, start: string): Map<string, Flow | undefined> {
  const arrivals = new Map<string, Flow | undefined>([[start, undefined]]);
  for (const at of arrivals.keys()) {
    for (const flow of leaving.get(at) ?? []) if (!arrivals.has(flow.to)) arrivals.set(flow.to, flow);
  }
  return arrivals;
}

function flowsOf(constraint: Constraint): Flow[] {
  const flows: Flow[] = [];
  const add: Add = (sources, targets, generates) => {
    for (const from of sources) for (const to of targets) flows.push({ from, to, generates, constraint });
  };
  if (constraint.kind === "ggd") ggdFlows(constraint, add);
  else if (constraint.kind === "cardinality") generateFlows(constraint, add);
  else if (constraint.kind !== "dependency") linkFlows(constraint, add);
  return flows;
}

type Add = (sources: readonly string[], targets: readonly string[], generates: boolean) => void;

function ggdFlows(constraint: GgdConstraint, add: Add): void {
  const { source, target, variables, sourceVariables } = constraint;
  const sets = repairSteps(constraint).filter((step) => step.do === "set");
  const isOld = (variable: number): boolean => variable < sourceVariables;
  const written = (variable: number): string[] => [
    ...writtenPositions(target, variables, variable),
    ...sets.filter((step) => step.variable === variable).map((step) => position("holder", step.property)),
  ];
  const shared = patternVariables(target).filter((variable) => isOld(variable) && written(variable).length > 0);
  for (const variable of shared) add(readPositions(source, variables, variable), written(variable), false);
  for (const { property, value } of sets) {
    add(
      termReads(value).map((read) => valuePosition(read.property)),
      [valuePosition(property)],
      value.term === "distance",
    );
  }
  const frontier = [
    ...shared.flatMap((variable) => readPositions(source, variables, variable)),
    ...target.conditions
      .flatMap(conditionReads)
      .flatMap((read) => (isOld(read.variable) ? [valuePosition(read.property)] : [])),
  ];
  for (const variable of patternVariables(target)) {
    if (!isOld(variable)) add(frontier, [...written(variable), ...generatedPositions(variables, variable)], true);
  }
}

function generateFlows({ path, variables, repair, min }: CardinalityConstraint, add: Add): void {
  if (!repair?.generate || min === 0) return;
  const anchor = readPositions({ ...path, steps: [], conditions: ownConditions(path, 0) }, variables, 0);
  for (const variable of variables.keys()) {
    const given = Object.keys(repair.generate.get(variable) ?? {}).map((property) => position("holder", property));
    const isNew = variable > 0;
    add(
      anchor,
      [
        ...writtenPositions(path, variables, variable),
        ...given,
        ...(isNew ? generatedPositions(variables, variable) : []),
      ],
      isNew,
    );
  }
}

function linkFlows({ scope, repair }: UniqueConstraint, add: Add): void {
  if (repair?.strategy !== "link" || scope.of === "type") return;
  const members = scope.labels.length > 0 ? scope.labels.map((label) => position("label", label)) : [ANY_NODE];
  add(
    members,
    ["start", "end"].flatMap((end) => [position(end, repair.type), position(end)]),
    false,
  );
}

function generatedPositions(variables: readonly Variable[], variable: number): string[] {
  return variables[variable]?.kind === "node" ? [ANY_NODE] : [];
}

/** Where an element must stand to be matched by the variable. No name stands for any type. */
function readPositions(pattern: Pattern, variables: readonly Variable[], variable: number): string[] {
  const holders = pattern.conditions.flatMap(conditionReads).filter((read) => read.variable === variable);
  const positions = structure(pattern, variables, variable, (names) => (names.length > 0 ? names : [""]), true);
  const needsProperty = pattern.conditions.every((condition) => condition.test !== "presence" || condition.present);
  const held = holders.map(({ property }) => position("holder", property));
  return positions.length > 0 ? positions : needsProperty && held.length > 0 ? held : [ANY_NODE];
}

/** Where a repair puts it. Of alternatives the first is written. */
function writtenPositions(pattern: Pattern, variables: readonly Variable[], variable: number): string[] {
  return structure(
    pattern,
    variables,
    variable,
    (names, isType) => [...names.slice(0, 1), ...(isType ? [""] : [])],
    false,
  );
}

function structure(
  pattern: Pattern,
  variables: readonly Variable[],
  variable: number,
  pick: (names: readonly string[], isType: boolean) => readonly string[],
  eitherWay: boolean,
): string[] {
  const labels = variables[variable]?.kind === "node" ? labelTestOf(pattern, variable) : [];
  const roles = pattern.steps.flatMap((step) => {
    const isEnd = step.from === variable || step.to === variable;
    const ends = eitherWay && !step.directed && isEnd ? ["start", "end"] : [];
    const own = [
      step.from === variable && "start",
      step.to === variable && "end",
      step.variable === variable && "type",
    ];
    return [...ends, ...own.filter((role) => role !== false)].flatMap((role) =>
      pick(step.types, true).map((type) => position(role, type)),
    );
  });
  return [...labels.flatMap((entry) => pick(entry, false).map((label) => position("label", label))), ...roles];
}
