import type { Engine } from "../engine/engine.js";
import type { Constraint } from "../policy/model.js";
import type { DoubtRecord } from "./records.js";

/** The wait before a constraint is tried again doubles from the first of these to the second. */
export const RETRY_MS_MIN = 10_000;
const RETRY_MS_MAX = 3_600_000;
/** A try holds up the other constraints, so tries take at most this share of the time. */
const RETRY_SHARE_MAX = 0.1;

/** Which constraints have been reported as over budget, and when each is due to be tried again. */
export class Doubts {
  readonly #waiting = new Map<Constraint, { dueAt: number; waitMs: number }>();
  readonly #reported: Set<string>;

  /** `reported` names the constraints that an earlier run left in doubt. */
  constructor(reported: Iterable<string>) {
    this.#reported = new Set(reported);
  }

  /** What the engine's state calls for, and has not been said. */
  news({ inDoubt }: Engine, cause: string): DoubtRecord[] {
    const records: DoubtRecord[] = [];
    const say = (name: string, status: DoubtRecord["status"], message: string): void =>
      void records.push({ type: "doubt", status, constraint: name, message: `${JSON.stringify(name)} ${message}` });
    for (const constraint of this.#waiting.keys()) if (!inDoubt.has(constraint)) this.#waiting.delete(constraint);
    for (const constraint of inDoubt.keys()) {
      if (this.#waiting.has(constraint)) continue;
      this.#waiting.set(constraint, { dueAt: Date.now() + RETRY_MS_MIN, waitMs: RETRY_MS_MIN });
      if (this.#reported.has(constraint.name)) continue;
      this.#reported.add(constraint.name);
      say(
        constraint.name,
        "opened",
        `is over budget and in doubt: ${cause} has too many matches. It is neither checked nor enforced until a later ` +
          "try succeeds; mend the data, narrow the pattern, or raise maxMatchSteps",
      );
    }
    const names = new Set([...inDoubt.keys()].map(({ name }) => name));
    for (const name of this.#reported) {
      if (names.has(name)) continue;
      this.#reported.delete(name);
      say(name, "resolved", "is checked again; what offended it meanwhile is only flagged");
    }
    return records;
  }

  /** Infinite where nothing is in doubt. */
  get msUntilDue(): number {
    return Math.max(0, Math.min(...[...this.#waiting.values()].map(({ dueAt }) => dueAt)) - Date.now());
  }

  due(isLastChance: boolean): Constraint[] {
    if (this.#waiting.size === 0) return [];
    return [...this.#waiting].filter(([, { dueAt }]) => isLastChance || dueAt <= Date.now()).map(([one]) => one);
  }

  tried(constraint: Constraint, tookMs: number): void {
    const waitMs = Math.min(RETRY_MS_MAX, 2 * (this.#waiting.get(constraint)?.waitMs ?? 0));
    this.#waiting.set(constraint, { waitMs, dueAt: Date.now() + Math.max(waitMs, tookMs / RETRY_SHARE_MAX) });
  }
}
