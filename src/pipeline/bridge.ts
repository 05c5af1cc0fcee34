import type { Plan } from "../enforce/plan.js";
import type { Engine, Verdict } from "../engine/engine.js";
import { evidenceOf } from "../engine/evidence.js";
import type { ViolationEvent } from "../engine/violation.js";
import { describeRef } from "../graph/elements.js";
import type { GraphStore, WriteResult } from "../graph/store.js";
import type { Change, Transaction } from "../graph/transaction.js";
import type { Constraint } from "../policy/model.js";
import { ActionLog, type ActionName } from "./action-log.js";
import { act, type Stage } from "./actor.js";
import { AGENDA_CHANGES_MAX, Agenda, actionOn, type Case, caseFor } from "./agenda.js";
import { loadEngine, openRecords, type Progress, runSteps } from "./audit.js";
import type { Breaker } from "./breaker.js";
import { differenceFrom, type StillStand } from "./confirm.js";
import { Doubts } from "./doubts.js";
import { fitted } from "./fitting.js";
import type { Batch, ChangeSource } from "./ports.js";
import { reconcile } from "./reconcile.js";
import {
  EVIDENCE,
  type OutputRecord,
  PlanTooLargeError,
  type RecordSink,
  type SummaryRecord,
  type TransactionInfo,
  type ViolationRecord,
} from "./records.js";
import { commitOn } from "./replay.js";
import { skipped, summaryRecord, transactionInfo, violationRecord } from "./to-records.js";

/** Records go to a sink in lots of this size at most. */
const PUBLISH_LOT = 2000;

/** A sink that outlasts the process, and so must be told what changed while there was none. */
export interface DurableSink extends RecordSink {
  openViolations(): Promise<Iterable<ViolationRecord>>;
}

export interface BridgeOptions {
  readonly constraints: readonly Constraint[];
  readonly source: ChangeSource;
  /** Without it, every action is `flag`. */
  readonly store?: GraphStore | undefined;
  /** The store is only a copy of the real graph. */
  readonly onlyPlans?: boolean | undefined;
  /** Needed to act on a source that lags. */
  readonly stillStand?: StillStand | undefined;
  readonly breaker?: Breaker | undefined;
  readonly output: RecordSink;
  readonly topics?: DurableSink | undefined;
  /** Whether violations come with their offending values, for people. */
  readonly withEvidence?: boolean;
  /** The steps that one constraint may take on one transaction. Without it there is no bound. */
  readonly budget?: number | undefined;
  readonly checkMemory?: (() => void) | undefined;
  readonly progress?: Progress | undefined;
  readonly signal: AbortSignal;
}

