import type { Value } from "../../graph/values.js";
import { ENTRY, Postings, SLOT } from "../compact/postings.js";

/** Finds every slot whose value is within a bound of a given one. It may find others too. */
export abstract class NearIndex {
  protected readonly postings = new Postings();

  /** The slot must not be in the index. A value that does not suit the distance is left out. */
  abstract put(slot: number, value: Value): void;

  /** Adds to `found`, and returns how many keys and entries it looked at. */
  abstract find(value: Value, found: Set<number>): number;

  remove(slot: number): void {
    this.postings.remove(slot);
  }

  protected takeAll(key: number, found: Set<number>): number {
    const list = this.postings.list(key);
    for (let at = 0; at < list.length; at += ENTRY)
      if (this.postings.isCurrent(list, at)) found.add(list[at + SLOT] as number);
    return 1 + list.length / ENTRY;
  }
}
