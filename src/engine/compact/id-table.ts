import { Dictionary } from "./dictionary.js";
import { IntList } from "./int-list.js";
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
  readonly #asked = new IntList();
  readonly #answers = new IntList();
  #lastPrefix = 0;

  constructor(fieldCount: number) {
    this.slots = new TupleTable(2, fieldCount);
  }

  find(id: string): number {
    this.#encodeToFind(id);
    return this.slots.find(this.#key);
  }

  /** A `find` whose result comes with the next `answers`. Many at once wait less for memory. */
  ask(id: string): void {
    this.#encodeToFind(id);
    this.#asked.push(this.#key[0] as number);
    this.#asked.push(this.#key[1] as number);
    this.slots.expect(this.#key);
  }

  /** In the order asked. The list is used again by the next call. */
  answers(): IntList {
    const asked = this.#asked;
    const answers = this.#answers;
    answers.clear();
    this.slots.warm();
    for (let from = 0; from < asked.length; from += 2) answers.push(this.slots.find(asked.items, from));
    asked.clear();
    return answers;
  }

  intern(id: string): number {
    return this.#encode(id) ? this.slots.intern(this.#key) : this.find(id) || this.add(id);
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

  /** An irregular id that is not there gets the code of no value, and so a key that no slot has. */
  #encodeToFind(id: string): void {
    if (!this.#encode(id)) this.#encodeIrregular(this.#irregular.find(id));
  }

  #encodeIrregular(code: number): void {
    this.#key[0] = code;
    this.#key[1] = IRREGULAR;
  }

  #encode(id: string): boolean {
    const shortest = Math.max(0, id.length - DIGITS_MAX);
    let start = id.length;
    let number = 0;
    for (let scale = 1; start > shortest; start--, scale *= 10) {
      const digit = id.charCodeAt(start - 1) - 48;
      if (digit < 0 || digit > 9) break;
      number += digit * scale;
    }
    if (start === id.length) return false;
    // Leading zeros belong to the prefix, or `07` would come back as `7`.
    while (start < id.length - 1 && id.charCodeAt(start) === 48) start++;
    const prefix = start === 0 ? 0 : this.#prefixNumber(id, start);
    if (prefix === undefined) return false;
    this.#key[0] = number;
    this.#key[1] = (Math.floor(number / TWO_TO_32) << PREFIX_BITS) | prefix;
    return true;
  }

  #prefixNumber(id: string, length: number): number | undefined {
    // Several times faster than `startsWith`, which goes character by character.
    const prefix = id.slice(0, length);
    const last = this.#prefixes[this.#lastPrefix] as string;
    if (prefix === last) return this.#lastPrefix;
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
