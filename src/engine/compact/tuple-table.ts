import { mix } from "./hash.js";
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

  find(key: Tuple): number {
    let entry = this.#buckets[this.#bucketOf(key)] as number;
    while (entry !== 0 && !this.#holds(entry, key)) entry = this.#rows.get(entry, NEXT);
    return entry;
  }

  /** Another entry with the same key, for tables that `add` to one key more than once. */
  findNext(previous: number, key: Tuple): number {
    let entry = this.#rows.get(previous, NEXT);
    while (entry !== 0 && !this.#holds(entry, key)) entry = this.#rows.get(entry, NEXT);
    return entry;
  }

  intern(key: Tuple): number {
    return this.find(key) || this.add(key);
  }

  /** A new entry, with every field 0. */
  add(key: Tuple): number {
    if (this.#size === this.#buckets.length) this.#grow();
    const rows = this.#rows;
    let entry = this.#firstFree;
    if (entry === 0) entry = ++this.#highest;
    else this.#firstFree = rows.get(entry, NEXT);
    for (let part = 0; part < this.#keyWidth; part++) rows.set(entry, KEY + part, key[part] as number);
    for (let field = 0; field < this.#fieldCount; field++) this.set(entry, field, 0);
    this.#link(entry, this.#bucketOf(key));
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
    else this.#buckets.fill(0);
    this.#size = 0;
    this.#highest = 0;
    this.#firstFree = 0;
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

  #holds(entry: number, key: Tuple): boolean {
    for (let part = 0; part < this.#keyWidth; part++) {
      if (this.#rows.get(entry, KEY + part) !== key[part]) return false;
    }
    return true;
  }

  #bucketOf(key: Tuple): number {
    let hash = 0;
    for (let part = 0; part < this.#keyWidth; part++) hash = mix(hash, key[part] as number);
    return hash & (this.#buckets.length - 1);
  }

  #bucketOfEntry(entry: number): number {
    let hash = 0;
    for (let part = 0; part < this.#keyWidth; part++) hash = mix(hash, this.keyPart(entry, part));
    return hash & (this.#buckets.length - 1);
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
