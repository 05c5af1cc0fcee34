import type { CardinalityConstraint, Step } from "../policy/model.js";
import { IntList } from "./compact/int-list.js";
import { SlotRecords } from "./compact/slot-records.js";
import { TupleTable } from "./compact/tuple-table.js";
import { Findings, type Ledger } from "./ledger.js";
import type { Binding } from "./match/binding.js";
import type { Indexes } from "./match/indexes.js";
import { compileSearch } from "./match/search.js";
import type { Seeds } from "./match/seeds.js";
import { MemberLists } from "./member-lists.js";
import { MEMBERS_LISTED_MAX, outOfBounds } from "./violation.js";

const COUNT = 0;
const IS_ANCHOR = 0;
const GROUPS_MATCHED = 1;

interface Touch {
  countBefore: number;
  readonly added: number[];
}

/**
 * The counts of one cardinality constraint, and what they mean. A group is its anchor and `per` nodes.
 * Under a `min`, an anchor with no match is a group too, with 0 in place of each `per` node.
 */
export class CardinalityGroups {
  readonly #binding: Binding;
  readonly #constraint: CardinalityConstraint;
  readonly #variables: readonly number[];
  readonly #key: Int32Array;
  readonly #groups: TupleTable;
  /** Filled only under a `min`. */
  readonly #anchors = new SlotRecords(2);
  readonly #findings: Findings;
  readonly #lists: MemberLists;
  /** For each count of the transaction, the group's key; and the relationship, negative if it leaves. */
  readonly #countedKeys = new IntList();
  readonly #counted = new IntList();
  readonly #touched = new Map<number, Touch>();

