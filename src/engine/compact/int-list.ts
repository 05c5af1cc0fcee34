const CAPACITY_MIN = 64;
/** One large transaction must not leave its scratch space behind. */
const CAPACITY_KEPT = 1 << 16;

/** A list of 32-bit integers that is filled and cleared for every transaction, and allocates nothing to do so. */
export class IntList {
  items = new Int32Array(CAPACITY_MIN);
  length = 0;

  at(index: number): number {
    return this.items[index] as number;
  }

  push(item: number): void {
    if (this.length === this.items.length) this.#grow();
    this.items[this.length++] = item;
  }

  clear(): void {
    this.length = 0;
    if (this.items.length > CAPACITY_KEPT) this.items = new Int32Array(CAPACITY_MIN);
  }

  /** Returns itself. */
  copyOf(other: IntList): this {
    this.clear();
    for (let index = 0; index < other.length; index++) this.push(other.at(index));
    return this;
  }

  #grow(): void {
    const items = new Int32Array(2 * this.length);
    items.set(this.items);
    this.items = items;
  }
}
