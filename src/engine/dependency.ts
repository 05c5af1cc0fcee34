/**
 * `dependency`: elements in scope that match on X (`from`) match on Y (`to`).
 * State: the elements by X, and how many in each group hold each Y tuple (a "variant").
 * A change costs O(1), plus O(log n) while its group of n is in violation.
 */
import type { DependencyConstraint } from "../policy/model.js";
import type { Checker, Watcher } from "./checker.js";
import { MATCHES_NOTHING } from "./compact/dictionary.js";
import { IntList } from "./compact/int-list.js";
import { IntRecords } from "./compact/int-records.js";
import { SlotRecords } from "./compact/slot-records.js";
import { TupleTable } from "./compact/tuple-table.js";
import type { Column } from "./store/shapes.js";
import type { ValueGroups } from "./value-groups.js";

const GROUP = 0;
const OWNER = 1;
const VALUES = 2;
const HOLDERS = 0;

interface Arrival {
  readonly slot: number;
  readonly group: number;
  readonly joined: boolean;
  readonly isNewVariant: boolean;
}

interface Touch {
  membersChanged: boolean;
  hasNewVariant: boolean;
  readonly written: number[];
}

export class DependencyChecker implements Checker {
  readonly watchers: readonly Watcher[];
  readonly #scope: ValueGroups;
  readonly #columns: readonly Column[];
  readonly #variants: TupleTable;
  readonly #variantOfSlot = new SlotRecords(1);
  readonly #variantsInGroup = new IntRecords(1);
  readonly #held = new IntList();
  readonly #key: Int32Array;
  readonly #touched = new Map<number, Touch>();

  constructor(scope: ValueGroups, constraint: DependencyConstraint) {
    this.#scope = scope;
    this.#columns = scope.columns(constraint.to);
    this.#key = new Int32Array(VALUES + constraint.to.length);
    this.#variants = new TupleTable(this.#key.length, 1);
    this.watchers = [scope];
  }

  after(): void {
    const { groups, findings } = this.#scope;
    const abandoned: number[] = [];
    const arrivals: Arrival[] = [];
    const noticed = this.#scope.takeNoticed();
    this.#variantOfSlot.gather(this.#held.copyOf(noticed), 0);
    for (let index = 0; index < noticed.length; index++) {
      const slot = noticed.at(index);
      const from = groups.groupOf(slot);
      const to = this.#scope.regroup(slot);
      const held = this.#held.at(index);
      const variant = to === 0 ? 0 : this.#variants.intern(this.#variantKey(slot, to));
      if (variant === held) continue;
      this.#variantOfSlot.set(slot, 0, variant);
      if (held !== 0) abandoned.push(held);
      if (held !== 0 && findings.get(from)) this.#touch(from).membersChanged ||= from !== to;
      if (variant === 0) continue;
      const isNewVariant = this.#variants.increase(variant, HOLDERS, 1) === 1;
      if (isNewVariant) this.#variantsInGroup.add(to, 0, 1);
      arrivals.push({ slot, group: to, joined: from !== to, isNewVariant });
    }
    // Holders leave last, so that a tuple which only changes hands does not count as new.
    for (const variant of abandoned) this.#abandon(variant);
    for (const arrival of arrivals) this.#arrive(arrival);
    for (const [group, touch] of this.#touched) this.#judge(group, touch);
    if (this.#touched.size > 0) this.#touched.clear();
    groups.sweep();
  }

  #abandon(variant: number): void {
    if (this.#variants.increase(variant, HOLDERS, -1) > 0) return;
    this.#variantsInGroup.add(this.#variants.keyPart(variant, GROUP), 0, -1);
    this.#variants.remove(variant);
  }

  #arrive({ slot, group, joined, isNewVariant }: Arrival): void {
    if (this.#variantsInGroup.get(group, 0) < 2) return;
    const touch = this.#touch(group);
    touch.membersChanged ||= joined;
    touch.hasNewVariant ||= isNewVariant;
    touch.written.push(slot);
  }

  #variantKey(slot: number, group: number): Int32Array {
    const key = this.#key;
    key[GROUP] = group;
    key[OWNER] = 0;
    for (let part = 0; part < this.#columns.length; part++) {
      const code = (this.#columns[part] as Column).get(slot);
      const matchCode = this.#scope.table.values.matchCode(code);
      // NaN differs from NaN, so a tuple that holds one is this element's alone.
      if (matchCode === MATCHES_NOTHING) key[OWNER] = slot;
      key[VALUES + part] = matchCode === MATCHES_NOTHING ? code : matchCode;
    }
    return key;
  }

  #touch(group: number): Touch {
    let touch = this.#touched.get(group);
    if (!touch) {
      touch = { membersChanged: false, hasNewVariant: false, written: [] };
      this.#touched.set(group, touch);
    }
    return touch;
  }

  #judge(group: number, touch: Touch): void {
    const scope = this.#scope;
    const count = this.#variantsInGroup.get(group, 0);
    if (count < 2) {
      scope.resolve(group);
      return;
    }
    if (touch.membersChanged || scope.findings.get(group)?.count !== count) scope.report(group, "conflict", count);
    if (touch.hasNewVariant) scope.findings.offend(group, scope.ids(touch.written));
  }
}
