/** Seeded chance: one seed gives the same draws on every machine. */
export class Dice {
  #state: number;

  constructor(seed: number) {
    this.#state = seed | 0;
  }

  /** In [0, 1): a counter, scrambled by MurmurHash3's finalizer. */
  #fraction(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  /** Both ends included. */
  between(min: number, max: number): number {
    return min + Math.floor(this.#fraction() * (max - min + 1));
  }

  chance(probability: number): boolean {
    return this.#fraction() < probability;
  }

  pick<Item>(items: readonly Item[]): Item {
    if (items.length === 0) throw new Error("nothing to pick from");
    return items[this.between(0, items.length - 1)] as Item;
  }

  /** Runs one of the choices, each as often as its weight says. */
  weighted<Result>(...choices: [weight: number, draw: () => Result][]): Result {
    return this.pick(choices.flatMap(([weight, draw]) => Array<() => Result>(weight).fill(draw)))();
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    return items
      .map((item) => ({ item, rank: this.#fraction() }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ item }) => item);
  }

  /** Up to `max` of the items, none twice. */
  some<Item>(items: readonly Item[], min: number, max: number): Item[] {
    return this.shuffled(items).slice(0, this.between(min, max));
  }

  times<Item>(min: number, max: number, draw: (index: number) => Item): Item[] {
    return Array.from({ length: this.between(min, max) }, (_, index) => draw(index));
  }
}
