/**
 * `ggd`: every match of the source has a match of the target that agrees on the shared variables (the "frontier").
 * State: the unsatisfied source matches only. A change to the source costs as much as the matches through the changed
 * element. A change to the target costs one test for each frontier that it reaches, and more only where that flips.
 */
import type { GgdConstraint } from "../policy/model.js";
import { conditionVariables } from "../policy/reads.js";
import { frontierOf, joinPatterns, patternVariables, targetSelector } from "../policy/selectors.js";
import type { Checker, Watcher } from "./checker.js";
import { Groups } from "./compact/groups.js";
import { TupleTable } from "./compact/tuple-table.js";
import { Findings, type Ledger } from "./ledger.js";
import { Binding, type Test } from "./match/binding.js";
import { Indexes } from "./match/indexes.js";
import { compileSearch } from "./match/search.js";
import { Seeds } from "./match/seeds.js";
import type { Store } from "./store/store.js";
import { NO_IDS, unsatisfiedMatch } from "./violation.js";

interface Start {
  readonly seeds: Seeds;
  readonly onLost: Test;
  readonly onGained: Test;
}

export class GgdChecker implements Checker {
  readonly watchers: readonly Watcher[];
  readonly #constraint: GgdConstraint;
  readonly #binding: Binding;
  readonly #indexes: Indexes;
  readonly #sourceVariables: readonly number[];
  readonly #frontier: readonly number[];
  readonly #match: Int32Array;
  readonly #frontierKey: Int32Array;
  readonly #unsatisfied: TupleTable;
  readonly #unsatisfiedByFrontier: Groups;
  readonly #findings: Findings;
  readonly #sourceStarts: readonly Start[];
  readonly #targetStarts: readonly Start[];
  readonly #isSatisfied: Test;
  readonly #openAllOfFrontier: Test;
  /** Unsatisfied matches that ran through a changed element and have not been found again. */
  readonly #suspects = new Set<number>();
  /** Frontiers that may have lost, or gained, their target match. */
  readonly #weakened: TupleTable;
  readonly #strengthened = new Set<number>();

