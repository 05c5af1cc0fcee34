/**
 * `key`: uniqueness, and every element in scope must have all of `properties`.
 * State beyond that of `unique`: what each incomplete element lacks. A change costs O(1).
 */
import type { UniqueConstraint } from "../policy/model.js";
import type { Checker, Watcher } from "./checker.js";
import { ABSENT } from "./compact/dictionary.js";
import { Findings, type Ledger } from "./ledger.js";
import type { Column } from "./store/shapes.js";
import { UniqueChecker } from "./unique.js";
import type { ValueGroups } from "./value-groups.js";
import { elementGroupId, listing } from "./violation.js";

export class KeyChecker implements Checker {
  readonly watchers: readonly Watcher[];
  readonly #constraint: UniqueConstraint;
  readonly #scope: ValueGroups;
  readonly #unique: UniqueChecker;
  readonly #columns: readonly Column[];
  readonly #findings: Findings;
  readonly #lacking = new Map<number, readonly Column[]>();

  constructor(scope: ValueGroups, ledger: Ledger, constraint: UniqueConstraint) {
    this.#constraint = constraint;
    this.#scope = scope;
    this.#unique = new UniqueChecker(scope);
    this.#columns = scope.columns(constraint.properties);
    this.#findings = new Findings(ledger, (slot) => scope.ids([slot]));
    this.watchers = [scope];
  }

  after(): void {
    const noticed = this.#scope.takeNoticed();
    this.#unique.check(noticed);
    for (let index = 0; index < noticed.length; index++) {
      const slot = noticed.at(index);
      const isComplete = this.#scope.groups.groupOf(slot) !== 0 || !this.#scope.inScope(slot);
      const lacks = isComplete ? undefined : this.#columns.filter((column) => column.get(slot) === ABSENT);
      if (lacks?.length) this.#reportMissing(slot, lacks);
      else if (this.#lacking.delete(slot)) this.#findings.resolve(slot);
    }
  }

  #reportMissing(slot: number, lacks: readonly Column[]): void {
    const constraint = this.#constraint;
    const lacked = this.#lacking.get(slot) ?? [];
    const ids = this.#scope.ids([slot]);
    this.#lacking.set(slot, lacks);
    if (lacks.length !== lacked.length) {
      const id = elementGroupId(constraint, "missing", ids);
      const members = listing(this.#scope.selector.kind, ids, 1);
      this.#findings.report(slot, { id, constraint, reason: "missing", count: lacks.length, key: {}, ...members });
    }
    if (lacks.some((column) => !lacked.includes(column))) this.#findings.offend(slot, ids);
  }
}
