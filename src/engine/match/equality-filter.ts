import type { Join } from "../../policy/joins.js";
import type { Term } from "../../policy/model.js";
import { Groups } from "../compact/groups.js";
import { hashText } from "../compact/hash.js";
import type { Binding, Test } from "./binding.js";
import type { CandidateFilter } from "./candidate-index.js";

/** Above 0, or the value equals nothing. */
type KeyReader = () => number;

/** Candidates by one integer that equal values share. */
export class EqualityFilter implements CandidateFilter {
  readonly #binding: Binding;
  readonly #variable: number;
  readonly #soughtKey: KeyReader;
  readonly #givenKey: KeyReader;
  readonly #groups = new Groups(1);
  readonly #key = new Int32Array(1);

  /** Without a join, every element is a candidate. */
  constructor(binding: Binding, variable: number, join?: Join) {
    this.#binding = binding;
    this.#variable = variable;
    [this.#soughtKey, this.#givenKey] = join ? keyReaders(binding, join) : [() => 1, () => 1];
  }

  put(slot: number): void {
    const key = this.#soughtKey();
    this.#key[0] = key;
    if (key > 0) this.#groups.move(slot, this.#groups.intern(this.#key));
  }

  remove(slot: number): void {
    this.#groups.move(slot, 0);
    this.#groups.sweep();
  }

  cost(): number {
    return this.#groups.size(this.#group());
  }

  run(next: Test): boolean {
    const { slots, store } = this.#binding;
    for (let slot = this.#groups.first(this.#group()); slot !== 0; slot = this.#groups.next(slot)) {
      store.step();
      slots[this.#variable] = slot;
      if (next()) return true;
    }
    return false;
  }

  #group(): number {
    this.#key[0] = this.#givenKey();
    return this.#groups.find(this.#key);
  }
}

function keyReaders(binding: Binding, { soughtTerm, givenTerm }: Join): [KeyReader, KeyReader] {
  if (soughtTerm.term === "property" && givenTerm.term === "property") {
    return [
      binding.matchCode(soughtTerm.variable, soughtTerm.property),
      binding.matchCode(givenTerm.variable, givenTerm.property),
    ];
  }
  // One side is `toLower` or `trim`, so only strings can be equal, and they have no code.
  const hashOf = (term: Term): KeyReader => {
    const read = binding.term(term);
    return () => {
      const text = read();
      return typeof text === "string" ? (hashText(text) >>> 2) + 1 : 0;
    };
  };
  return [hashOf(soughtTerm), hashOf(givenTerm)];
}
