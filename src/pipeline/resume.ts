/** Starts a pipeline again after a server was away, or after it has silently stopped. A start loses nothing. */
import { setTimeout as sleep } from "node:timers/promises";
import { Outage } from "../graph/errors.js";
import type { Log } from "./records.js";
import type { Vitals } from "./vitals.js";

/** Longer than the longest write and than the wait for a broker. */
export const STALL_SECONDS = 300;

/** The pause before a new try doubles from the first of these to the second. */
const PAUSE_MS_MIN = 100;
const PAUSE_MS_MAX = 5000;
const REMINDER_MS = 60_000;
const LOOKS_A_STALL = 10;

export interface ResumeOptions {
  readonly vitals: Vitals;
  readonly log: Log;
  readonly signal: AbortSignal;
  /** Without it there is no watchdog. */
  readonly stallMs?: number | undefined;
}

/** Once `abandoned` is aborted, nobody waits for the run: it must close its connections and publish nothing more. */
export type Run = (abandoned: AbortSignal) => Promise<void>;

/** Returns when a run does, or on `signal`. Any error but an `Outage` ends it. */
export async function keepRunning(run: Run, { vitals, log, signal, stallMs }: ResumeOptions): Promise<void> {
  let [pauseMs, warnedAt] = [PAUSE_MS_MIN, Number.NEGATIVE_INFINITY];
  while (!signal.aborted) {
    try {
      vitals.tick();
      return await unlessStalled(run, vitals, stallMs);
    } catch (error) {
      if (signal.aborted && (error === signal.reason || error instanceof Outage)) return;
      if (!(error instanceof Outage)) throw error;
      if (vitals.state === "watching") [pauseMs, warnedAt] = [PAUSE_MS_MIN, Number.NEGATIVE_INFINITY];
      if (Date.now() - warnedAt >= REMINDER_MS) {
        log.warn(`${error.message}. Checking has stopped, and resumes by itself where it left off`);
        warnedAt = Date.now();
      }
      Object.assign(vitals, { state: "down", problem: error.message, engine: undefined, source: undefined });
      vitals.restarts++;
      await sleep(pauseMs, undefined, { signal }).catch(() => {});
      pauseMs = Math.min(PAUSE_MS_MAX, 2 * pauseMs);
    }
  }
}

function unlessStalled(run: Run, vitals: Vitals, stallMs: number | undefined): Promise<void> {
  const abandon = new AbortController();
  if (stallMs === undefined) return run(abandon.signal);
  return new Promise<void>((resolve, reject) => {
    // Counted in looks, since a process that was itself paused or busy has not stalled.
    let [looks, seenAt] = [0, vitals.progressAt];
    const watchdog = setInterval(() => {
      looks = vitals.progressAt === seenAt && vitals.waits === 0 ? looks + 1 : 0;
      seenAt = vitals.progressAt;
      if (looks < LOOKS_A_STALL) return;
      clearInterval(watchdog);
      abandon.abort(new Outage(`nothing has moved for ${stallMs / 1000} s`));
      reject(abandon.signal.reason);
    }, stallMs / LOOKS_A_STALL);
    run(abandon.signal)
      .then(resolve, reject)
      .finally(() => clearInterval(watchdog));
  });
}
