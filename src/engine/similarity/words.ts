import type { Value } from "../../graph/values.js";
import { wordsOf } from "../../policy/distances.js";
import { hashText } from "../compact/hash.js";
import { ENTRY, FIRST } from "../compact/postings.js";
import { type List, NearIndex } from "./near-index.js";

/** Keeps rounding from losing a pair that lies exactly on the bound. */
const SLACK = 1e-9;

/**
 * `jaccard` below 1. A near text lacks at most that share of this one's words, so among one word more than that
 * it has one. Every word is indexed, which lets a search take the rarest.
 */
export class WordsIndex extends NearIndex {
  readonly #bound: number;
  /** Of the text last sought. */
  #words = 0;

  constructor(bound: number) {
    super();
    this.#bound = bound + SLACK;
  }

  put(slot: number, value: Value): void {
    if (typeof value !== "string") return;
    const keys = keysOf(value);
    for (const key of keys) this.postings.add(key, slot, keys.length);
  }

  protected listsFor(value: Value): List[] {
    if (typeof value !== "string") return [];
    const lists = keysOf(value).map((key) => this.postings.list(key));
    this.#words = lists.length;
    return lists.sort((a, b) => a.length - b.length).slice(0, Math.floor(this.#bound * lists.length) + 1);
  }

  protected override sift(list: List, found: Set<number>): void {
    const own = this.#words;
    for (let at = 0; at < list.length; at += ENTRY) {
      const size = list[at + FIRST] as number;
      if (Math.abs(size - own) <= this.#bound * Math.max(size, own)) this.take(list, at, found);
    }
  }
}

/** Texts with no word are near each other, and share a key that no word has. */
function keysOf(text: string): number[] {
  const words = [...wordsOf(text)];
  return (words.length > 0 ? words : [""]).map(hashText);
}
