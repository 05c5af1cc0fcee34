import type { Constraint } from "../policy/model.js";
import { type Allowance, OverBudget } from "./budget.js";
import { CardinalityChecker } from "./cardinality.js";
import type { Checker, Watcher } from "./checker.js";
import { DependencyChecker } from "./dependency.js";
import { Dispatch } from "./dispatch.js";
import { GgdChecker } from "./ggd.js";
import { KeyChecker } from "./key.js";
import type { Ledger } from "./ledger.js";
import type { Store } from "./store/store.js";
import { UniqueChecker } from "./unique.js";
import { ValueGroups } from "./value-groups.js";
import type { Violation } from "./violation.js";

const SLOTS_PER_STEP = 4096;

/** Told how long each run of a checker took. */
export interface Stopwatch {
  now(): number;
  add(constraint: Constraint, ms: number): void;
}

/** One constraint's checker, and what it has used of the allowance that it last ran under. */
interface Running {
  readonly watchers: readonly Watcher[];
  readonly constraint: Constraint;
  readonly checker: Checker;
  allowance: Allowance | undefined;
  stepsLeft: number;
  openMax: number;
}

/** Runs a policy's checkers on a store, and stops each one that goes over its allowance. */
export class Checkers {
  /** The constraints that were stopped, each with its violations as they last stood. */
  readonly inDoubt = new Map<Constraint, readonly Violation[]>();
  readonly #store: Store;
  readonly #ledger: Ledger;
  /** In the policy's order. */
  readonly #running = new Map<Constraint, Running | undefined>();
  readonly #stopwatch: Stopwatch | undefined;
  #dispatch: Dispatch<Running>;

  constructor(store: Store, ledger: Ledger, constraints: readonly Constraint[], stopwatch?: Stopwatch) {
    this.#stopwatch = stopwatch;
    this.#store = store;
    this.#ledger = ledger;
    for (const constraint of constraints) this.#running.set(constraint, this.#create(constraint));
    this.#dispatch = this.#dispatchToAll();
  }

  /** The first check of the store. Yields the share that is done. */
  start(allowance: Allowance | undefined): Generator<number> {
    return this.#load(this.#dispatch, allowance);
  }

  /** A first check for a constraint in doubt, after which it runs again unless it went over once more. */
  *retry(constraint: Constraint, allowance: Allowance | undefined): Generator<number> {
    const running = this.#create(constraint);
    this.#running.set(constraint, running);
    yield* this.#load(new Dispatch(this.#store, [running]), allowance);
    if (this.#running.get(constraint)) this.inDoubt.delete(constraint);
    this.#dispatch = this.#dispatchToAll();
  }

  /** Takes the store through its staged transaction. */
  judge(allowance: Allowance | undefined): void {
    for (const edit of this.#store.edits) this.#dispatch.notice(edit);
    const active = this.#dispatch.takeActive();
    for (const running of active) if (running.checker.before) this.#run(running, true, allowance, true);
    this.#store.apply();
    for (const running of active) this.#run(running, false, allowance, true);
    this.#store.finish();
  }

  *#load(dispatch: Dispatch<Running>, allowance: Allowance | undefined): Generator<number> {
    const total = 2 * (this.#store.nodes.fields.highest + this.#store.relationships.fields.highest);
    let done = 0;
    for (const pass of ["index", "load"] as const) {
      for (const kind of ["node", "relationship"] as const) {
        const { highest } = this.#store.table(kind).fields;
        for (let first = 1; first <= highest; first += SLOTS_PER_STEP) {
          const last = Math.min(highest, first + SLOTS_PER_STEP - 1);
          for (let slot = first; slot <= last; slot++) dispatch.announce(pass, kind, slot);
          for (const running of dispatch.takeActive()) this.#run(running, false, allowance, false);
          this.#ledger.clearEvents();
          done += last - first + 1;
          yield done / total;
        }
      }
    }
  }

  #run(running: Running, isBefore: boolean, allowance: Allowance | undefined, wasKnown: boolean): void {
    const { checker, constraint } = running;
    if (running.stepsLeft < 0) return;
    if (running.allowance !== allowance) {
      running.allowance = allowance;
      running.stepsLeft = allowance?.steps ?? Number.POSITIVE_INFINITY;
      running.openMax = allowance?.violations ?? Number.POSITIVE_INFINITY;
    }
    const store = this.#store;
    const ledger = this.#ledger;
    store.workMax = store.work + running.stepsLeft;
    ledger.room = running.openMax;
    const began = this.#stopwatch?.now() ?? 0;
    try {
      if (isBefore) checker.before?.();
      else checker.after();
      running.stepsLeft = Math.max(0, store.workMax - store.work);
      running.openMax = ledger.room;
    } catch (error) {
      if (!(error instanceof OverBudget)) throw error;
      running.stepsLeft = -1;
      const lastKnown = ledger.withdraw(constraint);
      if (wasKnown || !this.inDoubt.has(constraint)) this.inDoubt.set(constraint, wasKnown ? lastKnown : []);
      this.#running.set(constraint, undefined);
      this.#dispatch = this.#dispatchToAll();
    } finally {
      store.workMax = Number.POSITIVE_INFINITY;
      this.#stopwatch?.add(constraint, this.#stopwatch.now() - began);
    }
  }

  #dispatchToAll(): Dispatch<Running> {
    return new Dispatch(
      this.#store,
      [...this.#running.values()].filter((running) => running !== undefined),
    );
  }

  #create(constraint: Constraint): Running {
    const checker = checkerFor(this.#store, this.#ledger, constraint);
    const unbounded = Number.POSITIVE_INFINITY;
    return {
      constraint,
      checker,
      watchers: checker.watchers,
      allowance: undefined,
      stepsLeft: unbounded,
      openMax: unbounded,
    };
  }
}

function checkerFor(store: Store, ledger: Ledger, constraint: Constraint): Checker {
  switch (constraint.kind) {
    case "unique":
      return new UniqueChecker(new ValueGroups(store, ledger, constraint));
    case "key":
      return new KeyChecker(new ValueGroups(store, ledger, constraint), ledger, constraint);
    case "dependency":
      return new DependencyChecker(new ValueGroups(store, ledger, constraint), constraint);
    case "cardinality":
      return new CardinalityChecker(store, ledger, constraint);
    case "ggd":
      return new GgdChecker(store, ledger, constraint);
  }
}
