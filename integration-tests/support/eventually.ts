import { vi } from "vitest";

/** Long, because it only bounds a failure: a test that passes never waits for it. */
export const PATIENCE_MS = Number(process.env.GRAPHWARDEN_PATIENCE_MS ?? 90_000);

/** Calls `attempt` until it no longer throws. If it never stops, its last error fails the test. */
export function eventually<Result>(attempt: () => Result | Promise<Result>): Promise<Result> {
  return vi.waitFor(attempt, { timeout: PATIENCE_MS, interval: 25 });
}
