import type { Constraint } from "../policy/model.js";
import { OverBudget } from "./budget.js";
import { SparseMap } from "./compact/sparse-map.js";
import type { Violation, ViolationEvent } from "./violation.js";

/** A transaction made this violation, or made it worse. */
export interface Offence {
  readonly violation: Violation;
  /** What the transaction put there: members that joined, members whose Y it wrote, or relationships now counted. */
  readonly added: readonly string[];
}

/** Lists all that a violation is about, with no limit: a group's members, counted relationships, or a source match. */
export type MemberLister = (entry: number) => string[];

interface Finding {
  violation: Violation;
  readonly entry: number;
  readonly listMembers: MemberLister;
}

const FINDINGS_A_PULSE = 4096;

/** The open violations of all constraints, and what the running transaction has done to them. */
export class Ledger {
  events: ViolationEvent[] = [];
  offences: Offence[] = [];
  readonly byId = new Map<string, Finding>();
  readonly counts = new Map<Constraint, number>();
  /** How many more violations the running checker may open. */
  room = Number.POSITIVE_INFINITY;
  readonly #pulse: (() => void) | undefined;

  constructor(pulse?: () => void) {
    this.#pulse = pulse;
  }

  /** Comes before each opening. */
  makeRoom(): void {
    if (--this.room < 0) throw new OverBudget();
    if (this.byId.size % FINDINGS_A_PULSE === FINDINGS_A_PULSE - 1) this.#pulse?.();
  }

  clearEvents(): void {
    this.events = [];
    this.offences = [];
  }

  /** Forgets a constraint, and returns its violations as they stood before the running transaction. */
  withdraw(constraint: Constraint): Violation[] {
    const isOwn = ({ violation }: { violation: Violation }): boolean => violation.constraint === constraint;
    const stood = new Map<string, Violation>();
    for (const [id, finding] of this.byId) {
      if (!isOwn(finding)) continue;
      stood.set(id, finding.violation);
      this.byId.delete(id);
    }
    for (const { violation, previous } of this.events.filter(isOwn).reverse()) {
      if (previous) stood.set(violation.id, previous);
      else stood.delete(violation.id);
    }
    this.events = this.events.filter((event) => !isOwn(event));
    this.offences = this.offences.filter((offence) => !isOwn(offence));
    this.counts.delete(constraint);
    return [...stood.values()];
  }

  count(constraint: Constraint, amount: number): void {
    this.counts.set(constraint, (this.counts.get(constraint) ?? 0) + amount);
  }
}

/** A checker's part of the ledger, by its own entry numbers. */
export class Findings {
  readonly #ledger: Ledger;
  readonly #listMembers: MemberLister;
  readonly #byEntry = new SparseMap<Finding>();

  constructor(ledger: Ledger, listMembers: MemberLister) {
    this.#ledger = ledger;
    this.#listMembers = listMembers;
  }

  get size(): number {
    return this.#byEntry.size;
  }

  get(entry: number): Violation | undefined {
    return this.#byEntry.get(entry)?.violation;
  }

  /** Opens or updates. */
  report(entry: number, violation: Violation): void {
    const finding = this.#byEntry.get(entry);
    if (finding?.violation.id === violation.id) {
      this.#ledger.events.push({ status: "updated", violation, previous: finding.violation });
      finding.violation = violation;
      return;
    }
    if (finding) this.resolve(entry);
    this.#ledger.makeRoom();
    const opened = { violation, entry, listMembers: this.#listMembers };
    this.#byEntry.set(entry, opened);
    this.#ledger.byId.set(violation.id, opened);
    this.#ledger.count(violation.constraint, 1);
    this.#ledger.events.push({ status: "opened", violation, previous: undefined });
  }

  /** Does nothing where nothing is open. */
  resolve(entry: number): void {
    const violation = this.get(entry);
    if (!violation) return;
    this.#byEntry.delete(entry);
    this.#ledger.byId.delete(violation.id);
    this.#ledger.count(violation.constraint, -1);
    this.#ledger.events.push({ status: "resolved", violation, previous: violation });
  }

  /** Follows the entry's `report`, if the transaction makes one. */
  offend(entry: number, added: readonly string[]): void {
    this.#ledger.offences.push({ violation: this.get(entry) as Violation, added });
  }
}
