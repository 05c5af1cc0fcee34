/** The `repair` command: the chase over all open violations, a batch at a time, until nothing more can be done. */
import { setImmediate } from "node:timers/promises";
import { planOnTrial, planRepairs, type RepairBatch, type Waste } from "../enforce/chase.js";
import { BATCH_CHANGES } from "../enforce/limits.js";
import { type Plan, type Refusal, sameEffect } from "../enforce/plan.js";
import { openTasks, type Task } from "../enforce/task.js";
import { Outdated, Workspace } from "../enforce/workspace.js";
import type { Engine } from "../engine/engine.js";
import type { GraphStore } from "../graph/store.js";
import { renamed } from "../graph/transaction.js";
import { ActionLog, type ActionName } from "./action-log.js";
import { actionId } from "./agenda.js";
import { openRecords, type Progress } from "./audit.js";
import { CHANGED, differenceFrom, type StillStand } from "./confirm.js";
import type { OutputRecord, RecordSink } from "./records.js";

/** One pass takes up what the last one has opened, made possible or lost to a client's write. */
export const PASSES_MAX = 16;
/** How often the graph is read afresh because clients keep changing what the repairs rest on. */
export const RELOADS_MAX = 4;

export interface RepairOptions {
  /** Gives a started engine on the graph as it is now. */
  load(): Promise<Engine>;
  readonly store: GraphStore;
  /** Without it, the repairs are only planned. */
  readonly apply: boolean;
  /** Not needed where nobody else writes. */
  readonly stillStand?: StillStand;
  /** Makes this run's action ids its own. */
  readonly run: string;
  readonly output: RecordSink;
  /** Whether unrepaired violations come with their offending values, for people. */
  readonly withEvidence?: boolean;
  readonly progress?: Progress | undefined;
  /** Ends the run after the batch in hand. */
  readonly signal: AbortSignal;
}

export interface RepairResult {
  /** On the graph as the run has left it. */
  readonly engine: Engine;
  /** What was written, or without `apply` would be. */
  readonly transactions: number;
  readonly changes: number;
  /** False if it was stopped, or ran out of passes. */
  readonly isComplete: boolean;
}

export async function repairAll(options: RepairOptions): Promise<RepairResult> {
  return new RepairRun(options, await options.load()).run();
}

class RepairRun {
  readonly #options: RepairOptions;
  readonly #log = new ActionLog((record) => this.#records.push(record));
  readonly #totals = { transactions: 0, changes: 0 };
  #engine: Engine;
  /** When only planning, it holds every step until the end. */
  readonly #rehearsal: Workspace | undefined;
  #records: OutputRecord[] = [];
  #refusals: Refusal[] = [];
  /** Violations whose writes the store has refused. They are not tried again. */
  readonly #hopeless = new Set<string>();
  #waste: Waste = new Map();
  #isStale = false;
  #serial = 0;

  constructor(options: RepairOptions, engine: Engine) {
    this.#options = options;
    this.#engine = engine;
    this.#rehearsal = options.apply ? undefined : new Workspace(engine, options.store);
  }

