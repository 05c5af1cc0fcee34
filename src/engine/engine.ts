import type { ElementRef, GraphElement } from "../graph/elements.js";
import type { Change } from "../graph/transaction.js";
import type { Constraint } from "../policy/model.js";
import { CardinalityChecker } from "./cardinality.js";
import type { Checker } from "./checker.js";
import { coverageOf } from "./coverage.js";
import { DependencyChecker } from "./dependency.js";
import { Dispatch } from "./dispatch.js";
import { GgdChecker } from "./ggd.js";
import { KeyChecker } from "./key.js";
import { Ledger, type Offence } from "./ledger.js";
import { type Projection, projectionOf } from "./projection.js";
import { Store } from "./store/store.js";
import { UniqueChecker } from "./unique.js";
import { ValueGroups } from "./value-groups.js";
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

const SLOTS_PER_STEP = 4096;

/**
 * Checks a graph against constraints, then keeps the answer true one whole transaction at a time.
 * Call `load` for each element, `start` once, then `apply`. Its state follows from the graph alone,
 * so applying a transaction's inverse takes the transaction back.
 */
export class Engine {
  readonly projection: Projection;
  readonly #store: Store;
  readonly #ledger = new Ledger();
  readonly #dispatch: Dispatch;

  constructor(
    readonly constraints: readonly Constraint[],
    isWide = false,
  ) {
    this.projection = projectionOf(constraints, isWide);
    this.#store = new Store(this.projection);
    const checkers = constraints.map((constraint) => checkerFor(this.#store, this.#ledger, constraint));
    this.#dispatch = new Dispatch(this.#store, checkers);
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
  *startInSteps(): Generator<number> {
    const total = 2 * (this.#store.nodes.fields.highest + this.#store.relationships.fields.highest);
    let done = 0;
    for (const pass of ["index", "load"] as const) {
      for (const kind of ["node", "relationship"] as const) {
        const { highest } = this.#store.table(kind).fields;
        for (let first = 1; first <= highest; first += SLOTS_PER_STEP) {
          const last = Math.min(highest, first + SLOTS_PER_STEP - 1);
          for (let slot = first; slot <= last; slot++) this.#dispatch.announce(pass, kind, slot);
          for (const checker of this.#dispatch.takeActive()) checker.after();
          this.#takeVerdict();
          done += last - first + 1;
          yield done / total;
        }
      }
    }
  }

  /** The changes must be those of a `Transaction`; that is not checked again here. */
  apply(changes: readonly Change[]): Verdict {
    const store = this.#store;
    for (const edit of store.stage(changes)) this.#dispatch.notice(edit);
    const checkers = this.#dispatch.takeActive();
    for (const checker of checkers) checker.before?.();
    store.apply();
    for (const checker of checkers) checker.after();
    store.finish();
    return this.#takeVerdict();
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
  }

  /** The open violation with this id, as it stands. */
  violation(id: string): Violation | undefined {
    return this.#ledger.byId.get(id)?.violation;
  }

  /** All of an open violation's members or counted relationships; for a ggd, an id for each variable of the source. */
  members(id: string): string[] {
    const finding = this.#ledger.byId.get(id);
    return finding ? finding.listMembers(finding.entry) : [];
  }

  openCount(constraint: Constraint): number {
    return this.#ledger.counts.get(constraint) ?? 0;
  }

  coverage(constraint: Constraint): number {
    return coverageOf(this.#store, constraint);
  }

  /** An element with only the labels and properties that the policy reads, if the policy can see it at all. */
  known(ref: ElementRef): GraphElement | undefined {
    return this.#store.known(ref);
  }

  #takeVerdict(): Verdict {
    const { events, offences } = this.#ledger;
    this.#ledger.events = [];
    this.#ledger.offences = [];
    return { events, offences, drift: this.#store.drift };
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
