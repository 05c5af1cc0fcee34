import { isTransient, isUnreachable } from "./failures.js";

/** How long to keep trying. */
export interface Patience {
  /** One attempt without an answer ends after this. */
  readonly answerMs: number;
  /** No attempt starts later than this after the first. */
  readonly totalMs: number;
  /** Attempts that find no broker. */
  readonly unreachableMax: number;
}

/** A wrong address should be named at once, after a try of each broker. A new topic's leader is worth a wait. */
export function patienceAtStart(brokerCount: number): Patience {
  return { answerMs: 5000, totalMs: 30_000, unreachableMax: Math.max(brokerCount, 2) };
}

/** Outlasts a broker's restart or a change of leader. */
export const PATIENCE_AT_WORK: Patience = { answerMs: 30_000, totalMs: 120_000, unreachableMax: Infinity };

const PAUSE_MS_FIRST = 25;
const PAUSE_MS_MAX = 1000;

/** Gives up with the last error. After `signal`, no further attempt is made. */
export async function persist<T>(attempt: () => Promise<T>, patience: Patience, signal: AbortSignal): Promise<T> {
  const deadline = performance.now() + patience.totalMs;
  let unreachable = 0;
  for (let pauseMs = PAUSE_MS_FIRST; ; pauseMs = Math.min(pauseMs * 2, PAUSE_MS_MAX)) {
    try {
      return await attempt();
    } catch (error) {
      if (isUnreachable(error)) unreachable++;
      const isSpent = unreachable >= patience.unreachableMax || performance.now() > deadline;
      if (!isTransient(error) || isSpent || signal.aborted) throw error;
      await new Promise((resolve) => setTimeout(resolve, pauseMs));
      if (signal.aborted) throw error;
    }
  }
}