  constructor(binding: Binding, indexes: Indexes, ledger: Ledger, constraint: CardinalityConstraint) {
    this.#binding = binding;
    this.#constraint = constraint;
    this.#variables = [0, ...constraint.per];
    this.#key = new Int32Array(this.#variables.length);
    this.#groups = new TupleTable(this.#key.length, 1);

    const counted = (constraint.path.steps[0] as Step).variable;
    const found = new Set<string>();
    const collect = { goal: [counted], visit: () => void found.add(binding.idOf(counted)) };
    const search = compileSearch(binding, indexes, { pattern: constraint.path, start: this.#variables, collect });
    const listMembers = (group: number): string[] => {
      binding.restore(this.#variables, this.#groups, group);
      if (this.#groups.get(group, COUNT) > 0) search();
      const members = [...found];
      found.clear();
      return members;
    };
    this.#findings = new Findings(ledger, listMembers);
    this.#lists = new MemberLists(binding.store.relationships, listMembers);
  }

  /** Counts a relationship in or out of the group that is bound, once `judge` is called. */
  count(relationship: number, amount: 1 | -1): void {
    const key = this.#binding.project(this.#variables, this.#key);
    this.#groups.expect(key);
    for (let part = 0; part < key.length; part++) this.#countedKeys.push(key[part] as number);
    this.#counted.push(amount * relationship);
  }

  /** Ends the transaction. */
  judge(anchorSeeds: Seeds): void {
    this.#applyCounts();
    if (this.#constraint.min === 0 && this.#touched.size === 0) return;
    const anchors = this.#constraint.min > 0 ? this.#touchUnmatched(anchorSeeds) : undefined;
    for (const [group, touch] of this.#touched) {
      const isUnmatchedAnchor = anchors?.unmatched.has(group) ?? false;
      this.#judgeGroup(group, touch, isUnmatchedAnchor);
    }
    if (this.#touched.size > 0) this.#touched.clear();
    for (const [anchor, isAnchor] of anchors?.status ?? []) this.#anchors.set(anchor, IS_ANCHOR, isAnchor ? 1 : 0);
  }

  /** Most counts leave a small group within its bounds. Only the others are touched, and then judged. */
  #applyCounts(): void {
    const { min, max } = this.#constraint;
    const groups = this.#groups;
    const keys = this.#countedKeys;
    const counted = this.#counted;
    const plainUpTo = min > 0 ? -1 : Math.min(max, MEMBERS_LISTED_MAX);
    const notable: number[] = [];
    groups.warm();
    for (let index = 0; index < counted.length; index++) {
      const group = groups.intern(keys.items, index * this.#key.length);
      const amount = Math.sign(counted.at(index));
      const count = groups.increase(group, COUNT, amount);
      if (count === 0 || Math.max(count, count - amount) > plainUpTo) notable.push(group);
      // In place of a key that has been used.
      keys.items[index] = group;
    }
    for (const group of notable) this.#touch(group);
    for (let index = 0; notable.length > 0 && index < counted.length; index++)
      this.#note(keys.at(index), counted.at(index));
    keys.clear();
    counted.clear();
  }

  #note(group: number, signedRelationship: number): void {
    const touch = this.#touched.get(group);
    if (!touch) return;
    touch.countBefore -= Math.sign(signedRelationship);
    if (signedRelationship > 0) {
      touch.added.push(signedRelationship);
      this.#lists.joined(group, signedRelationship);
    } else this.#lists.left(group, -signedRelationship);
  }

  #touch(group: number): Touch {
    let touch = this.#touched.get(group);
    if (!touch) {
      touch = { countBefore: this.#groups.get(group, COUNT), added: [] };
      this.#touched.set(group, touch);
    }
    return touch;
  }

  /** Finds the anchors that begin or cease to have no match. */
  #touchUnmatched(seeds: Seeds): { status: Map<number, boolean>; unmatched: Set<number> } {
    const anchors = new Set([...seeds.lost, ...seeds.gained]);
    for (const [group, { countBefore }] of this.#touched) {
      const anchor = this.#groups.keyPart(group, 0);
      this.#anchors.add(anchor, GROUPS_MATCHED, Math.sign(this.#groups.get(group, COUNT)) - Math.sign(countBefore));
      anchors.add(anchor);
    }
    const status = new Map<number, boolean>();
    const unmatched = new Set<number>();
    for (const anchor of anchors) {
      this.#binding.slots[0] = anchor;
      const isAnchor = seeds.fits();
      status.set(anchor, isAnchor);
      this.#key.fill(0)[0] = anchor;
      const known = this.#groups.find(this.#key);
      if (isAnchor && this.#anchors.get(anchor, GROUPS_MATCHED) === 0) {
        const group = known || this.#groups.add(this.#key);
        unmatched.add(group);
        if (known === 0) this.#touch(group);
      } else if (known !== 0 && this.#groups.get(known, COUNT) === 0) this.#touch(known);
    }
    return { status, unmatched };
  }

  #judgeGroup(group: number, { countBefore, added }: Touch, isUnmatchedAnchor: boolean): void {
    const { min, max } = this.#constraint;
    const count = this.#groups.get(group, COUNT);
    const exists = count > 0 || isUnmatchedAnchor;
    if (!exists || (count >= min && count <= max)) {
      this.#findings.resolve(group);
      this.#lists.retire(group);
      if (!exists) this.#groups.remove(group);
      return;
    }
    this.#report(group, count);
    const wasAnchor = this.#anchors.get(this.#groups.keyPart(group, 0), IS_ANCHOR) === 1;
    const isWorse = count > max ? count > countBefore : count < countBefore || isUnmatchedAnchor || !wasAnchor;
    const { ids } = this.#binding.store.relationships;
    if (!isWorse) return;
    this.#findings.offend(
      group,
      added.map((slot) => ids.idOf(slot)),
    );
  }

  #report(group: number, count: number): void {
    const relationships = this.#lists.listed(group);
    this.#binding.restore(this.#variables, this.#groups, group);
    const ids = (count === 0 ? [0] : this.#variables).map((variable) => this.#binding.idOf(variable));
    this.#findings.report(group, outOfBounds(this.#constraint, ids, count, relationships));
  }
}
