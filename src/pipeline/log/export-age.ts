import { describeRef, type ElementRef, refKey } from "../../graph/elements.js";
import { refOf, type Transaction } from "../../graph/transaction.js";
import type { Mirror } from "./mirror.js";
import { WIND_BACK_MAX } from "./wind-back.js";

/** Tells from the states of an export's elements when it was taken. A stretch is a part of the log. */
export class ExportAge<Stretch> {
  /** Whether it may hold some of the log's changes. */
  isAhead = false;
  readonly #mirror: Mirror;
  readonly #seen = new Set<string>();
  /** Where each element has a change that the export lacks, in the log's order. */
  readonly #lacking = new Map<string, Stretch>();
  readonly #strangers = new Map<string, ElementRef>();

  constructor(mirror: Mirror) {
    this.#mirror = mirror;
  }

  get isFull(): boolean {
    return this.#seen.size > WIND_BACK_MAX;
  }

  /** The first stretch with a change that the export lacks. */
  get firstLacking(): Stretch | undefined {
    return this.#lacking.values().next().value;
  }

  /** An element whose exported state is none of those that the log shows. */
  get stranger(): string | undefined {
    const [ref] = this.#strangers.values();
    return ref && describeRef(ref);
  }

  add({ changes, isPartial }: Transaction, stretch: Stretch): void {
    for (const change of changes) {
      const key = refKey(refOf(change));
      const isFirst = this.#seen.size < this.#seen.add(key).size;
      if (this.#mirror.fits({ before: change.after, after: change.before }, isPartial)) {
        this.isAhead = true;
        this.#lacking.delete(key);
        this.#strangers.delete(key);
      } else if (this.#mirror.fits(change, isPartial)) {
        if (!this.#lacking.has(key)) this.#lacking.set(key, stretch);
        this.#strangers.delete(key);
      } else if (isFirst) {
        this.isAhead = true;
        this.#strangers.set(key, refOf(change));
      }
    }
  }
}
