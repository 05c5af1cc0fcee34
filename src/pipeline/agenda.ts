import { hash } from "node:crypto";
import type { Waste } from "../enforce/chase.js";
import { premisesOf } from "../enforce/plan.js";
import { type Task, tasksOf } from "../enforce/task.js";
import type { Offender } from "../enforce/undo.js";
import { badnessBefore, type Engine, type Verdict } from "../engine/engine.js";
import type { Offence } from "../engine/ledger.js";
import { badness, type Violation } from "../engine/violation.js";
import { type ElementRef, refKey } from "../graph/elements.js";
import { type Change, refOf, refsOf, renamed, type Transaction } from "../graph/transaction.js";
import type { TransactionInfo } from "./records.js";
import { transactionInfo } from "./to-records.js";

/** The changes of all offenders that wait for their action. Past it, new ones are only flagged. */
export const AGENDA_CHANGES_MAX = 1_000_000;

/** An offending transaction, and what has happened to its elements since. */
export class Case {
  changes: readonly Change[];
  /** By `refKey`, with the id of the transaction that deleted it. */
  readonly deleted = new Map<string, { readonly ref: ElementRef; readonly by: string }>();
  readonly reused = new Set<string>();
  attempts = 0;
  /** A repair that a lagging source has yet to catch up with waits until then. */
  notBefore = 0;
  /** Whether the changes leave out what they did not touch. */
  isPartial = false;
  /** How many tasks the next batch may take. */
  lot = Number.POSITIVE_INFINITY;
  /** Repairs that the breaker has allowed and that are not written yet. */
  allowance = 0;
  waste: Waste = new Map();

  constructor(
    readonly action: "undo" | "repair",
    readonly tx: TransactionInfo,
    changes: readonly Change[],
    readonly violations: readonly Violation[],
    readonly badnessBefore: ReadonlyMap<string, number>,
    /** Those still to be done. */
    public tasks: readonly Task[],
  ) {
    this.changes = changes;
  }

  get offender(): Offender {
    const deletedSince = [...this.deleted.values()].map(({ ref }) => ref);
    const { changes, violations, badnessBefore } = this;
    return { changes, violations, badnessBefore, deletedSince, reusedSince: [...this.reused] };
  }
}

/** The same in every replay, so that the store can tell an action that it has applied. */
export function actionId(...parts: readonly string[]): string {
  return hash("sha256", JSON.stringify(parts), "hex").slice(0, 32);
}

/** A copied database gives out transaction ids again, and still holds the old markers. The commit time tells them apart. */
export function actionOn(action: "undo" | "repair", { id, at }: TransactionInfo): string {
  return actionId(action, id, at ?? "");
}

const CASE_DIGITS = 16;

/** Its first half names the offender, so that a replay can tell whose repair a transaction was. */
export function repairId({ tx }: Pick<Case, "tx">, parts: readonly string[]): string {
  const whole = hash("sha256", JSON.stringify([tx.id, parts]), "hex");
  return actionOn("repair", tx).slice(0, CASE_DIGITS) + whole.slice(0, CASE_DIGITS);
}

function caseKey(waiting: Case): string {
  return repairId(waiting, []).slice(0, CASE_DIGITS);
}

/**
 * The offenders that wait to be undone or repaired. They wait until the engine has caught up with the graph,
 * since only the present can say whether an offence still stands.
 */
export class Agenda {
  readonly #undos: Case[] = [];
  readonly #undosById = new Map<string, Case>();
  readonly #repairs = new Map<string, Case>();
  /** The cases that name an element, and whether they left it existing. */
  readonly #watching = new Map<string, Map<Case, boolean>>();
  #changes = 0;

  get isEmpty(): boolean {
    return this.#changes === 0;
  }

