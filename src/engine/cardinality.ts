/**
 * `cardinality`: for each anchor and `per` nodes, between `min` and `max` distinct first relationships start a match.
 * State: a count for each group. A "claim" is one first relationship counting towards one group; a change costs
 * as much as the claims whose matches run through the changed element.
 */
import type { CardinalityConstraint, Step } from "../policy/model.js";
import { CardinalityGroups } from "./cardinality-groups.js";
import type { Checker, Watcher } from "./checker.js";
import { TupleTable } from "./compact/tuple-table.js";
import type { Ledger } from "./ledger.js";
import { Binding, type Test } from "./match/binding.js";
import { Indexes } from "./match/indexes.js";
import { compileSearch } from "./match/search.js";
import { Seeds } from "./match/seeds.js";
import type { Store } from "./store/store.js";

const MARKS = 0;
const SEEN_BEFORE = 1;
const SEEN_AFTER = 2;
/** The seed is part of the claim, so no unchanged match can make the same one. */
const SEEDED = 4;

export class CardinalityChecker implements Checker {
  readonly watchers: readonly Watcher[];
  readonly #binding: Binding;
  readonly #indexes: Indexes;
  readonly #groups: CardinalityGroups;
  readonly #counted: number;
  /** The group's variables, then the counted one. */
  readonly #claimVariables: readonly number[];
  readonly #claims: TupleTable;
  readonly #starts: readonly { readonly seeds: Seeds; readonly search: Test }[];
  readonly #hasUnchangedMatch: Test;
  #mark = 0;

  constructor(store: Store, ledger: Ledger, constraint: CardinalityConstraint) {
    const { path: pattern, variables } = constraint;
    const binding = new Binding(store, variables);
    const indexes = new Indexes(binding);
    this.#binding = binding;
    this.#indexes = indexes;
    this.#groups = new CardinalityGroups(binding, indexes, ledger, constraint);
    this.#counted = (pattern.steps[0] as Step).variable;
    const goal = [0, ...constraint.per, this.#counted];
    this.#claimVariables = goal;
    this.#claims = new TupleTable(goal.length, 1);
    const claim = new Int32Array(goal.length);

    this.#starts = variables.map((_, variable) => {
      const anchorOptions = { loads: true, seesLifetime: constraint.min > 0 };
      const seeded = goal.includes(variable) ? SEEDED : 0;
      const visit = (): void => {
        const entry = this.#claims.intern(binding.project(goal, claim));
        this.#claims.set(entry, MARKS, this.#claims.get(entry, MARKS) | this.#mark | seeded);
      };
      return {
        seeds: new Seeds(binding, pattern, variable, variable === 0 ? anchorOptions : {}),
        search: compileSearch(binding, indexes, { pattern, start: [variable], collect: { goal, visit } }),
      };
    });
    const seeds = this.#starts.map((start) => start.seeds);
    const admits = (variable: number): boolean => !(seeds[variable] as Seeds).isBoundToGained();
    this.#hasUnchangedMatch = compileSearch(binding, indexes, { pattern, start: goal, admits });
    this.watchers = [...seeds, ...indexes.all];
  }

  before(): void {
    this.#mark = SEEN_BEFORE;
    for (const { seeds, search } of this.#starts) seeds.run(seeds.lost, search);
  }

  after(): void {
    this.#indexes.refresh();
    this.#mark = SEEN_AFTER;
    for (const { seeds, search } of this.#starts) seeds.run(seeds.gained, search);

    const claims = this.#claims;
    for (let entry = 1; entry <= claims.highest; entry++) {
      const marks = claims.get(entry, MARKS);
      if (marks & SEEN_BEFORE && marks & SEEN_AFTER) continue;
      this.#binding.restore(this.#claimVariables, claims, entry);
      // A match that the transaction left alone makes the claim both before and after.
      if (!(marks & SEEDED) && this.#hasUnchangedMatch()) continue;
      this.#groups.count(this.#binding.slots[this.#counted] as number, marks & SEEN_AFTER ? 1 : -1);
    }
    claims.clear();
    this.#groups.judge((this.#starts[0] as { seeds: Seeds }).seeds);
    for (const { seeds } of this.#starts) seeds.clear();
  }
}