  constructor(store: Store, ledger: Ledger, constraint: GgdConstraint) {
    const binding = new Binding(store, constraint.variables);
    this.#constraint = constraint;
    this.#binding = binding;
    this.#indexes = new Indexes(binding);
    this.#sourceVariables = patternVariables(constraint.source);
    this.#frontier = frontierOf(constraint);
    this.#match = new Int32Array(this.#sourceVariables.length);
    this.#frontierKey = new Int32Array(this.#frontier.length);
    this.#unsatisfied = new TupleTable(this.#match.length);
    this.#unsatisfiedByFrontier = new Groups(this.#frontier.length);
    this.#weakened = new TupleTable(this.#frontier.length);
    this.#findings = new Findings(ledger, (entry) => {
      binding.restore(this.#sourceVariables, this.#unsatisfied, entry);
      return this.#boundIds();
    });
    this.#isSatisfied = compileSearch(binding, this.#indexes, { pattern: constraint.target, start: this.#frontier });
    this.#openAllOfFrontier = this.#sourceSearch(this.#frontier, () => this.#open());
    this.#sourceStarts = this.#sourceVariables.map((variable) => this.#sourceStart(variable));
    this.#targetStarts = patternVariables(constraint.target).map((variable) => this.#targetStart(variable));
    const starts = [...this.#sourceStarts, ...this.#targetStarts];
    this.watchers = [...starts.map((start) => start.seeds), ...this.#indexes.all];
  }

  before(): void {
    if (this.#findings.size > 0) for (const { seeds, onLost } of this.#sourceStarts) seeds.run(seeds.lost, onLost);
    for (const { seeds, onLost } of this.#targetStarts) seeds.run(seeds.lost, onLost);
  }

  after(): void {
    this.#indexes.refresh();
    if (this.#findings.size > 0)
      for (const { seeds, onGained } of this.#targetStarts) seeds.run(seeds.gained, onGained);
    for (const { seeds, onGained } of this.#sourceStarts) seeds.run(seeds.gained, onGained);
    for (const entry of this.#suspects) this.#resolve(entry);

    for (let entry = 1; entry <= this.#weakened.highest; entry++) {
      this.#binding.restore(this.#frontier, this.#weakened, entry);
      if (!this.#isSatisfied()) this.#openAllOfFrontier();
    }
    const byFrontier = this.#unsatisfiedByFrontier;
    for (const group of this.#strengthened) {
      this.#binding.restore(this.#frontier, byFrontier, group);
      if (this.#isSatisfied()) for (const entry of byFrontier.members(group)) this.#resolve(entry);
    }

    byFrontier.sweep();
    this.#weakened.clear();
    if (this.#strengthened.size > 0) this.#strengthened.clear();
    for (const { seeds } of this.#sourceStarts) seeds.clear();
    for (const { seeds } of this.#targetStarts) seeds.clear();
  }

  #sourceSearch(start: readonly number[], visit: () => void): Test {
    const collect = { goal: this.#sourceVariables, visit };
    return compileSearch(this.#binding, this.#indexes, { pattern: this.#constraint.source, start, collect });
  }

  #sourceStart(variable: number): Start {
    return {
      seeds: new Seeds(this.#binding, this.#constraint.source, variable, { loads: variable === 0 }),
      onLost: this.#sourceSearch([variable], () => {
        const entry = this.#boundEntry();
        if (entry !== 0) this.#suspects.add(entry);
      }),
      onGained: this.#sourceSearch([variable], () => {
        if (this.#isSatisfied()) this.#resolve(this.#boundEntry());
        else this.#open();
      }),
    };
  }

  #targetStart(variable: number): Start {
    const { source, target, sourceVariables } = this.#constraint;
    const binding = this.#binding;
    // Conditions among the frontier lead nowhere new, and would only ask for indexes.
    const conditions = target.conditions.filter((c) => conditionVariables(c).some((v) => v >= sourceVariables));
    const pattern = joinPatterns(source, { ...target, conditions });
    const toFrontier = (visit: () => void): Test => {
      const collect = { goal: this.#frontier, unproven: true, visit };
      return compileSearch(binding, this.#indexes, { pattern, start: [variable], collect });
    };
    const selector = targetSelector(this.#constraint, variable);
    // A frontier element that comes or goes takes its source matches along.
    const options = variable < sourceVariables ? { selector, seesLifetime: false } : { selector };
    return {
      seeds: new Seeds(binding, target, variable, options),
      onLost: toFrontier(() => {
        if (this.#boundFrontierGroup() === 0) this.#weakened.intern(this.#frontierKey);
      }),
      onGained: toFrontier(() => {
        const group = this.#boundFrontierGroup();
        if (group !== 0) this.#strengthened.add(group);
      }),
    };
  }

  #boundEntry(): number {
    return this.#unsatisfied.find(this.#binding.project(this.#sourceVariables, this.#match));
  }

  /** Not 0 exactly when the bound frontier is known to be unsatisfied. Leaves it in `#frontierKey`. */
  #boundFrontierGroup(): number {
    return this.#unsatisfiedByFrontier.find(this.#binding.project(this.#frontier, this.#frontierKey));
  }

  #boundIds(): string[] {
    return this.#sourceVariables.map((variable) => this.#binding.idOf(variable));
  }

  #open(): void {
    const known = this.#boundEntry();
    if (known !== 0) {
      this.#suspects.delete(known);
      return;
    }
    const entry = this.#unsatisfied.add(this.#match);
    const frontier = this.#binding.project(this.#frontier, this.#frontierKey);
    this.#unsatisfiedByFrontier.move(entry, this.#unsatisfiedByFrontier.intern(frontier));
    this.#findings.report(entry, unsatisfiedMatch(this.#constraint, this.#boundIds()));
    this.#findings.offend(entry, NO_IDS);
  }

  #resolve(entry: number): void {
    if (entry === 0) return;
    this.#suspects.delete(entry);
    this.#findings.resolve(entry);
    this.#unsatisfiedByFrontier.move(entry, 0);
    this.#unsatisfied.remove(entry);
  }
}
