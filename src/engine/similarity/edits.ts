import type { Value } from "../../graph/values.js";
import { mix } from "../compact/hash.js";
import { ENTRY, FIRST, SECOND } from "../compact/postings.js";
import { type List, NearIndex } from "./near-index.js";

const BASE = 0x01000193;
/** A signature is two words of this many bits, which V8 keeps as small integers. */
const WORD_BITS = 30;
/** Signatures turn most entries away, at a small share of what trying a candidate costs. */
const SIFTED_PER_CANDIDATE = 16;

/**
 * `levenshtein`, after Pass-Join (Li, Deng, Wang and Feng, 2011). A text is cut into one piece more than there may be
 * edits, so one piece of it appears unchanged, and not far from its place, in every text that is near enough.
 */
export class EditsIndex extends NearIndex {
  readonly #edits: number;
  /** Of the text last read: the hash of each prefix, and its signature. */
  #prefixes = new Int32Array(64);
  #powers = Int32Array.of(1);
  #first = 0;
  #second = 0;
  readonly #seen = new Uint8Array(256);

  constructor(bound: number) {
    super();
    this.#edits = Math.floor(bound);
  }

  put(slot: number, value: Value): void {
    if (typeof value !== "string") return;
    const length = this.#read(value);
    for (let piece = 0; piece <= this.#edits; piece++) {
      const start = this.#start(length, piece);
      const key = this.#key(length, piece, start, this.#start(length, piece + 1) - start);
      this.postings.add(key, slot, this.#first, this.#second);
    }
  }

  protected listsFor(value: Value): List[] {
    if (typeof value !== "string") return [];
    const edits = this.#edits;
    const own = this.#read(value);
    const lists: List[] = [];
    for (let length = Math.max(0, own - edits); length <= own + edits; length++) {
      for (let piece = 0; piece <= edits; piece++) {
        const start = this.#start(length, piece);
        const size = this.#start(length, piece + 1) - start;
        // Some unchanged piece has at most `piece` edits before it, and at most the rest after it.
        const shifted = start + own - length;
        const from = Math.max(0, start - piece, shifted - (edits - piece));
        const to = Math.min(own - size, start + piece, shifted + (edits - piece));
        for (let at = from; at <= to; at++) lists.push(this.postings.list(this.#key(length, piece, at, size)));
      }
    }
    return lists;
  }

  override cost(value: Value): number {
    return super.cost(value) / SIFTED_PER_CANDIDATE;
  }

  /** An edit takes at most one character from each side, so no more bits than that are in one signature alone. */
  protected override sift(list: List, found: Set<number>): void {
    const [first, second, edits] = [this.#first, this.#second, this.#edits];
    for (let at = 0; at < list.length; at += ENTRY) {
      const a = list[at + FIRST] as number;
      const b = list[at + SECOND] as number;
      // One count, of the bits that differ in either word, settles nearly every entry.
      if (bits((first ^ a) | (second ^ b)) > 2 * edits) continue;
      if (bits(first & ~a) + bits(second & ~b) > edits || bits(a & ~first) + bits(b & ~second) > edits) continue;
      this.take(list, at, found);
    }
  }

  #start(length: number, piece: number): number {
    return Math.floor((length * piece) / (this.#edits + 1));
  }

  #key(length: number, piece: number, start: number, size: number): number {
    const prefixes = this.#prefixes;
    const hash =
      (prefixes[start + size] as number) - Math.imul(prefixes[start] as number, this.#powers[size] as number);
    return mix(mix(length, piece + 0x5bd1e995), hash | 0);
  }

  /** Returns the length in code points. The signature has a bit for each character's first occurrence, its second, and so on. */
  #read(text: string): number {
    if (this.#powers.length <= text.length) this.#grow(2 * text.length + 1);
    const [prefixes, seen] = [this.#prefixes, this.#seen.fill(0)];
    let length = 0;
    this.#first = 0;
    this.#second = 0;
    for (let at = 0; at < text.length; at++) {
      const point = text.codePointAt(at) as number;
      if (point > 0xffff) at++;
      prefixes[length + 1] = Math.imul(prefixes[length] as number, BASE) + point;
      length++;
      const kind = point & 0xff;
      const bit = (kind + 27 * (seen[kind] as number)) % (2 * WORD_BITS);
      seen[kind] = (seen[kind] as number) + 1;
      if (bit < WORD_BITS) this.#first |= 1 << bit;
      else this.#second |= 1 << (bit - WORD_BITS);
    }
    return length;
  }

  #grow(size: number): void {
    this.#prefixes = new Int32Array(size);
    this.#powers = new Int32Array(size).fill(1);
    for (let at = 1; at < size; at++) this.#powers[at] = Math.imul(this.#powers[at - 1] as number, BASE);
  }
}

function bits(word: number): number {
  const pairs = word - ((word >> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >> 4)) & 0x0f0f0f0f, 0x01010101) >> 24;
}
