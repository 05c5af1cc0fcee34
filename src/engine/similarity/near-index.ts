import type { Value } from "../../graph/values.js";
import { ENTRY, Postings, SLOT } from "../compact/postings.js";

export type List = readonly number[];

/** Finds every slot whose value is within a bound of a given one. It may find others too. */
export abstract class NearIndex {
  protected readonly postings = new Postings();

  /** The slot must not be in the index. A value that does not suit the distance is left out. */
  abstract put(slot: number, value: Value): void;

  /** Between them, these hold every slot whose value is near. */
  protected abstract listsFor(value: Value): List[];

  remove(slot: number): void {
    this.postings.remove(slot);
  }

  /** About how many candidates could be tried in the time that `find` and its results would take. */
  cost(value: Value): number {
    return this.listsFor(value).reduce((entries, list) => entries + list.length / ENTRY, 0);
  }

  /** Adds to `found`, and returns how many keys and entries it looked at. */
  find(value: Value, found: Set<number>): number {
    let looks = 0;
    for (const list of this.listsFor(value)) {
      looks += 1 + list.length / ENTRY;
      if (list.length > 0) this.sift(list, found);
    }
    return looks;
  }

  /** Adds the entries that may be near the value last given to `listsFor`. */
  protected sift(list: List, found: Set<number>): void {
    for (let at = 0; at < list.length; at += ENTRY) this.take(list, at, found);
  }

  protected take(list: List, at: number, found: Set<number>): void {
    if (this.postings.isCurrent(list, at)) found.add(list[at + SLOT] as number);
  }
}
