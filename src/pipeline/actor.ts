import { CachedReader } from "../enforce/cached-reader.js";
import { planOnTrial, type RepairBatch } from "../enforce/chase.js";
import { type Plan, type Refusal, sameEffect } from "../enforce/plan.js";
import type { Task } from "../enforce/task.js";
import { planUndo } from "../enforce/undo.js";
import { Workspace } from "../enforce/workspace.js";
import type { Engine } from "../engine/engine.js";
import { refKey } from "../graph/elements.js";
import type { Confirm, GraphStore, Write, WriteResult } from "../graph/store.js";
import { type Change, refsOf, renamed, type Transaction } from "../graph/transaction.js";
import type { ActionLog, ActionName } from "./action-log.js";
import { type Agenda, actionOn, type Case, repairId } from "./agenda.js";
import { CHANGED } from "./confirm.js";

/** How often one action is planned afresh because clients keep changing what it rests on. */
export const ATTEMPTS_MAX = 5;

/** What the actor needs from the stream that it works in. */
export interface Stage {
  readonly engine: Engine;
  readonly agenda: Agenda;
  readonly log: ActionLog;
  /** The store is a copy of the real graph, so an action ends with its plan. */
  readonly onlyPlans: boolean;
  readonly lagMs: number;
  /** Whether this many more undos or repairs may be written. If not, the agenda has been given up. */
  mayWrite(count: number): boolean;
  /** Judges all that has been committed up to now. Returns false if the state is in doubt. */
  catchUp(onTransaction: (transaction: Transaction) => void): Promise<boolean>;
  /**
   * Saves the order of the transactions read so far, and publishes the waiting records and then the plan.
   * Returns the action's result if the plan cannot be published, and so must not be written.
   */
  announce(action: ActionName, plan: Plan): Promise<WriteResult | undefined>;
  /** Where catching up is no proof of being up to date: how the graph differs from what a plan rests on. */
  verify(plan: Plan): Promise<string | undefined>;
  wrote(action: string, changes: readonly Change[]): void;
}

const IN_DOUBT = "transactions may have been missed, so nothing is written until the rescan";

/**
 * Carries out the agenda's next action: plan on the engine, publish the plan, lock, catch up with the graph,
 * see that the plan is still the right one, and only then write.
 */
export async function act(stage: Stage, store: GraphStore): Promise<void> {
  const waiting = stage.agenda.next;
  if (waiting?.action === "undo") await undo(stage, store, waiting);
  else if (waiting) await repair(stage, store, waiting);
}

async function undo(stage: Stage, store: GraphStore, waiting: Case): Promise<void> {
  const { engine, agenda, log } = stage;
  const action = { id: actionOn("undo", waiting.tx), action: "undo", tx: waiting.tx } as const;
  const plan = planUndo(engine, waiting.offender);
  if ("outcome" in plan) {
    log.refused(action, plan);
    agenda.remove(waiting);
    return;
  }
  if (waiting.attempts === 0 && !stage.mayWrite(1)) return;
  const confirm: Confirm = async () => {
    let hasMoved = false;
    if (!(await stage.catchUp(() => (hasMoved = true)))) return IN_DOUBT;
    const again = hasMoved ? planUndo(engine, waiting.offender) : plan;
    return "outcome" in again ? again.message : undefined;
  };
  const result = await carryOut(stage, store, action, { ...plan, wholeStates: !waiting.isPartial }, confirm);
  // A newer offender may be all that stood in the way, and it goes first.
  if (result?.outcome === "conflict" && agenda.next !== waiting && ++waiting.attempts < ATTEMPTS_MAX) return;
  agenda.remove(waiting);
  if (result?.outcome === "applied") agenda.followRestored(waiting, result.ids);
}

