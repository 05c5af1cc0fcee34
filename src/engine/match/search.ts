/**
 * Matches a pattern by homomorphism, outward from the variables that the caller has bound.
 * A search is a tree of closures, one for each set of bound variables, grown as the data calls for them.
 */
import { joinsOf, reachable } from "../../policy/joins.js";
import type { Pattern } from "../../policy/model.js";
import { conditionVariables } from "../../policy/reads.js";
import { labelTestOf, patternVariables } from "../../policy/selectors.js";
import { allOf, type Binding, type Test } from "./binding.js";
import type { Indexes } from "./indexes.js";
import { cheapestOf, copy, ends, expand, type Move } from "./moves.js";

export interface SearchSpec {
  readonly pattern: Pattern;
  /** Bound by the caller before each run. They are checked like the rest. */
  readonly start: readonly number[];
  /** Without it, a run says whether there is a match. */
  readonly collect?: Collector;
  /** A further test on each variable's element. */
  readonly admits?: (variable: number) => boolean;
}

export interface Collector {
  /** `visit` is called once these are bound, perhaps more than once for the same elements. */
  readonly goal: readonly number[];
  /** Skips the proof that the rest of the pattern matches too, for callers that can bear false alarms. */
  readonly unproven?: boolean;
  visit(): void;
}

interface Progress {
  readonly bound: ReadonlySet<number>;
  /** Indexes of the steps still to be matched. */
  readonly pending: readonly number[];
}

interface Option {
  readonly move: Move;
  readonly binds: readonly number[];
  readonly step?: number;
}

interface Lookup {
  readonly sought: number;
  readonly given: number | undefined;
  readonly move: Move;
}

export function compileSearch(binding: Binding, indexes: Indexes, spec: SearchSpec): Test {
  return new Planner(binding, indexes, spec).entry();
}

class Planner {
  readonly #binding: Binding;
  readonly #spec: SearchSpec;
  readonly #variables: readonly number[];
  readonly #lookups: readonly Lookup[];
  readonly #stages = new Map<string, Test>();

  constructor(binding: Binding, indexes: Indexes, spec: SearchSpec) {
    this.#binding = binding;
    this.#spec = spec;
    this.#variables = patternVariables(spec.pattern);
    const isOverAtOnce = spec.collect?.unproven && spec.collect.goal.every((variable) => spec.start.includes(variable));
    this.#lookups = isOverAtOnce ? [] : this.#prepareLookups(indexes);
  }

  entry(): Test {
    const { pattern, start, collect } = this.#spec;
    const constants = pattern.conditions.filter((condition) => conditionVariables(condition).length === 0);
    const nothing = { bound: new Set<number>(), pending: pattern.steps.map((_, index) => index) };
    return allOf([
      ...constants.map((c) => this.#binding.condition(c)),
      this.#advance(nothing, start, undefined, collect),
    ]);
  }

  #prepareLookups(indexes: Indexes): Lookup[] {
    const { pattern, start } = this.#spec;
    const lookups: Lookup[] = joinsOf(pattern)
      .filter((join) => !start.includes(join.sought))
      // Equalities go first: a small group saves working out what a search for near values would cost.
      .sort((a, b) => Number(a.nearness !== undefined) - Number(b.nearness !== undefined))
      .map((join) => ({ ...join, move: indexes.filter(pattern, join.sought, join) }));
    // A part that nothing leads to is entered by listing one of its variables, a labelled one if it has any.
    let reached = reachable(pattern, start);
    const labelled = this.#variables.filter((variable) => labelTestOf(pattern, variable).length > 0);
    for (const variable of [...labelled, ...this.#variables]) {
      if (reached.has(variable)) continue;
      lookups.push({ sought: variable, given: undefined, move: indexes.filter(pattern, variable) });
      reached = reachable(pattern, [...reached, variable]);
    }
    return lookups;
  }

  /** Tests what `binds` has made testable, then goes on. */
  #advance(from: Progress, binds: readonly number[], step: number | undefined, collect: Collector | undefined): Test {
    const { pattern, admits } = this.#spec;
    const fresh = [...new Set(binds)].filter((variable) => !from.bound.has(variable));
    const progress = { bound: new Set([...from.bound, ...fresh]), pending: from.pending.filter((i) => i !== step) };
    const between = pattern.conditions.filter((condition) => {
      const named = conditionVariables(condition);
      return named.length > 1 && named.some((v) => fresh.includes(v)) && named.every((v) => progress.bound.has(v));
    });
    const passes = allOf([
      ...fresh.map((variable) => this.#binding.fit(pattern, variable)),
      ...(admits ? fresh.map((variable) => () => admits(variable)) : []),
      ...between.map((condition) => this.#binding.condition(condition)),
    ]);
    let stage: Test | undefined;
    return () => {
      if (!passes()) return false;
      stage ??= this.#stage(progress, collect);
      return stage();
    };
  }

  /** True ends the run: that is a match when nothing is collected, and never happens otherwise. */
  #stage(progress: Progress, collect: Collector | undefined): Test {
    const key = `${[...progress.bound].sort()}/${progress.pending}/${collect !== undefined}`;
    let stage = this.#stages.get(key);
    if (!stage) {
      stage = this.#compileStage(progress, collect);
      this.#stages.set(key, stage);
    }
    return stage;
  }

  #compileStage(progress: Progress, collect: Collector | undefined): Test {
    if (collect?.goal.every((variable) => progress.bound.has(variable))) {
      const isProven = collect.unproven ? () => true : this.#stage(progress, undefined);
      return () => {
        if (isProven()) collect.visit();
        return false;
      };
    }
    if (progress.pending.length === 0 && this.#variables.every((variable) => progress.bound.has(variable))) {
      return () => true;
    }
    return cheapestOf(
      this.#options(progress).map(({ move, binds, step }) => ({
        move,
        next: this.#advance(progress, binds, step, collect),
      })),
    );
  }

  #options({ bound, pending }: Progress): Option[] {
    const binding = this.#binding;
    const { steps, conditions } = this.#spec.pattern;
    const options: Option[] = [];
    for (const [index, step] of steps.entries()) {
      if (!pending.includes(index)) continue;
      const binds = [step.from, step.variable, step.to];
      const [hasFrom, hasTo] = [bound.has(step.from), bound.has(step.to)];
      if (bound.has(step.variable)) return [{ move: ends(binding, step, hasFrom, hasTo), binds, step: index }];
      if (hasFrom) options.push({ move: expand(binding, step, true, hasTo), binds, step: index });
      if (hasTo) options.push({ move: expand(binding, step, false, hasFrom), binds, step: index });
    }
    for (const condition of conditions) {
      if (condition.test !== "identity" || !condition.same) continue;
      const { left, right } = condition;
      if (bound.has(left) === bound.has(right)) continue;
      const [from, to] = bound.has(left) ? [left, right] : [right, left];
      return [{ move: copy(binding, from, to), binds: [to] }];
    }
    const open = this.#lookups.filter((lookup) => !bound.has(lookup.sought));
    const asOption = ({ move, sought }: Lookup): Option => ({ move, binds: [sought] });
    options.push(...open.filter(({ given }) => given !== undefined && bound.has(given)).map(asOption));
    return options.length > 0 ? options : open.filter(({ given }) => given === undefined).map(asOption);
  }
}
