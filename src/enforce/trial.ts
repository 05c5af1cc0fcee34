import type { Engine, Verdict } from "../engine/engine.js";
import { type Change, refOf } from "../graph/transaction.js";
import type { Constraint } from "../policy/model.js";

export interface TrialVerdict extends Verdict {
  /** Why there is no answer, where the step put a constraint over its budget. It must be taken back next. */
  readonly overBudget?: string | undefined;
}

interface TriedStep {
  readonly inverse: readonly Change[];
  readonly stopped: readonly Constraint[];
}

/** Asks the engine "what if". Nothing else may use the engine until every step is taken back. */
export class Trial {
  readonly #engine: Engine;
  readonly #steps: TriedStep[] = [];

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  apply(changes: readonly Change[]): TrialVerdict {
    const engine = this.#engine;
    const stranded = engine.stranded(changes);
    if (stranded) {
      this.#steps.push({ inverse: [], stopped: [] });
      return { events: [], offences: [], drift: stranded };
    }
    // The way back comes from the engine, not from the before-states, which may turn out to be wrong.
    const inverse = changes
      .map((change) => ({ before: change.after, after: engine.known(refOf(change)) }))
      .filter(({ before, after }) => before ?? after);
    const wereInDoubt = new Set(engine.inDoubt.keys());
    const verdict = engine.apply(changes, engine.budget);
    const stopped = [...engine.inDoubt.keys()].filter((constraint) => !wereInDoubt.has(constraint));
    this.#steps.push({ inverse, stopped });
    if (!stopped[0]) return verdict;
    const overBudget = `it would give ${JSON.stringify(stopped[0].name)} too many matches; narrow that pattern, or raise maxMatchSteps`;
    return { ...verdict, overBudget };
  }

  takeBack(): void {
    const { inverse = [], stopped = [] } = this.#steps.pop() ?? {};
    this.#engine.apply(inverse);
    // They were checked on this very graph a moment ago, so they need no budget.
    for (const constraint of stopped) for (const _ of this.#engine.retryInSteps(constraint));
  }
}
