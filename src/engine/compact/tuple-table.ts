import { mix } from "./hash.js";
import { IntList } from "./int-list.js";
import { IntRecords } from "./int-records.js";

export type Tuple = ArrayLike<number>;

const NEXT = 0;
const KEY = 1;
const BUCKETS_MIN = 16;

/**
 * A hash table from tuples of 32-bit integers to dense entry numbers, with integer fields beside each key.
 * Entries start at 1, so that 0 means none, and keep their number until they are removed.
 * Unlike a `Map` it lives outside the heap and passes 2^24 entries.
 */
export class TupleTable {
  readonly #keyWidth: number;
  readonly #fieldCount: number;
  readonly #rows: IntRecords;
  readonly #expected = new IntList();
  #buckets = new Int32Array(BUCKETS_MIN);
  #size = 0;
  #highest = 0;
  #firstFree = 0;

  constructor(keyWidth: number, fieldCount = 0) {
    this.#keyWidth = keyWidth;
    this.#fieldCount = fieldCount;
    this.#rows = new IntRecords(KEY + keyWidth + fieldCount);
  }

  get size(): number {
    return this.#size;
  }

  /** No entry has a higher number. Until one is removed, all up to this one exist. */
  get highest(): number {
    return this.#highest;
  }

  /** `from` is where the key starts, in a tuple that holds several. */
  find(key: Tuple, from = 0): number {
    return this.#firstHolding(this.#buckets[this.#bucketOf(key, from)] as number, key, from);
  }

  /** Another entry with the same key, for tables that `add` to one key more than once. */
  findNext(previous: number, key: Tuple): number {
    return this.#firstHolding(this.#rows.get(previous, NEXT), key, 0);
  }

  intern(key: Tuple, from = 0): number {
    return this.find(key, from) || this.add(key, from);
  }

  /** A new entry, with every field 0. */
  add(key: Tuple, from = 0): number {
    if (this.#size === this.#buckets.length) this.#grow();
    const rows = this.#rows;
    let entry = this.#firstFree;
    if (entry === 0) entry = ++this.#highest;
    else this.#firstFree = rows.get(entry, NEXT);
    const page = rows.pageToWrite(entry);
    let at = rows.startOf(entry);
    const bucket = this.#bucketOf(key, from);
    page[at++] = this.#buckets[bucket] as number;
    for (let part = 0; part < this.#keyWidth; part++) page[at++] = key[from + part] as number;
    for (let field = 0; field < this.#fieldCount; field++) page[at++] = 0;
    this.#buckets[bucket] = entry;
    this.#size++;
    return entry;
  }

  remove(entry: number): void {
    const rows = this.#rows;
    const bucket = this.#bucketOfEntry(entry);
    let previous = this.#buckets[bucket] as number;
    if (previous === entry) this.#buckets[bucket] = rows.get(entry, NEXT);
    else {
      while (rows.get(previous, NEXT) !== entry) previous = rows.get(previous, NEXT);
      rows.set(previous, NEXT, rows.get(entry, NEXT));
    }
    rows.set(entry, NEXT, this.#firstFree);
    this.#firstFree = entry;
    this.#size--;
  }

  clear(): void {
    if (this.#highest === 0) return;
    // One large transaction must not make every later clearing slow.
    if (this.#buckets.length > 4 * Math.max(BUCKETS_MIN, this.#highest)) this.#buckets = new Int32Array(BUCKETS_MIN);
    else for (let bucket = 0; bucket < this.#buckets.length; bucket++) this.#buckets[bucket] = 0;
    this.#size = 0;
    this.#highest = 0;
    this.#firstFree = 0;
  }

  /** Says that this key will soon be looked for, so that `warm` can fetch it together with others. */
  expect(key: Tuple, from = 0): void {
    this.#expected.push(this.#bucketOf(key, from));
  }

  expectRemoval(entry: number): void {
    this.#expected.push(this.#bucketOfEntry(entry));
  }

  /** Brings what was expected into the processor's cache, and changes nothing. */
  warm(): void {
    const expected = this.#expected;
    const { items, length } = expected;
    if (length > 1) {
      const buckets = this.#buckets;
      for (let index = 0; index < length; index++) items[index] = buckets[items[index] as number] as number;
      this.#rows.gather(expected, NEXT);
      this.#rows.gather(expected, NEXT);
    }
    expected.clear();
  }

  /** As `IntRecords.gather`. */
  gather(entries: IntList, field: number): void {
    this.#rows.gather(entries, KEY + this.#keyWidth + field);
  }

  keyPart(entry: number, part: number): number {
    return this.#rows.get(entry, KEY + part);
  }

  get(entry: number, field: number): number {
    return this.#rows.get(entry, KEY + this.#keyWidth + field);
  }

  set(entry: number, field: number, value: number): void {
    this.#rows.set(entry, KEY + this.#keyWidth + field, value);
  }

  /** Returns the sum. */
  increase(entry: number, field: number, amount: number): number {
    return this.#rows.add(entry, KEY + this.#keyWidth + field, amount);
  }

  #firstHolding(first: number, key: Tuple, from: number): number {
    const width = this.#keyWidth;
    for (let entry = first; entry !== 0; ) {
      const page = this.#rows.pageOf(entry);
      const at = this.#rows.startOf(entry);
      let part = 0;
      while (part < width && page[at + KEY + part] === key[from + part]) part++;
      if (part === width) return entry;
      entry = page[at + NEXT] as number;
    }
    return 0;
  }

  /** Keys that differ only in the low bits of their first part, as dense ids do, get neighbouring buckets and never collide. */
  #bucketOf(key: Tuple, at: number): number {
    const mask = this.#buckets.length - 1;
    const first = this.#keyWidth === 0 ? 0 : (key[at] as number);
    let hash = mix(0, first >>> (32 - Math.clz32(mask)));
    for (let part = 1; part < this.#keyWidth; part++) hash = mix(hash, key[at + part] as number);
    return (first + hash) & mask;
  }

  #bucketOfEntry(entry: number): number {
    return this.#bucketOf(this.#rows.pageOf(entry), this.#rows.startOf(entry) + KEY);
  }

  #link(entry: number, bucket: number): void {
    this.#rows.set(entry, NEXT, this.#buckets[bucket] as number);
    this.#buckets[bucket] = entry;
  }

  #grow(): void {
    // The table is at its largest ever, so no entry is free.
    this.#buckets = new Int32Array(this.#buckets.length * 2);
    for (let entry = 1; entry <= this.#highest; entry++) this.#link(entry, this.#bucketOfEntry(entry));
  }
}
