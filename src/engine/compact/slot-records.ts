import type { IntList } from "./int-list.js";
import { IntRecords, PAGE_ROWS } from "./int-records.js";
import { TupleTable } from "./tuple-table.js";

const COUNT = 0;
const HIGHEST = 1;
/** In place of a page's count. */
const DENSE = -1;
/** From one row in this many, a page takes less room than its rows do in a hash table. */
const DENSE_FROM = 4;
/** The first few rows say nothing of a page's density. */
const ROWS_MIN = 64;

/**
 * `IntRecords` for what only some elements have: one rule's members, or one type's lists.
 * A page's rows stay in a hash table until it proves dense, or many interleaved labels would each pay for all elements.
 */
export class SlotRecords {
  readonly #width: number;
  readonly #dense: IntRecords;
  readonly #scattered: TupleTable;
  readonly #pages = new IntRecords(2);
  readonly #key = new Int32Array(1);

  constructor(width: number) {
    this.#width = width;
    this.#dense = new IntRecords(width);
    this.#scattered = new TupleTable(1, width);
  }

  get(row: number, field: number): number {
    const page = this.#dense.pageOf(row);
    const at = this.#dense.startOf(row) + field;
    return at < page.length ? (page[at] as number) : this.#scattered.get(this.#entryOf(row), field);
  }

  set(row: number, field: number, value: number): void {
    const page = this.#dense.pageOf(row);
    const at = this.#dense.startOf(row) + field;
    if (at < page.length) page[at] = value;
    else this.#setBeyond(row, field, value);
  }

  /** Returns the sum. */
  add(row: number, field: number, amount: number): number {
    const sum = this.get(row, field) + amount;
    this.set(row, field, sum);
    return sum;
  }

  /** As `IntRecords.gather`. */
  gather(rows: IntList, field: number): void {
    const { items, length } = rows;
    for (let index = 0; index < length; index++) items[index] = this.get(items[index] as number, field);
  }

  /** Entry 0 is none, and its fields read 0. */
  #entryOf(row: number): number {
    this.#key[0] = row;
    return this.#scattered.find(this.#key);
  }

  #setBeyond(row: number, field: number, value: number): void {
    const page = Math.floor(row / PAGE_ROWS);
    const known = this.#entryOf(row);
    if (known !== 0) this.#scattered.set(known, field, value);
    else if (this.#pages.get(page, COUNT) === DENSE) this.#dense.set(row, field, value);
    else if (value !== 0) {
      this.#scattered.set(this.#scattered.add(this.#key), field, value);
      const highest = Math.max(row % PAGE_ROWS, this.#pages.get(page, HIGHEST));
      this.#pages.set(page, HIGHEST, highest);
      if (this.#pages.add(page, COUNT, 1) >= Math.max(ROWS_MIN, highest / DENSE_FROM)) this.#makeDense(page, highest);
    }
  }

  #makeDense(page: number, highest: number): void {
    this.#pages.set(page, COUNT, DENSE);
    for (let row = page * PAGE_ROWS + highest; row >= page * PAGE_ROWS; row--) {
      const entry = this.#entryOf(row);
      if (entry === 0) continue;
      for (let field = 0; field < this.#width; field++) this.#dense.set(row, field, this.#scattered.get(entry, field));
      this.#scattered.remove(entry);
    }
  }
}