  /** Undos first and the newest of them, so that a run of offenders on one element unwinds. */
  get next(): Case | undefined {
    if (this.#undos.length > 0) return this.#undos.at(-1);
    for (const waiting of this.#repairs.values()) if (waiting.notBefore <= Date.now()) return waiting;
    return undefined;
  }

  get cases(): Case[] {
    return [...this.#undos, ...this.#repairs.values()];
  }

  undoWithId(id: string): Case | undefined {
    return this.#undosById.get(id);
  }

  /** What a repair has mended is not its offender's fault any more, and must not be made up for twice after a restart. */
  credit(repair: string, verdict: Verdict): void {
    const waiting = this.#repairs.get(repair.slice(0, CASE_DIGITS));
    if (!waiting) return;
    const mended = new Map<string, number>();
    for (const { status, violation, previous } of verdict.events) {
      if (previous) mended.set(violation.id, badness(previous) - (status === "resolved" ? 0 : badness(violation)));
    }
    waiting.tasks = waiting.tasks.map(({ violation, cause }) => ({
      violation,
      cause: cause && { ...cause, worsening: cause.worsening - Math.max(0, mended.get(violation) ?? 0) },
    }));
  }

  /** Call it for every transaction, before `add`. */
  observe({ id, changes }: Transaction): void {
    if (this.isEmpty) return;
    for (const change of changes) {
      if (change.before && change.after) continue;
      const ref = refOf(change);
      const key = refKey(ref);
      for (const [waiting, leftIt] of this.#watching.get(key) ?? []) {
        if (!leftIt) waiting.reused.add(key);
        else if (!change.after && !waiting.deleted.has(key)) waiting.deleted.set(key, { ref, by: id });
      }
    }
  }

  /** Returns false where there is no room. */
  add(waiting: Case): boolean {
    if (!this.isEmpty && this.#changes + waiting.changes.length > AGENDA_CHANGES_MAX) return false;
    this.#changes += waiting.changes.length;
    if (waiting.action === "undo") {
      this.#undos.push(waiting);
      this.#undosById.set(actionOn("undo", waiting.tx), waiting);
    } else this.#repairs.set(caseKey(waiting), waiting);
    this.#watch(waiting);
    return true;
  }

  remove(waiting: Case): void {
    if (waiting.action === "undo") {
      if (!this.#undosById.delete(actionOn("undo", waiting.tx))) return;
      this.#undos.splice(this.#undos.lastIndexOf(waiting), 1);
    } else if (!this.#repairs.delete(caseKey(waiting))) return;
    this.#changes -= waiting.changes.length;
    this.#unwatch(waiting);
  }

  /** An undo has brought deleted elements back under new ids. Earlier offenders follow them there. */
  followRestored(undone: Case, ids: ReadonlyMap<string, string>): void {
    const affected = new Set([...ids.keys()].flatMap((key) => [...(this.#watching.get(key)?.keys() ?? [])]));
    for (const waiting of affected) {
      const theirs = new Map([...ids].filter(([key]) => waiting.deleted.get(key)?.by === undone.tx.id));
      this.#unwatch(waiting);
      waiting.changes = renamed(waiting.changes, theirs);
      for (const key of theirs.keys()) waiting.deleted.delete(key);
      this.#watch(waiting);
    }
  }

  #watch(waiting: Case): void {
    const gone = new Set(waiting.changes.filter(({ after }) => !after).map((change) => refKey(refOf(change))));
    for (const key of refsOf(waiting.changes).map(refKey)) {
      this.#watching.set(key, (this.#watching.get(key) ?? new Map<Case, boolean>()).set(waiting, !gone.has(key)));
    }
  }

  #unwatch(waiting: Case): void {
    for (const key of refsOf(waiting.changes).map(refKey)) {
      const cases = this.#watching.get(key);
      if (cases?.delete(waiting) && cases.size === 0) this.#watching.delete(key);
    }
  }
}

/** What a transaction calls for, if anything. A rejected one is not repaired as well. */
export function caseFor(engine: Engine, transaction: Transaction, verdict: Verdict): Case | undefined {
  if (transaction.action !== undefined || transaction.isSettling) return undefined;
  const { changes, inForce, guarded, overtaken, isPartial = false } = transaction;
  const isDue = ({ violation, violation: { constraint } }: Offence): boolean =>
    constraint.action !== "flag" &&
    (inForce?.has(constraint.fingerprint) ?? true) &&
    !guarded?.has(constraint.fingerprint) &&
    !(overtaken && premisesOf(violation).some((ref) => overtaken.has(refKey(ref))));
  const offences = verdict.offences.filter(isDue);
  if (offences.length === 0) return undefined;
  const violations = offences.map(({ violation }) => violation);
  const rejected = violations.filter(({ constraint }) => constraint.action === "reject");
  const tx = transactionInfo(transaction);
  if (rejected.length > 0)
    return Object.assign(new Case("undo", tx, changes, rejected, badnessBefore(verdict), []), { isPartial });
  const tasks = tasksOf(engine, changes, { ...verdict, offences });
  return tasks.length > 0 ? new Case("repair", tx, changes, violations, new Map(), tasks) : undefined;
}
