/**
 * The restricted chase: one repair step, then the repairs that this step calls for, and so on.
 * Each step looks again first, and writes nothing where its violation is gone.
 */
import type { Offence } from "../engine/ledger.js";
import { badness, type Violation } from "../engine/violation.js";
import { listInWords } from "../graph/display.js";
import { type ElementRef, refKey } from "../graph/elements.js";
import { type Change, refOf } from "../graph/transaction.js";
import {
  BATCH_CHANGES,
  CHASE_DEPTH_MAX,
  CHASE_FALLOUT_MAX,
  CHASE_OFFSPRING_MAX,
  CHASE_WRITES_MAX,
  WASTE_MAX,
} from "./limits.js";
import { type Plan, premisesOf, type Refusal } from "./plan.js";
import { repairStep } from "./strategies/index.js";
import { UNSATISFIABLE, Unrepairable } from "./strategies/step.js";
import { isRepairable, type Task, tasksOf } from "./task.js";
import { Outdated, TooManyMatches, type Workspace } from "./workspace.js";

/** By constraint name: the effort spent on chases that then ran out of budget. */
export type Waste = ReadonlyMap<string, number>;

export interface RepairBatch {
  /** Undefined where there is nothing to write. */
  readonly plan: Plan | undefined;
  readonly refusals: readonly Refusal[];
  /** How many of the tasks it looked at, and how many of those it deals with in full: all, or all but the last. */
  readonly attempted: number;
  readonly finished: number;
  /** To hand to the next batch of the same tasks. */
  readonly waste: Waste;
}

/** Plans the first tasks' repairs, and leaves them applied in the workspace. */
export async function planRepairs(workspace: Workspace, tasks: Iterable<Task>, wasted: Waste): Promise<RepairBatch> {
  const waste = new Map(wasted);
  const start = workspace.mark;
  const violations: Violation[] = [];
  const premises: ElementRef[] = [];
  const refusals: Refusal[] = [];
  let attempted = 0;
  let finished = 0;
  let size = 0;
  for (const task of tasks) {
    attempted++;
    const { effort } = workspace;
    const result = await chaseUnlessFutile(workspace, task, waste);
    if ("outcome" in result) {
      refusals.push(result);
      // Work in vain fills the batch too: no signal is heard and no transaction is read until it ends.
      size += Math.max(1, workspace.effort - effort);
    } else {
      for (const violation of result.violations) violations.push(violation);
      for (const premise of result.premises) premises.push(premise);
      size += result.changes.length;
      if (result.hasMore) break;
    }
    finished++;
    if (size >= BATCH_CHANGES) break;
  }
  const changes = workspace.changesSince(start);
  return {
    plan: changes.length > 0 ? { violations, changes, premises } : undefined,
    refusals,
    attempted,
    finished,
    waste,
  };
}

/** Leaves the engine as it was. Undefined where the graph has run ahead of the engine. */
export async function planOnTrial(
  workspace: Workspace,
  tasks: Iterable<Task>,
  wasted: Waste,
): Promise<RepairBatch | undefined> {
  try {
    return await planRepairs(workspace, tasks, wasted);
  } catch (error) {
    if (error instanceof Outdated) return undefined;
    throw error;
  } finally {
    workspace.rollBack(0);
  }
}

type Chased = (Plan & { readonly hasMore: boolean }) | Refusal;

/** A rule without end would otherwise spend a whole budget on each of its violations. */
async function chaseUnlessFutile(workspace: Workspace, task: Task, waste: Map<string, number>): Promise<Chased> {
  const violation = workspace.engine.violation(task.violation);
  if (!violation) return { violations: [], changes: [], premises: [], hasMore: false };
  const { name } = violation.constraint;
  const wasted = waste.get(name) ?? 0;
  if (wasted >= WASTE_MAX) {
    const message = `not tried, since earlier repairs of ${JSON.stringify(name)} ran out of budget`;
    return { violations: [violation], outcome: "budget-exceeded", message };
  }
  const { effort, mark } = workspace;
  const result = await chase(workspace, task).catch((error: unknown): Refusal => {
    if (!(error instanceof TooManyMatches)) throw error;
    workspace.rollBack(mark);
    return { violations: [violation], outcome: "budget-exceeded", message: error.message };
  });
  // One huge repair says nothing of the rule, so it takes five at least.
  const spent = Math.min(workspace.effort - effort, WASTE_MAX / 5);
  if ("outcome" in result && result.outcome === "budget-exceeded") waste.set(name, wasted + spent);
  return result;
}

interface Link {
  readonly task: Task;
  /** The constraints whose repairs led here. */
  readonly lineage: readonly string[];
}

