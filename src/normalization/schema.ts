/** The nodes with some labels and properties, as the relation schema that Skavantzos and Link (2023) reduce them to. */
import { GraphwardenError } from "../graph/errors.js";
import type { Constraint, GroupConstraint } from "../policy/model.js";
import { groupedBy, isGroupConstraint } from "../policy/selectors.js";
import { closure, covers, type Dependency, dependenciesOver, IDENTITY } from "../reasoning/closure.js";

/** There can be exponentially many minimal left sides, and keys. */
const ATOMS_MAX = 2000;

/** One property, and a left side from which nothing can be dropped. */
export interface Atom {
  readonly from: readonly string[];
  readonly to: readonly [string];
}

export type NormalForm = "BCNF" | "3NF" | "none";

export function within(part: readonly string[], whole: readonly string[]): boolean {
  return part.every((name) => whole.includes(name));
}

export function gives(from: readonly string[], to: readonly string[], dependencies: readonly Dependency[]): boolean {
  const known = closure(from, dependencies);
  return to.every((name) => known.has(name));
}

export function constraintsOn(policy: readonly Constraint[], labels: readonly string[]): GroupConstraint[] {
  return policy.filter(isGroupConstraint).filter(({ scope }) => covers(scope, { of: "labels", labels }));
}

/** All the minimal parts of `start` that give `goal`, which is one part of it (Lucchesi and Osborn, 1978). */
export function minimalSides(
  start: readonly string[],
  goal: readonly string[],
  dependencies: readonly Dependency[],
): string[][] {
  const least = (side: readonly string[]): string[] =>
    side.reduceRight<string[]>(
      (kept, name) => {
        const others = kept.filter((other) => other !== name);
        return gives(others, goal, dependencies) ? others : kept;
      },
      [...side],
    );
  const sides = [least(goal)];
  for (const side of sides) {
    for (const { from, to } of dependencies) {
      const swapped = start.filter((name) => from.includes(name) || (side.includes(name) && !to.includes(name)));
      if (sides.some((known) => within(known, swapped))) continue;
      if (sides.push(least(swapped)) > ATOMS_MAX) throw tooMany();
    }
  }
  return sides;
}

function tooMany(): GraphwardenError {
  return new GraphwardenError(
    `these rules have more than ${ATOMS_MAX} minimal left sides; name fewer with --properties`,
  );
}

export class Schema {
  /** The constraints that cover every such node. */
  readonly constraints: readonly GroupConstraint[];
  readonly dependencies: readonly Dependency[];
  /** Without a uniqueness constraint, two nodes can agree on everything. */
  readonly hasKey: boolean;
  /** Over the properties that keys force on every such node, too. */
  readonly #withForced: readonly Dependency[];

  constructor(
    policy: readonly Constraint[],
    readonly labels: readonly string[],
    readonly properties: readonly string[],
  ) {
    const rules = constraintsOn(policy, labels);
    const given = dependenciesOver(rules, new Set(properties));
    const forced = rules.filter(({ kind }) => kind === "key").flatMap(groupedBy);
    this.#withForced = dependenciesOver(rules, new Set([...properties, ...forced]));
    this.constraints = given.map(({ constraint }) => constraint as GroupConstraint);
    this.hasKey = given.some(({ to }) => to.includes(IDENTITY));
    this.dependencies = given.map(({ from, to }) => ({
      from,
      to: to.filter((name) => name !== IDENTITY && !from.includes(name)),
    }));
  }

  /** Whether they give all the other properties. */
  isSuperkey(properties: readonly string[]): boolean {
    return gives(properties, this.properties, this.dependencies);
  }

  keys(): string[][] {
    return minimalSides(this.properties, this.properties, this.dependencies);
  }

  /** The atomic closure: every dependency that follows, each with one property on its right and a minimal left. */
  atoms(): Atom[] {
    const atoms = this.properties.flatMap((name) =>
      minimalSides(this.properties, [name], this.dependencies).flatMap((from): Atom[] =>
        from.includes(name) ? [] : [{ from, to: [name] }],
      ),
    );
    if (atoms.length > ATOMS_MAX) throw tooMany();
    return atoms;
  }

  /** Theorems 6.9 and 6.13. `breaks` is the first dependency that stands in the way of the next better form. */
  normalForm(): { form: NormalForm; breaks: GroupConstraint | undefined } {
    const repeating = this.constraints.filter(
      (one) =>
        one.kind === "dependency" && !within(one.to, one.from) && !closure(one.from, this.#withForced).has(IDENTITY),
    );
    const prime = this.hasKey && repeating.length > 0 ? this.keys().flat() : [];
    const breaks = repeating.find((one) => one.kind === "dependency" && !within(one.to, [...one.from, ...prime]));
    if (breaks) return { form: "none", breaks };
    return { form: repeating.length > 0 ? "3NF" : "BCNF", breaks: repeating[0] };
  }
}