/** The state of one `watch`, and the stages that a batch goes through. `watch` strings them together. */
export class Bridge implements Stage {
  engine!: Engine;
  readonly agenda = new Agenda();
  readonly log = new ActionLog((record) => this.#records.push(record));
  readonly #options: BridgeOptions;
  readonly #totals = { transactions: 0, changes: 0 };
  readonly #overBudget = new Doubts();
  #records: OutputRecord[] = [];
  /** Why the engine's state cannot be trusted. */
  #doubt: string | undefined;
  #mustReopen = false;

  constructor(options: BridgeOptions) {
    this.#options = options;
  }

  get summary(): SummaryRecord {
    const { engine } = this;
    const summary = summaryRecord(engine.constraints, (constraint) => engine.openCount(constraint), this.#totals);
    return engine.inDoubt.size === 0
      ? summary
      : { ...summary, inDoubt: [...engine.inDoubt.keys()].map(({ name }) => name) };
  }

  get onlyPlans(): boolean {
    return this.#options.onlyPlans ?? false;
  }

  get lagMs(): number {
    return this.#options.source.lagMs ?? 0;
  }

  async start(): Promise<void> {
    const { output, topics, withEvidence = false } = this.#options;
    const { nodes, relationships } = await this.#load();
    if (topics)
      await inLots(reconcile(this.#adopted(await topics.openViolations()), openRecords(this.engine, false)), [topics]);
    await inLots(openRecords(this.engine, withEvidence), [output]);
    await output.publish([{ type: "ready", nodes, relationships }]);
  }

  check(batch: Batch, onTransaction?: (transaction: Transaction) => void): void {
    for (const given of batch.transactions) {
      if (this.#isInDoubt) break;
      const transaction = batch.areRequests ? this.#accepted(given) : fitted(given, this.engine);
      if (!transaction) continue;
      this.#judge(transaction);
      onTransaction?.(transaction);
    }
    for (const notice of batch.notices ?? []) this.#records.push(notice);
    this.#doubt ??= batch.gap;
    this.#mustReopen ||= batch.mustReopen ?? false;
  }

  /** One action at a time: the next one needs the engine to have seen this one. Returns whether there was one. */
  async act({ isAtHead }: Batch): Promise<boolean> {
    const { store } = this.#options;
    if (!store || !isAtHead || !this.agenda.next || this.#isInDoubt) return false;
    await act(this, store);
    return true;
  }

  async publish(): Promise<void> {
    const records = this.#records;
    this.#records = [];
    if (records.length > 0) await inLots(records, this.#sinks);
  }

  /** An offender stays with the source until its action is done, so that a restart finds it again. */
  async acknowledge(): Promise<void> {
    if (this.#isInDoubt) await this.#rescan();
    else if (this.agenda.isEmpty) await this.#options.source.acknowledge();
  }

  /** Checks afresh each constraint over budget whose time has come, and publishes what has changed for it. */
  async retry(isLastChance: boolean): Promise<void> {
    const { engine } = this;
    const { budget, signal, withEvidence = false } = this.#options;
    for (const constraint of this.#overBudget.due(isLastChance)) {
      const began = Date.now();
      await runSteps(engine.retryInSteps(constraint, budget), { signal });
      this.#overBudget.tried(constraint, Date.now() - began);
      if (engine.inDoubt.has(constraint)) continue;
      const now = [...engine.violations()].filter((violation) => violation.constraint === constraint);
      await inLots(
        reconcile(this.#overBudget.published(constraint), openRecords(engine, withEvidence, now)),
        this.#sinks,
      );
      this.#records.push(...this.#overBudget.news(engine, "the graph"));
      await this.publish();
    }
  }

  mayWrite(count: number): boolean {
    const { breaker } = this.#options;
    if (!breaker || breaker.allows(count)) return true;
    this.#alarm(breaker);
    this.#giveUpAll("budget-exceeded", "the circuit breaker has tripped, so it is only flagged");
    return false;
  }

  async catchUp(onTransaction: (transaction: Transaction) => void): Promise<boolean> {
    for (let isAtHead = false; !isAtHead && !this.#isInDoubt; ) {
      const batch = await this.#options.source.next();
      this.check(batch, onTransaction);
      isAtHead = batch.isAtHead;
    }
    return !this.#isInDoubt;
  }

  async announce(action: ActionName, plan: Plan): Promise<WriteResult | undefined> {
    await this.#options.source.hold();
    // The plan goes alone, since a sink that refuses it sends nothing of its batch.
    await this.publish();
    this.log.planned(action, plan);
    try {
      await this.publish();
      return undefined;
    } catch (error) {
      if (error instanceof PlanTooLargeError) return { outcome: "failed", message: error.message };
      throw error;
    }
  }

  async verify(plan: Plan): Promise<string | undefined> {
    const { store, stillStand } = this.#options;
    return store && stillStand && differenceFrom(this.engine, plan, store, stillStand);
  }

  wrote(action: string, changes: readonly Change[]): void {
    this.#options.source.wrote?.({ id: action, at: new Date().toISOString(), action, changes });
  }

  get #isInDoubt(): boolean {
    return this.#doubt !== undefined || this.#mustReopen;
  }

  get #sinks(): RecordSink[] {
    const { topics, output } = this.#options;
    return topics ? [topics, output] : [output];
  }

  async #load(): Promise<{ nodes: number; relationships: number }> {
    const { constraints, source, progress, signal, budget, checkMemory } = this.#options;
    for (;;) {
      const options = {
        progress,
        signal,
        budget,
        checkMemory,
        breadth: source.isPartial ? "wide" : source.breadth,
      } as const;
      const { engine, loaded } = await loadEngine(constraints, (loader) => source.open(loader), options);
      this.engine = engine;
      for (const notice of loaded.notices ?? []) this.#records.push(notice);
      if (loaded.gap !== undefined) this.#records.push({ type: "gap", message: loaded.gap });
      if (!loaded.mustReopen) this.#records.push(...this.#overBudget.news(engine, "the graph"));
      await this.publish();
      if (!loaded.mustReopen) return loaded;
    }
  }

  /** With no gap the position stays, and the waiting offenders are read again. */
  async #rescan(): Promise<void> {
    const known = [...openRecords(this.engine, false), ...this.#overBudget.published()];
    if (this.#doubt === undefined) for (const waiting of this.agenda.cases) this.agenda.remove(waiting);
    else {
      this.#records.push({ type: "gap", message: this.#doubt });
      this.#giveUpAll("conflict", "transactions may have been missed after it, so it is only flagged");
      await this.publish();
      await this.#options.source.skip();
    }
    await this.#load();
    [this.#doubt, this.#mustReopen] = [undefined, false];
    await inLots(
      reconcile(this.#adopted(known), openRecords(this.engine, this.#options.withEvidence ?? false)),
      this.#sinks,
    );
  }

  /** Of the published violations, those that can be reconciled now. The others wait until their constraint is checked. */
  #adopted(published: Iterable<ViolationRecord>): ViolationRecord[] {
    return [...published].filter((record) => !this.#overBudget.keeps(record));
  }

  #accepted(request: Transaction): Transaction | undefined {
    const commit = commitOn(this.engine, request.changes);
    if ("changes" in commit) return commit.changes === request.changes ? request : { ...request, ...commit };
    this.#records.push(skipped(request, commit.refusal));
    return undefined;
  }

  #judge(transaction: Transaction): void {
    const inDoubt = this.engine.inDoubt.size;
    const verdict = this.engine.apply(transaction.changes, this.#options.budget);
    if (this.engine.inDoubt.size > inDoubt) {
      this.#records.push(...this.#overBudget.news(this.engine, `transaction ${transaction.id}`));
    }
    if (transaction.action === undefined) {
      this.#totals.transactions++;
      this.#totals.changes += transaction.changes.length;
    } else {
      this.#settleReplayed(transaction.action);
      this.agenda.credit(transaction.action, verdict);
    }
    if (verdict.events.length > 0) {
      const tx = transactionInfo(transaction);
      for (const event of verdict.events) this.#records.push(this.#recordOf(event, verdict, tx));
    }
    if (verdict.drift && transaction.isSettling) {
      this.#giveUpAll("conflict", "it was judged on a graph that held later changes, so it is only flagged");
    } else if (verdict.drift) {
      this.#doubt = `transaction ${transaction.id} found ${describeRef(verdict.drift)} in another state than was last seen, so some write went uncaptured`;
      return;
    }
    this.agenda.observe(transaction);
    const { store, breaker } = this.#options;
    const waiting = store && verdict.offences.length > 0 ? caseFor(this.engine, transaction, verdict) : undefined;
    if (waiting && breaker?.hasTripped) this.#alarm(breaker);
    else if (waiting && !this.agenda.add(waiting)) {
      this.#giveUp(waiting, "budget-exceeded", `offenders with ${AGENDA_CHANGES_MAX} changes are waiting already`);
    }
  }

  /** An earlier run undid a transaction and ended before it could acknowledge. */
  #settleReplayed(id: string): void {
    const undone = this.agenda.undoWithId(id);
    if (!undone) return;
    this.agenda.remove(undone);
    this.log.ended({ id, action: "undo", tx: undone.tx }, undone, { outcome: "applied", ids: new Map() });
  }

  #alarm(breaker: Breaker): void {
    if (breaker.isAlarmDue()) this.#records.push({ type: "breaker", message: breaker.message });
  }

  #giveUpAll(outcome: "conflict" | "budget-exceeded", message: string): void {
    for (const waiting of this.agenda.cases) {
      this.#giveUp(waiting, outcome, message);
      this.agenda.remove(waiting);
    }
  }

  #giveUp({ action, tx, violations }: Case, outcome: "conflict" | "budget-exceeded", message: string): void {
    this.log.refused({ id: actionOn(action, tx), action, tx }, { violations, outcome, message });
  }

  #recordOf({ status, violation }: ViolationEvent, { offences }: Verdict, tx: TransactionInfo): ViolationRecord {
    const record = violationRecord(status, violation, tx);
    if (!this.#options.withEvidence || status === "resolved") return record;
    // Listing a huge group for every change would make the output cost more than the check.
    const members = (): string[] => {
      const added = violation.truncated ? offences.find((offence) => offence.violation === violation)?.added : [];
      return [...new Set([...violation.nodes, ...violation.relationships, ...(added ?? [])])];
    };
    return { ...record, [EVIDENCE]: evidenceOf(this.engine, violation, members) };
  }
}

export async function inLots(records: Iterable<OutputRecord>, sinks: readonly RecordSink[]): Promise<void> {
  let lot: OutputRecord[] = [];
  const send = async (): Promise<void> => {
    for (const sink of sinks) await sink.publish(lot);
    lot = [];
  };
  for (const record of records) if (lot.push(record) === PUBLISH_LOT) await send();
  if (lot.length > 0) await send();
}
