import type { IntList } from "./int-list.js";

/** Large enough that the pages' own headers stay in the processor's cache. */
const PAGE_BITS = 14;
export const PAGE_ROWS = 1 << PAGE_BITS;
const ROW_MASK = PAGE_ROWS - 1;
const ROWS_MIN = 16;
const UNWRITTEN = new Int32Array(0);

/**
 * Rows of 32-bit integers outside the heap, all 0 at first.
 * A page comes with its first write and grows to hold its last, so an unused range costs nothing.
 */
export class IntRecords {
  readonly #width: number;
  readonly #pages: Int32Array[] = [UNWRITTEN];

  constructor(width: number) {
    this.#width = width;
  }

  get(row: number, field: number): number {
    const page = this.pageOf(row);
    const at = this.startOf(row) + field;
    return at < page.length ? (page[at] as number) : 0;
  }

  set(row: number, field: number, value: number): void {
    const page = this.pageOf(row);
    const at = this.startOf(row) + field;
    if (at < page.length) page[at] = value;
    else if (value !== 0) this.pageToWrite(row)[at] = value;
  }

  /** Returns the sum. */
  add(row: number, field: number, amount: number): number {
    const page = this.pageToWrite(row);
    const at = this.startOf(row) + field;
    const sum = (page[at] as number) + amount;
    page[at] = sum;
    return sum;
  }

  /**
   * Replaces each row in the list with its field. On a large graph nearly every first read waits for main memory.
   * In a loop this short the waits overlap, so it also serves to warm the processor's cache for the reads to come.
   */
  gather(rows: IntList, field: number): void {
    const { items, length } = rows;
    for (let index = 0; index < length; index++) items[index] = this.get(items[index] as number, field);
  }

  /** With `startOf`, for work on several fields. It is too short for a row never written, and stale after any write. */
  pageOf(row: number): Int32Array {
    const index = row >>> PAGE_BITS;
    return index < this.#pages.length ? (this.#pages[index] as Int32Array) : UNWRITTEN;
  }

  pageToWrite(row: number): Int32Array {
    const page = this.pageOf(row);
    return this.startOf(row) < page.length ? page : this.#grow(row);
  }

  startOf(row: number): number {
    return (row & ROW_MASK) * this.#width;
  }

  #grow(row: number): Int32Array {
    const index = row >>> PAGE_BITS;
    while (this.#pages.length <= index) this.#pages.push(UNWRITTEN);
    const followsFullPage = index > 0 && this.#pages[index - 1]?.length === this.#width << PAGE_BITS;
    const rows = followsFullPage ? PAGE_ROWS : Math.max(ROWS_MIN, 2 ** (32 - Math.clz32(row & ROW_MASK)));
    const page = new Int32Array(this.#width * rows);
    page.set(this.#pages[index] as Int32Array);
    this.#pages[index] = page;
    return page;
  }
}
