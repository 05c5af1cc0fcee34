import { isDigit } from "../../src/graph/ids.js";

const PAGE_BITS = 16;
/** However sparse the ids, the bitmap stays within 512 MiB. */
const NUMBER_MAX = 2 ** 32 - 1;
const SHARDS = 64;

/** A set of ids that passes the 2^24 entries of a `Set`. An id that is a plain number costs one bit. */
export class IdSet {
  readonly #pages: (Uint32Array | undefined)[] = [];
  readonly #shards: (Set<string> | undefined)[] = [];

  has(id: string): boolean {
    const number = numberOf(id);
    if (number < 0) return this.#shards[shardOf(id)]?.has(id) === true;
    return ((this.#pages[number >>> PAGE_BITS]?.[wordOf(number)] ?? 0) & bitOf(number)) !== 0;
  }

  /** Returns whether the id is new. */
  add(id: string): boolean {
    const number = numberOf(id);
    if (number < 0) {
      const index = shardOf(id);
      const shard = this.#shards[index] ?? new Set<string>();
      this.#shards[index] = shard;
      return shard.size < shard.add(id).size;
    }
    const page = this.#pages[number >>> PAGE_BITS] ?? new Uint32Array(2 ** PAGE_BITS / 32);
    this.#pages[number >>> PAGE_BITS] = page;
    const word = page[wordOf(number)] as number;
    page[wordOf(number)] = word | bitOf(number);
    return (word & bitOf(number)) === 0;
  }
}

function wordOf(number: number): number {
  return (number & (2 ** PAGE_BITS - 1)) >>> 5;
}

function bitOf(number: number): number {
  return 1 << (number & 31);
}

/** -1 unless the id is a number's one spelling: `07` is another id than `7`. */
function numberOf(id: string): number {
  if (id === "" || (id.length > 1 && id[0] === "0")) return -1;
  let number = 0;
  for (let at = 0; at < id.length; at++) {
    const code = id.charCodeAt(at);
    if (!isDigit(code)) return -1;
    number = number * 10 + (code - 48);
  }
  return number <= NUMBER_MAX ? number : -1;
}

function shardOf(id: string): number {
  let hash = 0;
  for (let at = 0; at < id.length; at++) hash = (Math.imul(hash, 31) + id.charCodeAt(at)) | 0;
  return (hash >>> 0) % SHARDS;
}
