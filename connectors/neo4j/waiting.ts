import { setTimeout as sleep } from "node:timers/promises";
import { GraphwardenError } from "../../src/graph/errors.js";

/** APOC reloads triggers every 60 s by default. This allows for a server that is set slower. */
const RELOAD_WAIT_MS_MAX = 300_000;
const POLL_MS = 100;

export interface Waiter {
  /** Called again and again while something takes time. `share` runs from 0 to 1, where it is known. */
  waiting(what: string, share?: number): void;
  readonly signal?: AbortSignal | undefined;
}

export async function pause(waiter: Waiter, what: string, share?: number): Promise<void> {
  waiter.waiting(what, share);
  await sleep(POLL_MS);
  waiter.signal?.throwIfAborted();
}

export async function waitForReload(
  waiter: Waiter,
  verb: "load" | "unload",
  isDone: () => Promise<boolean>,
): Promise<void> {
  const deadline = Date.now() + RELOAD_WAIT_MS_MAX;
  while (!(await isDone())) {
    if (Date.now() > deadline) {
      throw new GraphwardenError(
        `APOC did not ${verb} the trigger within ${RELOAD_WAIT_MS_MAX / 1000} s; lower apoc.trigger.refresh in conf/apoc.conf, then run this again`,
      );
    }
    await pause(waiter, `waiting for APOC to ${verb} the trigger (up to apoc.trigger.refresh, 60 s by default)`);
  }
}