async function repair(stage: Stage, store: GraphStore, waiting: Case): Promise<void> {
  const { engine, agenda, log } = stage;
  const reader = new CachedReader(store);
  const planNow = (count: number): Promise<RepairBatch | undefined> =>
    planOnTrial(new Workspace(engine, reader), liveTasks(waiting, count), waiting.waste);
  const lot = Math.min(waiting.lot, waiting.tasks.length);
  const batch = await planNow(lot);
  const named = ({ violations }: Plan | Refusal, more: readonly string[] = []) =>
    ({
      id: repairId(waiting, [...violations.map(({ id }) => id), ...more]),
      action: "repair",
      tx: waiting.tx,
    }) as const;

  let result: WriteResult | undefined;
  if (batch?.plan) {
    const { plan } = batch;
    const count = new Set(plan.violations.map(({ id }) => id)).size;
    if (count > waiting.allowance && !stage.mayWrite(count - waiting.allowance)) return;
    waiting.allowance = Math.max(waiting.allowance, count);
    const action = named(plan, [...refsOf(plan.changes), ...plan.premises].map(refKey));
    const confirm: Confirm = async () => {
      let hasMoved = false;
      const isSound = await stage.catchUp(({ changes }) => {
        hasMoved = true;
        reader.forget(changes);
      });
      if (!isSound) return IN_DOUBT;
      const again = hasMoved ? (await planNow(batch.attempted))?.plan : plan;
      return again && sameEffect(plan.changes, again.changes) ? undefined : CHANGED;
    };
    result = await carryOut(stage, store, action, { ...plan, wholeStates: false }, confirm);
    if (result?.outcome === "applied") waiting.allowance -= count;
  }

  const tried = batch?.attempted ?? lot;
  if (tried > 1 && (!batch || (result && result.outcome !== "applied"))) {
    // Halved until the repair at fault stands alone, so that it does not take the others down.
    waiting.lot = Math.ceil(tried / 2);
  } else if (batch && result?.outcome !== "conflict") {
    waiting.lot *= 2;
    waiting.waste = batch.waste;
    for (const refusal of batch.refusals) log.refused(named(refusal), refusal);
    waiting.tasks = waiting.tasks.slice(result && result.outcome !== "applied" ? batch.attempted : batch.finished);
    waiting.attempts = 0;
  } else if (++waiting.attempts >= ATTEMPTS_MAX) {
    const message = `clients changed what it rests on ${ATTEMPTS_MAX} times in a row`;
    const violations = waiting.violations.filter(({ id }) => id === waiting.tasks[0]?.violation);
    const refusal: Refusal = { violations, outcome: "conflict", message };
    if (!batch) log.refused(named(refusal), refusal);
    waiting.tasks = waiting.tasks.slice(1);
    waiting.attempts = 0;
  } else waiting.notBefore = Date.now() + stage.lagMs;
  if (waiting.tasks.length === 0) agenda.remove(waiting);
}

/** Gives no result for an action that is only planned. */
async function carryOut(
  stage: Stage,
  store: GraphStore,
  action: ActionName,
  plan: Plan & Pick<Write, "wholeStates">,
  confirm: Confirm,
): Promise<WriteResult | undefined> {
  const refusal = await stage.announce(action, plan);
  if (!refusal && stage.onlyPlans) return undefined;
  const result =
    refusal ?? (await store.write({ id: action.id, ...plan }, async () => (await confirm()) ?? stage.verify(plan)));
  stage.log.ended(action, plan, result);
  // A write that is found applied already does not say what it created.
  if (result.outcome === "applied" && (result.ids.size > 0 || plan.changes.every(({ before }) => before))) {
    stage.wrote(action.id, renamed(plan.changes, result.ids));
  }
  return result;
}

/** An element that was deleted since is not the offender's, even if its id is in use again. */
function* liveTasks({ tasks, deleted }: Case, count: number): Generator<Task> {
  for (const task of tasks.slice(0, count)) {
    if (!task.cause || deleted.size === 0) yield task;
    else {
      const { kind } = task.cause;
      yield {
        ...task,
        cause: { ...task.cause, added: task.cause.added.filter((id) => !deleted.has(refKey({ kind, id }))) },
      };
    }
  }
}
