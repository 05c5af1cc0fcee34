import { type ElementRef, type GraphElement, refKey } from "../../graph/elements.js";
import { type Change, refOf, type Transaction, wholeChange } from "../../graph/transaction.js";

/** The most elements and partial changes that a start-up goes back over. */
export const WIND_BACK_MAX = 10_000_000;

/** A graph that is being loaded. */
export interface Rewindable {
  known(ref: ElementRef): GraphElement | undefined;
  load(changes: readonly Change[]): void;
}

/**
 * Puts each element back as it was before its first change, from a log that can only be read forwards.
 * Whatever moment the graph had caught each element in, it then shows the moment at which the reading began.
 */
export class WindBack {
  /** The ids of the transactions gone over. */
  readonly transactions = new Set<string>();
  readonly #graph: Rewindable;
  readonly #done = new Set<string>();
  /** The updates, in order, of elements whose whole state has not been seen yet. */
  readonly #partial = new Map<string, Change[]>();
  #partialChanges = 0;

  constructor(graph: Rewindable) {
    this.#graph = graph;
  }

  get isFull(): boolean {
    return Math.max(this.transactions.size, this.#done.size + this.#partialChanges) > WIND_BACK_MAX;
  }

  add({ id, changes, isPartial }: Transaction): void {
    this.transactions.add(id);
    const back: Change[] = [];
    for (const change of changes) {
      const key = refKey(refOf(change));
      if (this.#done.has(key)) continue;
      const updates = this.#partial.get(key);
      if (isPartial && change.before && change.after) {
        if (updates) updates.push(change);
        else this.#partial.set(key, [change]);
        this.#partialChanges++;
        continue;
      }
      this.#done.add(key);
      this.#partial.delete(key);
      back.push({ before: change.after ?? change.before, after: undone(change.before, updates ?? []) });
    }
    this.#graph.load(back);
  }

  finish(): void {
    for (const updates of this.#partial.values()) {
      const first = updates[0] as Change;
      const now = this.#graph.known(refOf(first));
      this.#graph.load([{ before: first.after, after: undone(now, updates) }]);
    }
  }
}

function undone(state: GraphElement | undefined, updates: readonly Change[]): GraphElement | undefined {
  return updates.reduceRight((later, update) => wholeChange(update, later).before, state);
}
