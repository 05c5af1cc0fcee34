import type { Evaluator } from "../../policy/evaluate.js";
import type { Join, Nearness } from "../../policy/joins.js";
import { LineIndex, SphereIndex } from "../similarity/cells.js";
import { EditsIndex } from "../similarity/edits.js";
import type { NearIndex } from "../similarity/near-index.js";
import { WordsIndex } from "../similarity/words.js";
import type { Binding, Test } from "./binding.js";
import type { CandidateFilter } from "./candidate-index.js";

/** A lookup takes about as long as trying this many candidates, so a smaller group of equal values goes first. */
const LOOKUP_COST = 16;

const INDEXES: Readonly<Record<Nearness["distance"], new (bound: number) => NearIndex>> = {
  levenshtein: EditsIndex,
  jaccard: WordsIndex,
  diff: LineIndex,
  haversine: SphereIndex,
};

/** Candidates whose value may be within a distance of the given one. */
export class NearFilter implements CandidateFilter {
  readonly #binding: Binding;
  readonly #variable: number;
  readonly #sought: Evaluator<void>;
  readonly #given: Evaluator<void>;
  readonly #index: NearIndex;

  constructor(binding: Binding, join: Join, { distance, bound }: Nearness) {
    this.#binding = binding;
    this.#variable = join.sought;
    this.#sought = binding.term(join.soughtTerm);
    this.#given = binding.term(join.givenTerm);
    this.#index = new INDEXES[distance](bound);
  }

  put(slot: number): void {
    const value = this.#sought();
    if (value !== undefined) this.#index.put(slot, value);
  }

  remove(slot: number): void {
    this.#index.remove(slot);
  }

  cost(toBeat: number): number {
    const value = toBeat > LOOKUP_COST ? this.#given() : undefined;
    return LOOKUP_COST + (value === undefined ? 0 : this.#index.cost(value));
  }

  run(next: Test): boolean {
    const { slots, store } = this.#binding;
    const value = this.#given();
    if (value === undefined) return false;
    const found = new Set<number>();
    store.step(this.#index.find(value, found));
    for (const slot of found) {
      slots[this.#variable] = slot;
      if (next()) return true;
    }
    return false;
  }
}
