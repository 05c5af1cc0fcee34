import { IntList } from "./int-list.js";
import { SlotRecords } from "./slot-records.js";
import { type Tuple, TupleTable } from "./tuple-table.js";

const FIRST = 0;
const SIZE = 1;
const GROUP = 0;
const NEXT = 1;
const PREVIOUS = 2;

/** Sorts members (positive integers) into groups named by tuples. A move costs O(1) and allocates no object. */
export class Groups {
  readonly #groups: TupleTable;
  readonly #members = new SlotRecords(3);
  readonly #emptied: number[] = [];
  readonly #scratch = new IntList();

  constructor(keyWidth: number) {
    this.#groups = new TupleTable(keyWidth, 2);
  }

  find(key: Tuple): number {
    return this.#groups.find(key);
  }

  /** The caller moves a member into a new group at once. */
  intern(key: Tuple): number {
    return this.#groups.intern(key);
  }

  keyPart(group: number, part: number): number {
    return this.#groups.keyPart(group, part);
  }

  groupOf(member: number): number {
    return this.#members.get(member, GROUP);
  }

  size(group: number): number {
    return this.#groups.get(group, SIZE);
  }

  first(group: number): number {
    return this.#groups.get(group, FIRST);
  }

  next(member: number): number {
    return this.#members.get(member, NEXT);
  }

  members(group: number): number[] {
    const members: number[] = [];
    for (let member = this.first(group); member !== 0; member = this.next(member)) members.push(member);
    return members;
  }

  /** Readies the processor's cache for these members to move. */
  warm(members: IntList): void {
    if (members.length < 2) return;
    const scratch = this.#scratch;
    this.#members.gather(scratch.copyOf(members), GROUP);
    this.#groups.gather(scratch, SIZE);
    for (let index = 0; index < members.length; index++) {
      if (scratch.at(index) === 1) this.#groups.expectRemoval(this.groupOf(members.at(index)));
    }
    this.#groups.warm();
  }

  /** Group 0 is none. A group that is left empty keeps its number until `sweep`. */
  move(member: number, group: number): void {
    const from = this.groupOf(member);
    if (from === group) return;
    if (from !== 0) this.#unlink(member, from);
    this.#members.set(member, GROUP, group);
    if (group === 0) return;
    const first = this.first(group);
    this.#members.set(member, NEXT, first);
    this.#members.set(member, PREVIOUS, 0);
    if (first !== 0) this.#members.set(first, PREVIOUS, member);
    this.#groups.set(group, FIRST, member);
    this.#groups.increase(group, SIZE, 1);
  }

  sweep(): void {
    for (let group = this.#emptied.pop(); group !== undefined; group = this.#emptied.pop()) {
      if (this.size(group) !== 0) continue;
      // A group can be emptied twice between sweeps; this keeps it from being removed twice.
      this.#groups.set(group, SIZE, -1);
      this.#groups.remove(group);
    }
  }

  #unlink(member: number, group: number): void {
    const next = this.next(member);
    const previous = this.#members.get(member, PREVIOUS);
    if (previous === 0) this.#groups.set(group, FIRST, next);
    else this.#members.set(previous, NEXT, next);
    if (next !== 0) this.#members.set(next, PREVIOUS, previous);
    if (this.#groups.increase(group, SIZE, -1) === 0) this.#emptied.push(group);
  }
}
