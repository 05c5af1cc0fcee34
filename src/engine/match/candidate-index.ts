import type { Selector } from "../../policy/selectors.js";
import type { Watcher } from "../checker.js";
import type { Edit } from "../store/element-table.js";
import type { Binding, Test } from "./binding.js";
import type { Move } from "./moves.js";

/**
 * Finds candidates for a variable. It may offer too many, since the condition is tested again, but never too few.
 * `put` and `remove` speak of the slot that the variable is bound to.
 */
export interface CandidateFilter extends Move {
  put(slot: number): void;
  /** The slot need not be there. */
  remove(slot: number): void;
}

/** Keeps a filter filled with the elements that fit a variable. */
export class CandidateIndex implements Watcher {
  readonly #binding: Binding;
  readonly #variable: number;
  readonly #fits: Test;
  readonly #stale: number[] = [];

  constructor(
    readonly selector: Selector,
    readonly filter: CandidateFilter,
    binding: Binding,
    variable: number,
    fits: Test,
  ) {
    this.#binding = binding;
    this.#variable = variable;
    this.#fits = fits;
  }

  notice(edit: Edit): void {
    this.#stale.push(edit.slot);
  }

  index(slot: number): void {
    this.#binding.slots[this.#variable] = slot;
    if (this.#fits()) this.filter.put(slot);
  }

  /** Goes from the old state to the new. */
  refresh(): void {
    for (let slot = this.#stale.pop(); slot !== undefined; slot = this.#stale.pop()) {
      this.filter.remove(slot);
      this.index(slot);
    }
  }
}
