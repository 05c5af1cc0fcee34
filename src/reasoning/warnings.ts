/** What `policy lint` can tell by reasoning: redundant rules, bounds that nothing can meet, and repairs that fight. */
import { listInWords } from "../graph/display.js";
import type { ElementKind } from "../graph/elements.js";
import { repairSteps } from "../policy/derive-repair.js";
import type { CardinalityConstraint, Constraint, GgdConstraint, Problem } from "../policy/model.js";
import { quoted } from "../policy/problems.js";
import { type LabelTest, scopeSelector, targetSelector } from "../policy/selectors.js";
import { anchorPattern, countedVariable } from "./chase.js";
import { redundancies } from "./cover.js";
import { Contradiction } from "./facts.js";
import { hasMatch, matchesOf } from "./matches.js";
import { prove } from "./prove.js";
import { Exhausted, Tableau, type Thing } from "./tableau.js";

/** Each constraint is compared with all the others, so a larger policy gets none of these warnings. */
const REASONED_CONSTRAINTS_MAX = 500;
const LINT_STEPS = 20_000;

const names = (constraints: readonly Constraint[]): string => listInWords(constraints.map(({ name }) => quoted(name)));
const warning = ({ place, name }: Constraint, text: string): Problem => ({
  level: "warning",
  place,
  message: `${quoted(name)} ${text}`,
});

export function reasonedWarnings(policy: readonly Constraint[]): Problem[] {
  if (policy.length > REASONED_CONSTRAINTS_MAX) return [];
  const unmeetable = policy.flatMap((one) => (one.kind === "cardinality" ? unmeetableBound(policy, one) : []));
  // Everything about those anchors follows from a contradiction.
  const redundant = [...(unmeetable.length > 0 ? [] : redundancies(policy, LINT_STEPS))].flatMap(
    ([constraint, reasons]) =>
      reasons.length === 0
        ? []
        : warning(constraint, `is redundant, since it follows from ${names(reasons)}; policy cover leaves it out`),
  );
  const repairs = policy.filter(({ action }) => action === "repair");
  const fights = repairs.flatMap((one, at) =>
    repairs.slice(0, at).flatMap((other) => {
      const cause = fightOf(other, one) ?? fightOf(one, other);
      return cause
        ? warning(
            one,
            `and ${quoted(other.name)} have repairs that can undo each other: ${cause}; narrow one, or let it flag`,
          )
        : [];
    }),
  );
  return [...unmeetable, ...redundant, ...fights];
}

function unmeetableBound(policy: readonly Constraint[], bound: CardinalityConstraint): Problem[] {
  if (bound.min === 0) return [];
  const others = policy.filter((rule) => rule !== bound);
  const reasons = prove(others, { ...bound, min: 0, max: bound.min - 1 }, LINT_STEPS);
  if (!reasons) return [];
  const cause =
    reasons.length === 0
      ? "its path can have no match"
      : `${names(reasons)} ${reasons.length === 1 ? "allows" : "allow"} fewer`;
  const anchors = anchorPattern(bound).nodes.flatMap(({ labels }) => labels.flat());
  return [
    warning(
      bound,
      `cannot be met by any ${`${anchors.join(":")} node`.trim()}: it asks for ${bound.min}, and ${cause}; change one of them`,
    ),
  ];
}

function fightOf(first: Constraint, second: Constraint): string | undefined {
  if (first.kind === "ggd" && second.kind === "cardinality" && detachesGenerated(first, second))
    return "one deletes relationships that the other creates";
  for (const one of writesOf(first)) {
    const other = writesOf(second).find((write) => write.property === one.property && overlap(one, write));
    if (other && mayDisagree(first, one, second, other)) return `both set ${quoted(one.property)}`;
  }
  return undefined;
}

interface Write {
  readonly kind: ElementKind;
  readonly labels: LabelTest;
  readonly property: string;
  readonly variable: number;
}

function writesOf(rule: Constraint): Write[] {
  if (rule.kind === "dependency")
    return rule.to.map((property) => ({ ...scopeSelector(rule.scope, []), property, variable: 0 }));
  if (rule.kind !== "ggd") return [];
  return repairSteps(rule).flatMap((step) =>
    step.do === "set" && step.variable < rule.sourceVariables
      ? { ...targetSelector(rule, step.variable), property: step.property, variable: step.variable }
      : [],
  );
}

/** Any two labels can meet on a node, but rules that share none are seldom meant to. */
function overlap(a: Write, b: Write): boolean {
  const [own, other] = [a.labels.flat(), b.labels.flat()];
  return a.kind === b.kind && (own.length === 0 || other.length === 0 || own.some((label) => other.includes(label)));
}

/** Not where the two never cover the same element, or where meeting one meets the other. */
function mayDisagree(first: Constraint, one: Write, second: Constraint, other: Write): boolean {
  if (prove([first], second, LINT_STEPS) || prove([second], first, LINT_STEPS)) return false;
  if (first.kind !== "ggd" || second.kind !== "ggd") return true;
  const tableau = new Tableau({ steps: LINT_STEPS });
  let canMeet = false;
  try {
    const [a, b] = [tableau.assume(first.source), tableau.assume(second.source)];
    tableau.merge(a[one.variable] as Thing, b[other.variable] as Thing);
    tableau.facts.check();
    canMeet = true;
    tableau.assume(first.target, a);
    return !hasMatch(tableau, second.target, b);
  } catch (error) {
    if (error instanceof Contradiction || error instanceof Exhausted) return canMeet;
    throw error;
  }
}

/** A relationship to a new node is made only where none serves. One between two given nodes is needed however many there are. */
function detachesGenerated(generating: GgdConstraint, bound: CardinalityConstraint): boolean {
  const { source, target, sourceVariables } = generating;
  if (!bound.repair?.detach) return false;
  const tableau = new Tableau({ steps: LINT_STEPS });
  try {
    const match = tableau.assume(target, tableau.assume(source));
    const otherEndIsGrouped = bound.per.includes(countedVariable(bound) + 1);
    return target.steps.some(
      ({ variable, from, to }) =>
        variable >= sourceVariables &&
        (bound.max === 0 || (from < sourceVariables && to < sourceVariables && !otherEndIsGrouped)) &&
        !matchesOf(tableau, bound.path, Object.assign([], { [countedVariable(bound)]: match[variable] })).next().done,
    );
  } catch (error) {
    if (error instanceof Contradiction || error instanceof Exhausted) return false;
    throw error;
  }
}