async function chase(workspace: Workspace, first: Task): Promise<Chased> {
  const { engine } = workspace;
  const start = workspace.mark;
  const refuse = (outcome: Refusal["outcome"], message: string): Refusal => {
    workspace.rollBack(start);
    return { violations: [engine.violation(first.violation) as Violation], outcome, message };
  };
  const queue: Link[] = [{ task: first, lineage: [] }];
  const violations: Violation[] = [];
  const premises: ElementRef[] = [];
  let offences: readonly Offence[] = [];
  let writes = 0;
  let offspring = 0;
  let fallout = 0;
  let hasMore = false;
  let opening: Opening | undefined;

  for (const { task, lineage } of queue) {
    const violation = engine.violation(task.violation);
    if (!violation || !isRepairable(violation)) continue;
    if (lineage.length >= CHASE_DEPTH_MAX)
      return refuse("budget-exceeded", endlessMessage(lineage, `${CHASE_DEPTH_MAX} rounds`));
    const step = await repairStep(workspace, violation, task.cause);
    if (step instanceof Unrepairable) {
      // What a repair sets off and cannot mend is flagged like any other violation.
      if (task === first) return refuse(step.outcome, step.message);
      continue;
    }
    if (step.changes.length === 0 && !step.mustResolve) continue;
    writes += step.changes.length;
    if (writes > CHASE_WRITES_MAX) return refuse("budget-exceeded", `it needs more than ${CHASE_WRITES_MAX} writes`);
    const next = [...lineage, violation.constraint.name];
    if (lineage.includes(violation.constraint.name))
      offspring += step.changes.filter(({ before, after }) => !before && after?.kind === "node").length;
    if (offspring > CHASE_OFFSPRING_MAX)
      return refuse("budget-exceeded", endlessMessage(next, `${CHASE_OFFSPRING_MAX} new nodes`));
    const mark = workspace.mark;
    const verdict = workspace.apply(step.changes);
    if (step.mustResolve && engine.violation(violation.id)) {
      if (task === first) return refuse("failed", UNSATISFIABLE.message);
      workspace.rollBack(mark);
      continue;
    }
    if (offspring > 0) fallout += verdict.offences.length;
    if (fallout > CHASE_FALLOUT_MAX)
      return refuse("budget-exceeded", endlessMessage(next, `${CHASE_FALLOUT_MAX} new violations`));
    opening ??= { violation, changes: step.changes, hasResolved: !engine.violation(violation.id) };
    offences = verdict.offences;
    violations.push(violation);
    premises.push(...premisesOf(violation), ...(step.premises ?? []));
    if (step.hasMore && task === first) hasMore = true;
    else if (step.hasMore) queue.push({ task, lineage });
    for (const consequence of tasksOf(engine, step.changes, verdict)) queue.push({ task: consequence, lineage: next });
  }

  const changes = workspace.changesSince(start);
  if (workspace.mark > start + 1) {
    if (opening && isTakenBack(opening, engine.violation(first.violation), changes))
      return refuse("failed", takenBackMessage(violations.slice(1)));
    // The steps are written as one transaction, so only their sum can offend.
    workspace.rollBack(start);
    offences = workspace.apply(changes).offences;
  }
  const blocker = offences.find(({ violation }) => violation.constraint.action === "reject");
  if (blocker) return refuse("blocked", `it would violate ${JSON.stringify(blocker.violation.constraint.name)}`);
  return { violations, changes, premises, hasMore };
}

/** The first step of a chase. */
interface Opening {
  readonly violation: Violation;
  readonly changes: readonly Change[];
  readonly hasResolved: boolean;
}

/** Such a chase would do its harm and no good, and again each time that it is tried. */
function isTakenBack(opening: Opening, now: Violation | undefined, net: readonly Change[]): boolean {
  if (!now) return false;
  if (opening.hasResolved) return true;
  const written = new Set(net.map((change) => refKey(refOf(change))));
  return badness(now) >= badness(opening.violation) && !opening.changes.some((c) => written.has(refKey(refOf(c))));
}

function takenBackMessage(later: readonly Violation[]): string {
  const names = [...new Set(later.map(({ constraint }) => JSON.stringify(constraint.name)))];
  return `repairing ${listInWords(names)} in turn would take it back`;
}

function endlessMessage(lineage: readonly string[], spent: string): string {
  const names = [...new Set(lineage.slice(lineage.indexOf(lineage.at(-1) as string)))].map((name) =>
    JSON.stringify(name),
  );
  const subject = names.length === 1 ? `the repair of ${names[0]} keeps` : `the repairs of ${listInWords(names)} keep`;
  return `${subject} calling for more: no end after ${spent}`;
}
