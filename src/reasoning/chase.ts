/** Makes a tableau meet a policy: each step adds only what every graph that meets the policy must have. */
import type {
  CardinalityConstraint,
  Constraint,
  GgdConstraint,
  GroupConstraint,
  Pattern,
  Step,
} from "../policy/model.js";
import { embeddingOf, groupedBy, ownConditions, scopeSelector } from "../policy/selectors.js";
import { Contradiction } from "./facts.js";
import { hasMatch, matchesOf } from "./matches.js";
import { type Binding, Exhausted, type Tableau, type Thing } from "./tableau.js";

const ROUNDS_MAX = 12;

export interface ChaseOptions {
  /** Gets each constraint that had an effect. */
  readonly used?: Set<Constraint>;
  readonly isReached?: () => boolean;
  /** For a witness: a rule uses its own new nodes again, so that one without end closes a loop. */
  readonly folds?: boolean;
}

/** What makes a node an anchor. */
export function anchorPattern({ path }: CardinalityConstraint): Pattern {
  return { nodes: path.nodes.filter(({ variable }) => variable === 0), steps: [], conditions: ownConditions(path, 0) };
}

export function countedVariable({ path }: CardinalityConstraint): number {
  return (path.steps[0] as Step).variable;
}

/** The anchor and the `per` nodes of a match. */
export function groupOf({ per }: CardinalityConstraint, match: Readonly<Binding>): Binding {
  return match.map((thing, variable) => (variable === 0 || per.includes(variable) ? thing?.self : undefined));
}

/** Returns whether the goal was reached, and false when nothing more follows. Throws `Contradiction` or `Exhausted`. */
export function chase(
  tableau: Tableau,
  policy: readonly Constraint[],
  { used, isReached, folds }: ChaseOptions,
): boolean {
  const made = folds ? new Map<Constraint, Binding>() : undefined;
  for (let round = 0; round < ROUNDS_MAX; round++) {
    tableau.facts.check();
    if (isReached?.()) return true;
    const { version } = tableau;
    for (const constraint of policy) {
      const [before, wasUsed] = [tableau.version, used?.has(constraint)];
      // First, since a contradiction is an effect too.
      used?.add(constraint);
      if (constraint.kind === "ggd") applyGgd(tableau, constraint, made);
      else if (constraint.kind === "cardinality") applyBounds(tableau, constraint, made);
      else applyGroups(tableau, constraint);
      if (tableau.version === before && !wasUsed) used?.delete(constraint);
    }
    if (tableau.version === version) return false;
  }
  throw new Exhausted();
}

function applyGroups(tableau: Tableau, constraint: GroupConstraint): void {
  const { facts } = tableau;
  const { kind, labels, properties } = scopeSelector(constraint.scope, embeddingOf(constraint));
  const firsts = new Map<string, Thing>();
  for (const thing of tableau.things(kind)) {
    if (!thing.self.has(labels)) continue;
    if (constraint.kind === "key") for (const name of properties) tableau.value(thing, name);
    if (!properties.every((name) => thing.self.values.has(name))) continue;
    const values = groupedBy(constraint).map((name) => tableau.value(thing, name));
    if (!values.every((value) => facts.match(value, value))) continue;
    const key = values.map((value) => facts.root(value)).join();
    const first = firsts.get(key);
    if (!first) firsts.set(key, thing);
    else if (constraint.kind !== "dependency") tableau.merge(first, thing);
    else {
      // The two may be one element, whose NaN would match nothing.
      const differ = tableau.entails({ test: "identity", same: false, left: 0, right: 1 }, [first, thing]);
      for (const name of constraint.to) facts.unify(tableau.value(first, name), tableau.value(thing, name), differ);
    }
  }
}

/** Adds the pattern, with the nodes that this rule made before if the chase folds. */
function generate(
  tableau: Tableau,
  rule: Constraint,
  pattern: Pattern,
  bound: Binding,
  made?: Map<Constraint, Binding>,
): void {
  const earlier = made?.get(rule) ?? [];
  const start = [...bound];
  for (const [variable, thing] of earlier.entries()) if (thing?.kind === "node") start[variable] ??= thing;
  made?.set(rule, start);
  const binding = tableau.assume(pattern, start);
  made?.set(
    rule,
    binding.map((thing, variable) => (bound[variable] ? earlier[variable] : thing)),
  );
}

function applyGgd(tableau: Tableau, constraint: GgdConstraint, made?: Map<Constraint, Binding>): void {
  for (const match of [...matchesOf(tableau, constraint.source)]) {
    if (!hasMatch(tableau, constraint.target, match)) generate(tableau, constraint, constraint.target, match, made);
  }
}

function applyBounds(tableau: Tableau, constraint: CardinalityConstraint, made?: Map<Constraint, Binding>): void {
  const { path, min, max } = constraint;
  if (max > 1 && min === 0) return;
  for (const anchor of [...matchesOf(tableau, anchorPattern(constraint))]) {
    if (min > 0 && !hasMatch(tableau, path, anchor)) generate(tableau, constraint, path, anchor, made);
    const groups: { group: Binding; counted: Set<Thing> }[] = [];
    for (const match of matchesOf(tableau, path, anchor)) {
      const group = groupOf(constraint, match);
      tableau.step(groups.length);
      const found = groups.find((other) => other.group.every((thing, at) => thing === group[at]));
      const counted = match[countedVariable(constraint)] as Thing;
      if (found) found.counted.add(counted);
      else groups.push({ group, counted: new Set([counted]) });
    }
    for (const { group, counted } of groups) {
      if (max === 0) throw new Contradiction();
      const [first, ...others] = counted;
      if (max === 1) for (const other of others) tableau.merge(first as Thing, other);
      // A proof gains nothing from further copies.
      if (tableau.choose)
        for (let count = counted.size; count < min; count++) generate(tableau, constraint, path, group, made);
    }
  }
}
