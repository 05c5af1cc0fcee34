import { counted } from "../../graph/display.js";
import { GraphwardenError } from "../../graph/errors.js";
import type { Constraint } from "../../policy/model.js";
import { openPolicy } from "../inputs.js";
import type { Context } from "./job.js";

/** The policy of a `watch`, which SIGHUP reads again. */
export class RunningPolicy {
  /** Why this source cannot be loaded a second time, if it cannot. */
  fixedBecause: string | undefined;
  /** Runs before a new policy takes effect, and may refuse it. */
  prepare: ((constraints: readonly Constraint[]) => Promise<void>) | undefined;
  readonly #context: Context;
  #replaced = new AbortController();
  #reloading: Promise<void> = Promise.resolve();
  #isQueued = false;

  private constructor(context: Context) {
    this.#context = context;
  }

  static async open(context: Context): Promise<RunningPolicy> {
    const policy = new RunningPolicy(context);
    policy.#reloading = policy.#read().then((constraints) => {
      context.crew.constraints = constraints;
    });
    process.on("SIGHUP", () => policy.#queueReload());
    await policy.#reloading;
    return policy;
  }

  get current(): { constraints: readonly Constraint[]; handOver: AbortSignal } {
    return { constraints: this.#context.crew.constraints, handOver: this.#replaced.signal };
  }

  async #read(): Promise<readonly Constraint[]> {
    return (await openPolicy(this.#context.settings, this.#context.terminal)).constraints;
  }

  #queueReload(): void {
    if (this.#isQueued) return;
    this.#isQueued = true;
    this.#reloading = this.#reloading.then(() => this.#reload());
  }

  async #reload(): Promise<void> {
    const { terminal, crew } = this.#context;
    this.#isQueued = false;
    try {
      if (this.fixedBecause !== undefined) throw new GraphwardenError(this.fixedBecause);
      const constraints = await this.#read();
      await this.prepare?.(constraints);
      const replaced = this.#replaced;
      [crew.constraints, this.#replaced] = [constraints, new AbortController()];
      replaced.abort();
      terminal.info(`the policy is reloaded, with ${counted(constraints.length, "constraint")}`);
    } catch (error) {
      if (!(error instanceof GraphwardenError)) throw error;
      terminal.error(error.message);
      terminal.warn("the policy is not reloaded, and the old one stays in force");
    }
  }
}
