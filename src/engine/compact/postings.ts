import { SlotRecords } from "./slot-records.js";
import { TupleTable } from "./tuple-table.js";

/** The numbers in an entry: its slot, the slot's version when it was added, and two of the caller's own. */
export const ENTRY = 4;
export const [SLOT, FIRST, SECOND] = [0, 2, 3];
const VERSION = 1;

const CURRENT = 0;
const ENTRIES = 1;
const STALE_MIN = 1024;
const NONE: readonly number[] = [];

/**
 * Lists of slots by a 32-bit key. A list is one flat array, so that a reader can pass over most of it quickly.
 * Removing a slot only outdates its entries; they are swept once they outnumber the others.
 */
export class Postings {
  #keys = new TupleTable(1);
  #lists: number[][] = [[]];
  readonly #slots = new SlotRecords(2);
  readonly #key = new Int32Array(1);
  #live = 0;
  #stale = 0;

  add(key: number, slot: number, first = 0, second = 0): void {
    this.#key[0] = key;
    const at = this.#keys.intern(this.#key);
    const version = this.#slots.get(slot, CURRENT);
    if (at === this.#lists.length) this.#lists.push([slot, version, first, second]);
    else (this.#lists[at] as number[]).push(slot, version, first, second);
    this.#slots.add(slot, ENTRIES, 1);
    this.#live++;
  }

  remove(slot: number): void {
    const entries = this.#slots.get(slot, ENTRIES);
    if (entries === 0) return;
    this.#slots.set(slot, ENTRIES, 0);
    this.#slots.add(slot, CURRENT, 1);
    this.#live -= entries;
    this.#stale += entries;
    if (this.#stale > this.#live + STALE_MIN) this.#sweep();
  }

  /** `ENTRY` numbers for each entry. Some may be outdated: ask `isCurrent`. */
  list(key: number): readonly number[] {
    this.#key[0] = key;
    return this.#lists[this.#keys.find(this.#key)] ?? NONE;
  }

  isCurrent(list: readonly number[], at: number): boolean {
    return list[at + VERSION] === this.#slots.get(list[at + SLOT] as number, CURRENT);
  }

  #sweep(): void {
    const [keys, lists] = [this.#keys, this.#lists];
    this.#keys = new TupleTable(1);
    this.#lists = [[]];
    for (let entry = 1; entry < lists.length; entry++) {
      const list = lists[entry] as number[];
      const kept = list.filter((_, at) => this.isCurrent(list, at - (at % ENTRY)));
      if (kept.length === 0) continue;
      this.#key[0] = keys.keyPart(entry, 0);
      this.#keys.add(this.#key);
      this.#lists.push(kept);
    }
    this.#stale = 0;
  }
}
