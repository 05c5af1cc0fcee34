import type { Value } from "../../graph/values.js";
import { wordsOf } from "../../policy/distances.js";
import { hashText } from "../compact/hash.js";
import { ENTRY, FIRST, SLOT } from "../compact/postings.js";
import { NearIndex } from "./near-index.js";

/** Keeps rounding from losing a pair that lies exactly on the bound. */
const SLACK = 1e-9;

/**
 * `jaccard` below 1. A near text lacks at most that share of this one's words, so among one word more than that
 * it has one. Every word is indexed, which lets a search take the rarest.
 */
export class WordsIndex extends NearIndex {
  readonly #bound: number;

  constructor(bound: number) {
    super();
    this.#bound = bound + SLACK;
  }

  put(slot: number, value: Value): void {
    if (typeof value !== "string") return;
    const keys = keysOf(value);
    for (const key of keys) this.postings.add(key, slot, keys.length);
  }

  find(value: Value, found: Set<number>): number {
    if (typeof value !== "string") return 0;
    const lists = keysOf(value).map((key) => this.postings.list(key));
    const own = lists.length;
    let looks = own;
    for (const list of lists.sort((a, b) => a.length - b.length).slice(0, Math.floor(this.#bound * own) + 1)) {
      looks += list.length / ENTRY;
      for (let at = 0; at < list.length; at += ENTRY) {
        const size = list[at + FIRST] as number;
        if (Math.abs(size - own) > this.#bound * Math.max(size, own)) continue;
        if (this.postings.isCurrent(list, at)) found.add(list[at + SLOT] as number);
      }
    }
    return looks;
  }
}

/** Texts with no word are near each other, and share a key that no word has. */
function keysOf(text: string): number[] {
  const words = [...wordsOf(text)];
  return (words.length > 0 ? words : [""]).map(hashText);
}
