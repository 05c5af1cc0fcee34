import type { Engine, Verdict } from "../engine/engine.js";
import { type Change, refOf } from "../graph/transaction.js";

/** Asks the engine "what if". Nothing else may use the engine until every step is taken back. */
export class Trial {
  readonly #engine: Engine;
  readonly #inverses: Change[][] = [];

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  apply(changes: readonly Change[]): Verdict {
    const stranded = this.#engine.stranded(changes);
    if (stranded) {
      this.#inverses.push([]);
      return { events: [], offences: [], drift: stranded };
    }
    // The way back comes from the engine, not from the before-states, which may turn out to be wrong.
    const inverse = changes.map((change) => ({ before: change.after, after: this.#engine.known(refOf(change)) }));
    this.#inverses.push(inverse.filter(({ before, after }) => before ?? after));
    return this.#engine.apply(changes);
  }

  takeBack(): void {
    this.#engine.apply(this.#inverses.pop() ?? []);
  }
}
