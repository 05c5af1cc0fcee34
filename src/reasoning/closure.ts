/**
 * Implication among keys, embedded uniqueness and dependencies, in time linear in the policy (Skavantzos and Link, 2023,
 * Theorem 6.3). A key is uniqueness plus existence, so the properties that keys force count as present.
 */
import type { Constraint, GroupConstraint, Scope } from "../policy/model.js";
import { embeddingOf, groupedBy, isGroupConstraint } from "../policy/selectors.js";

/** Stands for the element itself: the paper's fresh attribute, which only uniqueness can decide. */
export const IDENTITY = Symbol("identity");
export type Attribute = string | typeof IDENTITY;

export interface Dependency {
  readonly from: readonly string[];
  readonly to: readonly Attribute[];
  readonly constraint?: Constraint;
}

/** Each attribute that follows from `start`, with the dependency that gave it (Beeri and Bernstein, 1979). */
export function closure(
  start: Iterable<string>,
  dependencies: readonly Dependency[],
): Map<Attribute, Dependency | undefined> {
  const known = new Map<Attribute, Dependency | undefined>([...start].map((name) => [name, undefined]));
  const waiting = new Map<Attribute, { lacks: number; dependency: Dependency }[]>();
  const fire = (dependency: Dependency): void => {
    for (const attribute of dependency.to) if (!known.has(attribute)) known.set(attribute, dependency);
  };
  for (const dependency of dependencies) {
    const counter = { lacks: dependency.from.length, dependency };
    if (counter.lacks === 0) fire(dependency);
    for (const name of dependency.from) waiting.get(name)?.push(counter) ?? waiting.set(name, [counter]);
  }
  for (const attribute of known.keys()) {
    for (const counter of waiting.get(attribute) ?? []) if (--counter.lacks === 0) fire(counter.dependency);
  }
  return known;
}

/** The least that an element in this scope can be: one for each of an `anyLabel`'s labels. */
export function leastScopes(scope: Scope): Scope[] {
  return scope.of === "anyLabel" ? scope.labels.map((label) => ({ of: "labels", labels: [label] })) : [scope];
}

export function covers(scope: Scope, least: Scope): boolean {
  if (scope.of === "type" || least.of === "type")
    return scope.of === "type" && least.of === "type" && scope.type === least.type;
  const has = (label: string): boolean => least.labels.includes(label);
  return scope.of === "labels" ? scope.labels.every(has) : scope.labels.some(has);
}

/** The paper's Σ for L and P, from the constraints that cover both elements. */
export function dependenciesOver(constraints: readonly GroupConstraint[], present: ReadonlySet<string>): Dependency[] {
  const everything: Attribute[] = [IDENTITY, ...present];
  return constraints
    .filter((constraint) => embeddingOf(constraint).every((name) => present.has(name)))
    .map((constraint) => ({
      from: groupedBy(constraint),
      to: constraint.kind === "dependency" ? constraint.to : everything,
      constraint,
    }));
}

/** The constraints from which the candidate follows, or undefined if those of its three kinds do not imply it. */
export function proveByClosure(policy: readonly Constraint[], candidate: GroupConstraint): Set<Constraint> | undefined {
  const rules = policy.filter(isGroupConstraint);
  const used = new Set<Constraint>();
  const scopes = leastScopes(candidate.scope);
  const forced = scopes.map((least) => {
    const keys = rules.filter((rule) => rule.kind === "key" && covers(rule.scope, least));
    return new Map(keys.flatMap((key) => groupedBy(key).map((name) => [name, key] as const)));
  });
  const given = embeddingOf(candidate);
  const force = (name: string, by: ReadonlyMap<string, Constraint> | undefined): boolean => {
    const key = by?.get(name);
    if (key) used.add(key);
    return key !== undefined;
  };
  if (candidate.kind === "key" && !forced.every((by) => given.every((name) => force(name, by)))) return undefined;

  for (const [at, first] of scopes.entries()) {
    for (const [other, second] of scopes.entries()) {
      if (other < at) continue;
      const onBoth = [...(forced[at]?.keys() ?? [])].filter((name) => forced[other]?.has(name));
      const shared = rules.filter(({ scope }) => covers(scope, first) && covers(scope, second));
      const known = closure(groupedBy(candidate), dependenciesOver(shared, new Set([...given, ...onBoth])));
      const goals = new Set<Attribute>(candidate.kind === "dependency" ? candidate.to : [IDENTITY]);
      for (const goal of goals) {
        if (!known.has(goal)) return undefined;
        const { from = [], constraint } = known.get(goal) ?? {};
        for (const name of from) goals.add(name);
        if (!constraint) continue;
        used.add(constraint);
        for (const name of embeddingOf(constraint as GroupConstraint))
          if (!given.includes(name)) for (const by of [forced[at], forced[other]]) force(name, by);
      }
    }
  }
  return used;
}
