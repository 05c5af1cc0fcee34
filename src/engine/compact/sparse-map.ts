const BITS_MIN = 1 << 10;
const BITS_A_KEY = 16;

/** A `Map` by positive integers that is mostly asked for keys it lacks. A small table of bits says "no" without a lookup. */
export class SparseMap<Item> {
  readonly #items = new Map<number, Item>();
  #bits = new Int32Array(BITS_MIN / 32);
  /** Deleting leaves a key's bit set, so the bits are made anew after this many more keys. */
  #room = BITS_MIN / BITS_A_KEY;

  get size(): number {
    return this.#items.size;
  }

  get(key: number): Item | undefined {
    return this.#mayHave(key) ? this.#items.get(key) : undefined;
  }

  set(key: number, item: Item): void {
    this.#items.set(key, item);
    this.#mark(key);
    if (--this.#room > 0) return;
    const bits = Math.max(BITS_MIN, 2 ** Math.ceil(Math.log2(2 * BITS_A_KEY * this.size)));
    this.#bits = new Int32Array(bits / 32);
    this.#room = bits / BITS_A_KEY - this.size;
    for (const held of this.#items.keys()) this.#mark(held);
  }

  delete(key: number): void {
    if (this.#mayHave(key)) this.#items.delete(key);
  }

  #mayHave(key: number): boolean {
    return ((this.#bits[(key >>> 5) & (this.#bits.length - 1)] as number) & (1 << key)) !== 0;
  }

  #mark(key: number): void {
    const word = (key >>> 5) & (this.#bits.length - 1);
    this.#bits[word] = (this.#bits[word] as number) | (1 << key);
  }
}
