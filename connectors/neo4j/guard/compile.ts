/** From a policy's `reject` constraints to the guard. */
import type { Constraint } from "../../../src/policy/model.js";
import type { IndexSource } from "../compiler/present.js";
import { Inexpressible } from "../compiler/scope.js";
import { type Index, type IndexNeed, isOurs, ourIndexFor, type StoredIndex, serves } from "../indexes.js";
import { cardinalityRule } from "./cardinality.js";
import { dependencyRule } from "./dependency.js";
import { ggdRule } from "./ggd.js";
import type { Rule } from "./rule.js";
import { uniqueRule } from "./unique.js";

export interface Guarded extends Rule {
  readonly constraint: Constraint;
  /** Those that its statements look things up in, whether they exist or not. */
  readonly indexes: readonly Index[];
}

export interface Guard {
  /** In the order of their names, which is the order of their locks. */
  readonly rules: readonly Guarded[];
  /** Why each other `reject` constraint is left to undo. */
  readonly unguarded: ReadonlyMap<Constraint, string>;
}

export const NO_GUARD: Guard = { rules: [], unguarded: new Map() };

export function compileGuard(constraints: readonly Constraint[], stored: readonly StoredIndex[]): Guard {
  const rules: Guarded[] = [];
  const unguarded = new Map<Constraint, string>();
  const rejecting = constraints.filter(({ action }) => action === "reject");
  for (const constraint of rejecting.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
    const source = new PlannedIndexes(stored);
    try {
      rules.push({ ...ruleFor(constraint, source), constraint, indexes: [...source.used.values()] });
    } catch (error) {
      if (!(error instanceof Inexpressible)) throw error;
      unguarded.set(constraint, error.message);
    }
  }
  return { rules, unguarded };
}

/** Leaves to undo the rules for which there is a reason. */
export function without(guard: Guard, reasons: ReadonlyMap<Constraint, string>): Guard {
  return {
    rules: guard.rules.filter(({ constraint }) => !reasons.has(constraint)),
    unguarded: new Map([...guard.unguarded, ...reasons]),
  };
}

export function indexesOf({ rules }: Guard): Index[] {
  return [...new Map(rules.flatMap((rule) => rule.indexes).map((index) => [index.name, index])).values()];
}

function ruleFor(constraint: Constraint, indexes: IndexSource): Rule {
  switch (constraint.kind) {
    case "unique":
    case "key":
      return uniqueRule(constraint, indexes);
    case "dependency":
      return dependencyRule(constraint, indexes);
    case "cardinality":
      return cardinalityRule(constraint, indexes);
    case "ggd":
      return ggdRule(constraint, indexes);
  }
}

/** Only the user's indexes sway the choice, so that a second `install` compiles the same statements. */
class PlannedIndexes implements IndexSource {
  readonly mayScan = false;
  readonly used = new Map<string, Index>();
  readonly #users: readonly StoredIndex[];

  constructor(stored: readonly StoredIndex[]) {
    this.#users = stored.filter((index) => !isOurs(index));
  }

  has(need: IndexNeed): boolean {
    return this.#users.some((index) => serves(index, need));
  }

  indexFor(need: IndexNeed): Index {
    const index = this.#users.find((one) => serves(one, need)) ?? ourIndexFor(need);
    this.used.set(index.name, index);
    return index;
  }
}
