/** What a repair must write so that a ggd's `ensure` holds, once the elements of `require` are there. */
import { invariant } from "../graph/errors.js";
import { isNumeric, magnitude } from "../graph/values.js";
import { formatCondition, formatTerm } from "./format.js";
import type { Condition, Operator, Step, Term } from "./model.js";
import { type PropertyRead, termReads } from "./reads.js";
import type { GgdRule } from "./rule.js";

export type RepairStep =
  | { readonly do: "set"; readonly variable: number; readonly property: string; readonly value: Term }
  | { readonly do: "merge"; readonly keep: number; readonly fold: number };

/** A part of the target that no repair can make true, with the cause and the fix. */
export interface Obstacle {
  readonly part: Step | Condition;
  readonly reason: string;
}

type SetStep = Extract<RepairStep, { do: "set" }>;
type Comparison = Extract<Condition, { test: "compare" }>;

interface Derived {
  readonly part: Condition;
  readonly step: RepairStep;
}

/** For a constraint loaded with `action: repair`. In written order, but a property is set before a step reads it. */
export function repairSteps(constraint: GgdRule): RepairStep[] {
  const { steps, obstacles } = derive(constraint);
  invariant(obstacles.length === 0, "a ggd whose repair can be derived");
  return steps;
}

export function repairObstacles(rule: GgdRule): Obstacle[] {
  return [...rule.target.steps.flatMap((step) => stepObstacles(step, rule)), ...derive(rule).obstacles];
}

function stepObstacles(step: Step, rule: GgdRule): Obstacle[] {
  const first = [...rule.source.steps, ...rule.target.steps].find(({ variable }) => variable === step.variable) as Step;
  if (first === step) {
    const reason = "a repair cannot create a relationship without a type; give this one a type, or use flag or reject";
    return step.types.length > 0 ? [] : [{ part: step, reason }];
  }
  const forwards = step.from === first.from && step.to === first.to;
  const backwards = step.from === first.to && step.to === first.from;
  const keepsEnds = step.directed ? forwards && first.directed : forwards || backwards;
  const keepsType =
    step.types.length === 0 || (first.types.length > 0 && first.types.every((t) => step.types.includes(t)));
  const reason = "a repair cannot change the ends or the type of a relationship; use a new variable here";
  return keepsEnds && keepsType ? [] : [{ part: step, reason }];
}

function derive(rule: GgdRule): { steps: RepairStep[]; obstacles: Obstacle[] } {
  const derived: Derived[] = [];
  const obstacles: Obstacle[] = [];
  const refuse = (part: Condition, fix: string): void => {
    const reason = `no repair can be derived for ${formatCondition(part, rule.variables)}; ${fix}, or use flag or reject`;
    obstacles.push({ part, reason });
  };
  for (const part of rule.target.conditions) {
    const result = stepFor(part, rule);
    if (typeof result === "string") refuse(part, result);
    else if (result) derived.push({ part, step: result });
  }
  const steps: RepairStep[] = [];
  const isSound = obstacles.length === 0;
  for (const { part, step } of inDependencyOrder(derived)) {
    const unset = readsOf(step).find((read) => isGenerated(read.variable, rule) && !steps.some((s) => sets(s, read)));
    if (unset && isSound) {
      const property = formatTerm({ term: "property", ...unset }, rule.variables);
      refuse(part, `a generated element has no ${property} to read, so give it a value too`);
    }
    steps.push(step);
  }
  return { steps, obstacles };
}

/** A string says what the author could write instead. Undefined means that the condition holds without a write. */
function stepFor(condition: Condition, rule: GgdRule): RepairStep | string | undefined {
  const forms = "write x.p = value or distance(x.p, value) <= bound";
  if (condition.test === "constant") return condition.holds ? undefined : "a repair only adds, so say what must exist";
  if (condition.test === "presence") return forms;
  if (condition.test === "compare") {
    const sides = sidesToEqualize(condition);
    return (sides && assignment(sides, rule)) ?? forms;
  }
  const { same, left, right } = condition;
  if (!same) {
    const differs = left !== right && (isGenerated(left, rule) || isGenerated(right, rule));
    return differs ? undefined : 'a repair cannot split an element, so let "require" generate one of the two';
  }
  if (left === right) return undefined;
  if (rule.variables[left]?.kind !== "node") return "only nodes can be merged, so equate properties";
  return rule.allowMerge
    ? { do: "merge", keep: left, fold: right }
    : 'add "allowMerge: true" to let it merge the two nodes';
}

const MIRRORED: Readonly<Record<Operator, Operator>> = {
  "=": "=",
  "<>": "<>",
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};

/** Two terms whose equality makes the comparison true. */
function sidesToEqualize({ operator, left, right }: Comparison): [Term, Term] | undefined {
  if (left.term === "distance" && holdsAtZero(operator, right)) return [left.left, left.right];
  if (right.term === "distance" && holdsAtZero(MIRRORED[operator], left)) return [right.left, right.right];
  return operator === "=" ? [left, right] : undefined;
}

function holdsAtZero(operator: Operator, bound: Term): boolean {
  if (bound.term !== "literal" || !isNumeric(bound.value)) return false;
  const size = Number(magnitude(bound.value));
  return (operator === "<=" && size >= 0) || (operator === "<" && size > 0) || (operator === "=" && size === 0);
}

/** Writing to a generated element is preferred: it overwrites none of the user's data. */
function assignment([left, right]: [Term, Term], rule: GgdRule): SetStep | undefined {
  const isNew = (term: Term): boolean => term.term === "property" && isGenerated(term.variable, rule);
  const [target, value] = left.term !== "property" || (isNew(right) && !isNew(left)) ? [right, left] : [left, right];
  if (target.term !== "property") return undefined;
  const step: SetStep = { do: "set", variable: target.variable, property: target.property, value };
  // `toLower` and `trim` of the property itself settle after one write. A distance from it does not.
  return value.term === "distance" && termReads(value).some((read) => sets(step, read)) ? undefined : step;
}

function isGenerated(variable: number, rule: GgdRule): boolean {
  return variable >= rule.sourceVariables;
}

function readsOf(step: RepairStep): PropertyRead[] {
  return step.do === "set" ? termReads(step.value) : [];
}

function sets(step: RepairStep, { variable, property }: PropertyRead): boolean {
  return step.do === "set" && step.variable === variable && step.property === property;
}

function inDependencyOrder(derived: readonly Derived[]): Derived[] {
  const ordered: Derived[] = [];
  const seen = new Set<Derived>();
  const visit = (item: Derived): void => {
    if (seen.has(item)) return;
    seen.add(item);
    for (const read of readsOf(item.step)) for (const other of derived) if (sets(other.step, read)) visit(other);
    ordered.push(item);
  };
  for (const item of derived) visit(item);
  return ordered;
}
