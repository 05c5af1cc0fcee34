import type { Value } from "../graph/values.js";
import type { DependencyConstraint, UniqueConstraint } from "../policy/model.js";
import { groupedBy, type Selector, selectorsOf } from "../policy/selectors.js";
import type { Watcher } from "./checker.js";
import { ABSENT, MATCHES_NOTHING } from "./compact/dictionary.js";
import { Groups } from "./compact/groups.js";
import { IntList } from "./compact/int-list.js";
import { Findings, type Ledger } from "./ledger.js";
import { MemberLists } from "./member-lists.js";
import type { Edit, ElementTable } from "./store/element-table.js";
import type { Column } from "./store/shapes.js";
import type { Store } from "./store/store.js";
import { listing, type Reason, valueGroupId } from "./violation.js";

/** The elements in a constraint's scope, grouped by the values of some properties. Keys and dependencies share it. */
export class ValueGroups implements Watcher {
  readonly selector: Selector;
  readonly table: ElementTable;
  readonly groups: Groups;
  readonly findings: Findings;
  readonly #constraint: UniqueConstraint | DependencyConstraint;
  readonly #hasLabels: (shape: number) => boolean;
  readonly #keyColumns: readonly Column[];
  readonly #requiredColumns: readonly Column[];
  readonly #scopeColumns: readonly Column[];
  readonly #key: Int32Array;
  readonly #lists: MemberLists;
  #noticed = new IntList();
  #taken = new IntList();

  constructor(store: Store, ledger: Ledger, constraint: UniqueConstraint | DependencyConstraint) {
    const properties = groupedBy(constraint);
    this.#constraint = constraint;
    this.selector = selectorsOf(constraint)[0] as Selector;
    this.table = store.table(this.selector.kind);
    this.groups = new Groups(properties.length);
    this.#hasLabels = this.table.shapes.tester(this.selector.labels);
    this.#keyColumns = this.columns(properties);
    this.#requiredColumns = this.columns(this.selector.properties);
    this.#scopeColumns = this.columns(constraint.whenPresent);
    this.#key = new Int32Array(properties.length);
    const listMembers = (group: number): string[] => {
      store.work += this.groups.size(group);
      return this.ids(this.groups.members(group));
    };
    this.findings = new Findings(ledger, listMembers);
    this.#lists = new MemberLists(this.table, listMembers);
  }

  notice(edit: Edit): void {
    this.#noticed.push(edit.slot);
  }

  load(slot: number): void {
    this.#noticed.push(slot);
  }

  /** The list is used again by the next call. */
  takeNoticed(): IntList {
    const noticed = this.#noticed;
    this.#noticed = this.#taken;
    this.#noticed.clear();
    this.#taken = noticed;
    this.groups.warm(noticed);
    return noticed;
  }

  columns(properties: readonly string[]): Column[] {
    return properties.map((property) => this.table.shapes.column(property));
  }

  ids(slots: readonly number[]): string[] {
    return slots.map((slot) => this.table.ids.idOf(slot));
  }

  inScope(slot: number): boolean {
    return this.#hasLabels(this.table.shapeIndex(slot)) && this.#scopeColumns.every((one) => one.get(slot) !== ABSENT);
  }

  /** Moves the element to the group that it now belongs in, and returns that. 0 is none. */
  regroup(slot: number): number {
    const from = this.groups.groupOf(slot);
    const to = this.#groupFor(slot);
    if (from === to) return to;
    this.groups.move(slot, to);
    if (from !== 0) this.#lists.left(from, slot);
    if (to !== 0) this.#lists.joined(to, slot);
    return to;
  }

  report(group: number, reason: Reason, count: number): void {
    const constraint = this.#constraint;
    const members = listing(this.selector.kind, this.#lists.listed(group), this.groups.size(group));
    const { id, key } = this.findings.get(group) ?? this.#name(group, reason);
    this.findings.report(group, { id, constraint, reason, count, key, ...members });
  }

  resolve(group: number): void {
    this.findings.resolve(group);
    this.#lists.retire(group);
  }

  #name(group: number, reason: Reason): { id: string; key: Record<string, Value> } {
    const values = this.#keyColumns.map(
      (_, part) => this.table.values.value(this.groups.keyPart(group, part)) as Value,
    );
    const key = Object.fromEntries(this.#keyColumns.map((column, part) => [column.name, values[part] as Value]));
    return { id: valueGroupId(this.#constraint, reason, values), key };
  }

  #groupFor(slot: number): number {
    if (!this.#hasLabels(this.table.shapeIndex(slot))) return 0;
    for (const column of this.#requiredColumns) if (column.get(slot) === ABSENT) return 0;
    for (let part = 0; part < this.#key.length; part++) {
      const code = this.table.values.matchCode((this.#keyColumns[part] as Column).get(slot));
      if (code === MATCHES_NOTHING) return 0;
      this.#key[part] = code;
    }
    return this.groups.intern(this.#key);
  }
}
