import { matchForm, sameValue } from "../../graph/compare.js";
import { stringify } from "../../graph/value-json.js";
import type { Value } from "../../graph/values.js";
import { hashText, mix } from "./hash.js";
import { IntList } from "./int-list.js";
import { TupleTable } from "./tuple-table.js";

export const ABSENT = 0;
/** The match code of NaN, and of a list that holds one. */
export const MATCHES_NOTHING = -1;

const HOLDERS = 0;
const CHUNK_BITS = 13;
const CHUNK_MASK = (1 << CHUNK_BITS) - 1;

/**
 * Gives each stored value one integer code, kept while anything holds it, so that values compare as integers.
 * An even code is also its value's match code. An odd one marks the rare value that is not in match form, like `1.0`.
 */
export class Dictionary {
  readonly #entries = new TupleTable(1, 1);
  readonly #chunks: (Value | undefined)[][] = [[undefined]];
  readonly #irregular = new Map<number, number>();
  readonly #hash = new Int32Array(1);
  readonly #scratch = new IntList();

  get size(): number {
    return this.#entries.size;
  }

  value(code: number): Value | undefined {
    return code === ABSENT ? undefined : this.#valueAt(code >>> 1);
  }

  /** Equal for two values exactly when they match. */
  matchCode(code: number): number {
    return (code & 1) === 0 ? code : (this.#irregular.get(code) as number);
  }

  find(value: Value): number {
    const entry = this.#entryOf(value, hashValue(value));
    return entry === 0 ? ABSENT : this.#codeOf(entry, value);
  }

  /** The caller owes one `release`. */
  hold(value: Value, hash = hashValue(value)): number {
    const entry = this.#entryOf(value, hash) || this.#add(value);
    this.#entries.increase(entry, HOLDERS, 1);
    return this.#codeOf(entry, value);
  }

  release(code: number): void {
    const entry = code >>> 1;
    if (code === ABSENT || this.#entries.increase(entry, HOLDERS, -1) > 0) return;
    this.#entries.remove(entry);
    this.#store(entry, undefined);
    if ((code & 1) === 0) return;
    const matchCode = this.matchCode(code);
    this.#irregular.delete(code);
    if (matchCode !== MATCHES_NOTHING) this.release(matchCode);
  }

  /** Returns the hash to give to `hold`, after `warm`. */
  expect(value: Value): number {
    const hash = hashValue(value);
    this.#hash[0] = hash;
    this.#entries.expect(this.#hash);
    return hash;
  }

  expectRelease(code: number): void {
    if (this.#entries.get(code >>> 1, HOLDERS) === 1) this.#entries.expectRemoval(code >>> 1);
  }

  warm(): void {
    this.#entries.warm();
  }

  /** Brings these codes' values into the processor's cache: first the references, then what they point to. */
  warmValues(codes: IntList): void {
    const entries = this.#scratch;
    entries.clear();
    for (let index = 0; index < codes.length; index++) {
      const entry = codes.at(index) >>> 1;
      if (this.#valueAt(entry) !== undefined) entries.push(entry);
    }
    // The results are of no use, but a read without one would be optimized away.
    for (let index = 0; index < entries.length; index++) {
      codes.items[index] = typeof this.#valueAt(entries.at(index)) === "string" ? 1 : 0;
    }
    this.#entries.gather(entries, HOLDERS);
  }

  #codeOf(entry: number, value: Value): number {
    const odd = (entry << 1) | 1;
    return typeof value !== "string" && this.#irregular.has(odd) ? odd : entry << 1;
  }

  #entryOf(value: Value, hash: number): number {
    this.#hash[0] = hash;
    let entry = this.#entries.find(this.#hash);
    while (entry !== 0 && !sameValue(this.#valueAt(entry), value)) entry = this.#entries.findNext(entry, this.#hash);
    return entry;
  }

  /** Follows a failed `#entryOf`, whose hash it uses. */
  #add(value: Value): number {
    const entry = this.#entries.add(this.#hash);
    this.#store(entry, value);
    const form = matchForm(value);
    if (!Object.is(form, value)) {
      this.#irregular.set((entry << 1) | 1, form === undefined ? MATCHES_NOTHING : this.hold(form));
    }
    return entry;
  }

  #valueAt(entry: number): Value | undefined {
    return (this.#chunks[entry >>> CHUNK_BITS] as Value[])[entry & CHUNK_MASK];
  }

  #store(entry: number, value: Value | undefined): void {
    if (entry >>> CHUNK_BITS === this.#chunks.length) this.#chunks.push(new Array(CHUNK_MASK + 1).fill(undefined));
    (this.#chunks[entry >>> CHUNK_BITS] as (Value | undefined)[])[entry & CHUNK_MASK] = value;
  }
}

const FLOAT = new Float64Array(1);
const FLOAT_HALVES = new Int32Array(FLOAT.buffer);

function hashValue(value: Value): number {
  if (typeof value === "string") return hashText(value);
  if (typeof value !== "number" || Number.isNaN(value)) return hashText(stringify(value));
  FLOAT[0] = value;
  return mix(mix(0, FLOAT_HALVES[1] as number), FLOAT_HALVES[0] as number);
}
