import type { ElementRef, GraphElement } from "../graph/elements.js";
import type { Change } from "../graph/transaction.js";
import type { Constraint } from "../policy/model.js";
import { type Allowance, allowanceFor } from "./budget.js";
import { Checkers, type Stopwatch } from "./checkers.js";
import { coverageOf } from "./coverage.js";
import { Ledger, type Offence } from "./ledger.js";
import { type Breadth, type Projection, projectionOf } from "./projection.js";
import { fits } from "./store/fits.js";
import { Store } from "./store/store.js";
import { badness, type Violation, type ViolationEvent } from "./violation.js";

export interface Verdict {
  /** At most one for each violation, in the policy's order. */
  readonly events: readonly ViolationEvent[];
  readonly offences: readonly Offence[];
  /** An element whose before-state was not the one the engine held. Its answers are then in doubt. */
  readonly drift: ElementRef | undefined;
}

/** How bad each violation that a transaction touched was before it, by id. */
export function badnessBefore({ events, offences }: Verdict): Map<string, number> {
  // An offence that comes with no event left its violation's count as it was.
  const before = new Map(offences.map(({ violation }) => [violation.id, badness(violation)]));
  for (const { violation, previous } of events) before.set(violation.id, previous ? badness(previous) : 0);
  return before;
}

export interface EngineOptions {
  readonly breadth?: Breadth | undefined;
  /** Called now and then while violations pile up. It may throw to end the work. */
  readonly pulse?: (() => void) | undefined;
  readonly stopwatch?: Stopwatch | undefined;
}

/**
 * Checks a graph against constraints, then keeps the answer true one whole transaction at a time.
 * Call `load` for each element, `start` once, then `apply`. Its state follows from the graph alone,
 * so applying a transaction's inverse takes the transaction back.
 */
export class Engine {
  readonly projection: Projection;
  readonly #store: Store;
  readonly #ledger: Ledger;
  readonly #checkers: Checkers;
  #budget: number | undefined;

  constructor(
    readonly constraints: readonly Constraint[],
    { breadth, pulse, stopwatch }: EngineOptions = {},
  ) {
    this.projection = projectionOf(constraints, breadth);
    this.#store = new Store(this.projection);
    this.#ledger = new Ledger(pulse);
    this.#checkers = new Checkers(this.#store, this.#ledger, constraints, stopwatch);
  }

  /** The constraints that went over a budget and are not checked, each with its violations as they last stood. */
  get inDoubt(): ReadonlyMap<Constraint, readonly Violation[]> {
    return this.#checkers.inDoubt;
  }

  /** The budget that it was started with. */
  get budget(): number | undefined {
    return this.#budget;
  }

  /** Steps taken so far. */
  get work(): number {
    return this.#store.work;
  }

  /** Elements come in any order, and a later state replaces an earlier one. */
  load(element: GraphElement): void {
    this.loadChanges([{ before: undefined, after: element }]);
  }

  /** Puts the after-states in place before `start`, with no regard to the before-states. */
  loadChanges(changes: readonly Change[]): void {
    this.#store.stage(this.detaching(changes));
    this.#store.apply();
    this.#store.finish();
  }

  start(): void {
    for (const _ of this.startInSteps());
  }

  /** `start` for callers that must stay responsive. Yields the share that is done. */
  startInSteps(budget?: number): Generator<number> {
    this.#budget = budget;
    return this.#checkers.start(this.#allowanceForAll(budget));
  }

  /** Checks a constraint in doubt afresh. Nothing may be applied until it ends. */
  retryInSteps(constraint: Constraint, budget?: number): Generator<number> {
    return this.#checkers.retry(constraint, this.#allowanceForAll(budget));
  }

  /**
   * The changes must be those of a `Transaction`; that is not checked again here.
   * A constraint that goes over `budget` is put in doubt, and has no part in the verdict.
   */
  apply(changes: readonly Change[], budget?: number): Verdict {
    this.#store.stage(changes);
    this.#checkers.judge(budget === undefined ? undefined : allowanceFor(budget, changes.length));
    const { events, offences } = this.#ledger;
    this.#ledger.clearEvents();
    return { events, offences, drift: this.#store.drift };
  }

  /** Whether these are surely the changes of a `Transaction` on a `whole` graph. It may say no to some that are. */
  fits(changes: readonly Change[]): boolean {
    return fits(this.#store, changes);
  }

  /** A node that these changes delete while some relationship of it stays. No inverse takes such changes back. */
  stranded(changes: readonly Change[]): ElementRef | undefined {
    return this.#store.stranded(changes);
  }

  /** For changes that need not fit the graph: with each deleted node go the relationships that it has here. */
  detaching(changes: readonly Change[]): readonly Change[] {
    return this.#store.detaching(changes);
  }

  *violations(): Generator<Violation> {
    for (const finding of this.#ledger.byId.values()) yield finding.violation;
    for (const stood of this.inDoubt.values()) yield* stood;
  }

  /** The open violation with this id, as it stands. One in doubt is none, so that nothing acts on it. */
  violation(id: string): Violation | undefined {
    return this.#ledger.byId.get(id)?.violation;
  }

  /** All of an open violation's members or counted relationships; for a ggd, an id for each variable of the source. */
  members(id: string): string[] {
    const finding = this.#ledger.byId.get(id);
    return finding ? finding.listMembers(finding.entry) : [];
  }

  openCount(constraint: Constraint): number {
    return this.#ledger.counts.get(constraint) ?? this.inDoubt.get(constraint)?.length ?? 0;
  }

  coverage(constraint: Constraint): number {
    return coverageOf(this.#store, constraint);
  }

  /** An element with only the labels and properties that the policy reads, if the policy can see it at all. */
  known(ref: ElementRef): GraphElement | undefined {
    return this.#store.known(ref);
  }

  #allowanceForAll(budget: number | undefined): Allowance | undefined {
    const { nodes, relationships } = this.#store;
    return budget === undefined ? undefined : allowanceFor(budget, nodes.fields.size + relationships.fields.size);
  }
}
