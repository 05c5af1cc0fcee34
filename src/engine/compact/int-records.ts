const PAGE_BITS = 10;
const ROW_MASK = (1 << PAGE_BITS) - 1;
const UNWRITTEN = new Int32Array(0);

/**
 * Rows of 32-bit integers outside the heap, all 0 at first.
 * Pages come with their first write, so growth copies nothing and an unused range costs nothing.
 */
export class IntRecords {
  readonly #width: number;
  readonly #pages: Int32Array[] = [];

  constructor(width: number) {
    this.#width = width;
  }

  get(row: number, field: number): number {
    const index = row >>> PAGE_BITS;
    if (index >= this.#pages.length) return 0;
    const page = this.#pages[index] as Int32Array;
    return page === UNWRITTEN ? 0 : (page[(row & ROW_MASK) * this.#width + field] as number);
  }

  set(row: number, field: number, value: number): void {
    const index = row >>> PAGE_BITS;
    let page = index < this.#pages.length ? (this.#pages[index] as Int32Array) : UNWRITTEN;
    if (page === UNWRITTEN) {
      if (value === 0) return;
      page = this.#allocate(index);
    }
    page[(row & ROW_MASK) * this.#width + field] = value;
  }

  /** Returns the sum. */
  add(row: number, field: number, amount: number): number {
    const sum = this.get(row, field) + amount;
    this.set(row, field, sum);
    return sum;
  }

  #allocate(index: number): Int32Array {
    while (this.#pages.length <= index) this.#pages.push(UNWRITTEN);
    const page = new Int32Array(this.#width << PAGE_BITS);
    this.#pages[index] = page;
    return page;
  }
}
