import type { Engine } from "../engine/engine.js";
import type { Breaker } from "./breaker.js";
import type { ChangeSource } from "./ports.js";

/** How one pipeline is doing, for the watchdog and the monitor. It outlasts the pipeline's restarts. */
export class Vitals {
  state: "loading" | "watching" | "down" = "loading";
  /** Why it is down. */
  problem: string | undefined;
  /** When it last did something: a turn of the stream, a step of a load, or a new try. */
  progressAt = Date.now();
  /** While it waits for input or for the reader of its output, no progress is due. */
  waits = 0;
  /** From the commit of the last transaction to its check, or 0 once there is nothing to read. */
  lagMs = 0;
  restarts = 0;
  engine: Engine | undefined;
  source: ChangeSource | undefined;
  breaker: Breaker | undefined;

  get silentMs(): number {
    return this.waits > 0 ? 0 : Date.now() - this.progressAt;
  }

  tick(): void {
    this.progressAt = Date.now();
  }

  async excusing<Result>(wait: Promise<Result>): Promise<Result> {
    this.waits++;
    try {
      return await wait;
    } finally {
      this.waits--;
      this.tick();
    }
  }
}
