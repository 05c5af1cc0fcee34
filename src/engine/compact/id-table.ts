import { isDigit } from "../../graph/ids.js";
import { ABSENT, Dictionary } from "./dictionary.js";
import { TupleTable } from "./tuple-table.js";

const PREFIX_BITS = 8;
const PREFIXES_MAX = 1 << PREFIX_BITS;
const DIGITS_MAX = 15;
const TWO_TO_32 = 2 ** 32;
const IRREGULAR = -1;

/**
 * Gives element ids dense slots. Nearly every id is a shared prefix and a number (`4:UUID:7`, or just `7`),
 * and is kept as two integers with no string. Any other id is kept whole.
 */
export class IdTable {
  /** Entries are slots. Its fields are the caller's. */
  readonly slots: TupleTable;
  readonly #prefixes: string[] = [""];
  readonly #prefixNumbers = new Map<string, number>([["", 0]]);
  readonly #irregular = new Dictionary();
  readonly #key = new Int32Array(2);
  #lastPrefix = 0;

  constructor(fieldCount: number) {
    this.slots = new TupleTable(2, fieldCount);
  }

  find(id: string): number {
    if (!this.#encode(id)) {
      const code = this.#irregular.find(id);
      if (code === ABSENT) return 0;
      this.#encodeIrregular(code);
    }
    return this.slots.find(this.#key);
  }

  /** The id must not be there yet. */
  add(id: string): number {
    if (!this.#encode(id)) this.#encodeIrregular(this.#irregular.hold(id));
    return this.slots.add(this.#key);
  }

  remove(slot: number): void {
    if (this.slots.keyPart(slot, 1) === IRREGULAR) this.#irregular.release(this.slots.keyPart(slot, 0));
    this.slots.remove(slot);
  }

  idOf(slot: number): string {
    const low = this.slots.keyPart(slot, 0);
    const high = this.slots.keyPart(slot, 1);
    if (high === IRREGULAR) return this.#irregular.value(low) as string;
    return (this.#prefixes[high & (PREFIXES_MAX - 1)] as string) + ((high >>> PREFIX_BITS) * TWO_TO_32 + (low >>> 0));
  }

  #encodeIrregular(code: number): void {
    this.#key[0] = code;
    this.#key[1] = IRREGULAR;
  }

  #encode(id: string): boolean {
    let start = id.length;
    while (start > 0 && id.length - start < DIGITS_MAX && isDigit(id.charCodeAt(start - 1))) start--;
    if (start === id.length) return false;
    // Leading zeros belong to the prefix, or `07` would come back as `7`.
    while (start < id.length - 1 && id.charCodeAt(start) === 48) start++;
    const prefix = start === 0 ? 0 : this.#prefixNumber(id, start);
    if (prefix === undefined) return false;
    let number = 0;
    for (let at = start; at < id.length; at++) number = number * 10 + id.charCodeAt(at) - 48;
    this.#key[0] = number;
    this.#key[1] = (Math.floor(number / TWO_TO_32) << PREFIX_BITS) | prefix;
    return true;
  }

  #prefixNumber(id: string, length: number): number | undefined {
    const last = this.#prefixes[this.#lastPrefix] as string;
    if (last.length === length && id.startsWith(last)) return this.#lastPrefix;
    const prefix = id.slice(0, length);
    let number = this.#prefixNumbers.get(prefix);
    if (number === undefined) {
      if (this.#prefixes.length === PREFIXES_MAX) return undefined;
      number = this.#prefixes.push(prefix) - 1;
      this.#prefixNumbers.set(prefix, number);
    }
    this.#lastPrefix = number;
    return number;
  }
}