  async run(): Promise<RepairResult> {
    const { signal, load, withEvidence = false } = this.#options;
    let [reloads, isComplete] = [0, false];
    for (let pass = 0; pass < PASSES_MAX && !isComplete && !signal.aborted; pass++) {
      const { transactions } = this.#totals;
      await this.#pass();
      if (this.#isStale && !this.#rehearsal && !signal.aborted && reloads++ < RELOADS_MAX) this.#engine = await load();
      else isComplete = this.#totals.transactions === transactions && !signal.aborted;
    }
    // Only the last pass knows what is left for good.
    const refused = this.#refusals.flatMap(({ violations }) => violations.map(({ id }) => id));
    const left = [...new Set([...refused, ...this.#hopeless])].flatMap((id) => this.#engine.violation(id) ?? []);
    this.#records = [...openRecords(this.#engine, withEvidence, left)];
    for (const refusal of this.#refusals) this.#log.refused(this.#name(), refusal);
    await this.#publish();
    this.#rehearsal?.rollBack(0);
    return { engine: this.#engine, ...this.#totals, isComplete };
  }

  async #pass(): Promise<void> {
    const { signal, progress } = this.#options;
    const tasks = openTasks(this.#engine).filter(({ violation }) => !this.#hopeless.has(violation));
    this.#refusals = [];
    this.#waste = new Map();
    this.#isStale = false;
    // A batch that meets trouble is halved until the repair at fault stands alone.
    for (let [done, size] = [0, BATCH_CHANGES]; done < tasks.length && !signal.aborted; ) {
      const lot = tasks.slice(done, done + size);
      const finished = await this.#batch(lot);
      if (finished === undefined) size = Math.ceil(lot.length / 2);
      else [done, size] = [done + finished, Math.min(2 * size, BATCH_CHANGES)];
      progress?.("repairing", done / tasks.length);
      // The embedded graph never waits, and a signal is heard only between turns of the event loop.
      await setImmediate();
    }
  }

  /** Returns how many tasks are over, or undefined if they must be tried in smaller lots. */
  async #batch(tasks: readonly Task[]): Promise<number | undefined> {
    const batch = await this.#plan(tasks);
    const outcome = !batch
      ? "conflict"
      : batch.plan
        ? await this.#carryOut(batch.plan, tasks.slice(0, batch.attempted))
        : "applied";
    if (batch && outcome === "applied") {
      this.#refusals.push(...batch.refusals);
      this.#waste = batch.waste;
      return batch.finished;
    }
    if (tasks.length > 1) return undefined;
    const [{ violation: id }] = tasks as [Task];
    const violation = this.#engine.violation(id);
    if (outcome === "conflict") this.#isStale = true;
    else this.#hopeless.add(id);
    if (!batch && violation) this.#refusals.push({ violations: [violation], outcome: "conflict", message: CHANGED });
    return 1;
  }

  async #plan(tasks: readonly Task[]): Promise<RepairBatch | undefined> {
    const workspace = this.#rehearsal;
    if (!workspace) return planOnTrial(new Workspace(this.#engine, this.#options.store), tasks, this.#waste);
    const { mark } = workspace;
    try {
      return await planRepairs(workspace, tasks, this.#waste);
    } catch (error) {
      if (!(error instanceof Outdated)) throw error;
      workspace.rollBack(mark);
      return undefined;
    }
  }

  async #carryOut(plan: Plan, tasks: readonly Task[]): Promise<"applied" | "conflict" | "refused"> {
    const action = this.#name();
    this.#log.planned(action, plan);
    await this.#publish();
    if (!this.#rehearsal) {
      const confirm = (): Promise<string | undefined> => this.#confirm(plan, tasks);
      const result = await this.#options.store.write({ id: action.id, ...plan, wholeStates: false }, confirm);
      this.#log.ended(action, plan, result);
      await this.#publish();
      if (result.outcome !== "applied") return result.outcome === "conflict" ? "conflict" : "refused";
      await this.#options.store.release?.(action.id);
      // A write whose answer was lost is found applied when it is sent again, but its new ids are not known.
      const lacksIds = result.ids.size === 0 && plan.changes.some(({ before }) => !before);
      if (lacksIds) this.#engine = await this.#options.load();
      else this.#engine.apply(renamed(plan.changes, result.ids));
    }
    this.#totals.transactions++;
    this.#totals.changes += plan.changes.length;
    return "applied";
  }

  async #confirm(plan: Plan, tasks: readonly Task[]): Promise<string | undefined> {
    const { store, stillStand } = this.#options;
    if (!stillStand) return undefined;
    const difference = await differenceFrom(this.#engine, plan, store, stillStand);
    if (difference !== undefined) return difference;
    const again = (await this.#plan(tasks))?.plan;
    return again && sameEffect(plan.changes, again.changes) ? undefined : CHANGED;
  }

  #name(): ActionName {
    return { id: actionId("repair", this.#options.run, String(++this.#serial)), action: "repair", tx: null };
  }

  async #publish(): Promise<void> {
    await this.#options.output.publish(this.#records.splice(0));
  }
}
