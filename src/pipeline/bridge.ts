import { setImmediate } from "node:timers/promises";
import type { Plan } from "../enforce/plan.js";
import type { Stopwatch } from "../engine/checkers.js";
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
import { loadEngine, type Progress, runSteps } from "./audit.js";
import type { Breaker } from "./breaker.js";
import { differenceFrom, type StillStand } from "./confirm.js";
import { Doubts } from "./doubts.js";
import { fitted } from "./fitting.js";
import type { Batch, ChangeSource, Opened } from "./ports.js";
import { Publisher, type PublisherOptions } from "./publisher.js";
import { EVIDENCE, PlanTooLargeError, type TransactionInfo, type ViolationRecord } from "./records.js";
import { commitOn } from "./replay.js";
import { skipped, transactionInfo, violationRecord } from "./to-records.js";
import type { Vitals } from "./vitals.js";

/** A slow batch must let heartbeats through, or Kafka gives the role to a standby that meets the same batch. */
const YIELD_EVERY_MS = 50;
const RECORDS_A_MEMORY_CHECK = 1024;

const DRIFTED = "the periodic audit found other violations than had been published, so some write went uncaptured";

export interface BridgeOptions extends PublisherOptions {
  readonly constraints: readonly Constraint[];
  readonly source: ChangeSource;
  /** Without it, every action is `flag`. */
  readonly store?: GraphStore | undefined;
  /** The store is only a copy of the real graph. */
  readonly onlyPlans?: boolean | undefined;
  /** Needed to act on a source that lags. */
  readonly stillStand?: StillStand | undefined;
  readonly breaker?: Breaker | undefined;
  readonly vitals: Vitals;
  /** How long after each load the graph is read afresh, to find drift. Without it, never. */
  readonly auditEveryMs?: number | undefined;
  /** The steps that one constraint may take on one transaction. Without it there is no bound. */
  readonly budget?: number | undefined;
  readonly checkMemory?: (() => void) | undefined;
  readonly stopwatch?: Stopwatch | undefined;
  readonly progress?: Progress | undefined;
  readonly signal: AbortSignal;
}

/** The state of one run, and the stages that a batch goes through. `follow` strings them together. */
export class Bridge implements Stage {
  engine!: Engine;
  readonly agenda = new Agenda();
  readonly log = new ActionLog((record) => this.#publisher.add(record));
  readonly #options: BridgeOptions;
  readonly #publisher: Publisher;
  readonly #overBudget: Doubts;
  #loadedAt = 0;
  /** Why the engine's state cannot be trusted. */
  #doubt: string | undefined;
  #mustReopen = false;

  constructor(options: BridgeOptions) {
    this.#options = options;
    this.#publisher = new Publisher(options);
    this.#overBudget = new Doubts(options.transcript.inDoubt);
  }

  get onlyPlans(): boolean {
    return this.#options.onlyPlans ?? false;
  }

  get lagMs(): number {
    return this.#options.source.lagMs ?? 0;
  }

  async start(): Promise<void> {
    const { store } = this.#options;
    if (store?.wasApplied) await this.#publisher.settleActions(store.wasApplied.bind(store));
    const { nodes, relationships } = await this.#load();
    this.#publisher.add({ type: "ready", nodes, relationships });
    await this.publish();
  }

  async check(batch: Batch, onTransaction?: (transaction: Transaction) => void): Promise<void> {
    let yieldAt = performance.now() + YIELD_EVERY_MS;
    for (const given of batch.transactions) {
      if (this.#isInDoubt) break;
      if (performance.now() > yieldAt) {
        this.#options.vitals.tick();
        await setImmediate();
        yieldAt = performance.now() + YIELD_EVERY_MS;
      }
      const transaction = batch.areRequests ? this.#accepted(given) : fitted(given, this.engine);
      if (!transaction) continue;
      this.#judge(transaction);
      onTransaction?.(transaction);
    }
    for (const notice of batch.notices ?? []) this.#publisher.add(notice);
    this.#doubt ??= batch.gap;
    this.#mustReopen ||= batch.mustReopen ?? false;
    if (batch.isAtHead && !this.#isInDoubt) this.#publisher.passed();
    this.#options.vitals.lagMs = Math.max(0, Date.now() - Date.parse(batch.transactions.at(-1)?.at ?? "") || 0);
  }

  /** One action at a time: the next one needs the engine to have seen this one. Returns whether there was one. */
  async act({ isAtHead }: Batch): Promise<boolean> {
    const { store } = this.#options;
    if (!store || !isAtHead || !this.agenda.next || this.#isInDoubt) return false;
    await act(this, store);
    return true;
  }

  publish(): Promise<void> {
    return this.#publisher.flush();
  }

  /**
   * An offender stays with the source until its action is done, so that a restart finds it again.
   * Returns whether the graph was loaded afresh.
   */
  async acknowledge(): Promise<boolean> {
    const { source, transcript, auditEveryMs = Number.POSITIVE_INFINITY } = this.#options;
    if (!this.#isInDoubt) {
      if (!this.agenda.isEmpty) return false;
      await source.acknowledge();
      transcript.acknowledged();
      if (Date.now() - this.#loadedAt < auditEveryMs) return false;
    }
    await this.#rescan();
    return true;
  }

  /** Checks afresh each constraint over budget whose time has come, and publishes what has changed for it. */
  async retry(isLastChance: boolean): Promise<void> {
    const { engine } = this;
    const { budget, signal, vitals } = this.#options;
    for (const constraint of this.#overBudget.due(isLastChance)) {
      const began = Date.now();
      await runSteps(engine.retryInSteps(constraint, budget), { signal, progress: () => vitals.tick() });
      this.#overBudget.tried(constraint, Date.now() - began);
      if (engine.inDoubt.has(constraint)) continue;
      await this.#publisher.alignOne(engine, constraint);
      this.#publisher.add(...this.#overBudget.news(engine, "the graph"));
      await this.publish();
    }
  }

  /** Goes on with `retry` while the input is silent, which it may be for hours. */
  async retryDuring<Result>(wait: Promise<Result>): Promise<Result> {
    while (Number.isFinite(this.#overBudget.msUntilDue)) {
      let timer: NodeJS.Timeout | undefined;
      const due = new Promise<true>((resolve) => (timer = setTimeout(resolve, this.#overBudget.msUntilDue, true)));
      const isDue = await Promise.race([wait.then(() => false), due]).finally(() => clearTimeout(timer));
      if (!isDue) break;
      await this.retry(false);
    }
    return wait;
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
      await this.check(batch, onTransaction);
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

  /** Loads the graph at the source's position, and brings readers in line with it. */
  async #load(isAudit = false): Promise<Opened> {
    const { constraints, source, signal, budget, checkMemory, vitals, stopwatch, breaker } = this.#options;
    const progress: Progress = (phase, share) => {
      vitals.tick();
      this.#options.progress?.(phase, share);
    };
    if (vitals.state === "watching") vitals.state = "loading";
    for (let isSound = isAudit; ; ) {
      let announced: string | undefined;
      const announce = async (message: string): Promise<void> => {
        if (message !== announced) this.#publisher.add({ type: "gap", message });
        [announced, isSound] = [message, false];
        await this.publish();
      };
      const breadth = source.isPartial ? "wide" : source.breadth;
      const options = { progress, signal, budget, checkMemory, announce, breadth, stopwatch } as const;
      const { engine, loaded } = await loadEngine(constraints, (loader) => source.open(loader), options);
      this.engine = engine;
      for (const notice of loaded.notices ?? []) this.#publisher.add(notice);
      if (loaded.gap !== undefined) await announce(loaded.gap);
      if (!loaded.mustReopen) this.#publisher.add(...this.#overBudget.news(engine, "the graph"));
      await this.publish();
      if (loaded.mustReopen) continue;
      // Beside a source that lags, the graph may rightly be ahead of what was published.
      if ((await this.#publisher.align(engine, loaded)) && isSound && source.lagMs === undefined)
        await announce(DRIFTED);
      Object.assign(vitals, { state: "watching", problem: undefined, engine, source, breaker });
      this.#loadedAt = Date.now();
      return loaded;
    }
  }

  /** With no gap the position stays, and the waiting offenders are read again. */
  async #rescan(): Promise<void> {
    const isAudit = !this.#isInDoubt;
    if (this.#doubt === undefined) for (const waiting of this.agenda.cases) this.agenda.remove(waiting);
    else {
      this.#publisher.add({ type: "gap", message: this.#doubt });
      this.#giveUpAll("conflict", "transactions may have been missed after it, so it is only flagged");
      await this.publish();
      await this.#options.source.skip();
    }
    await this.#load(isAudit);
    [this.#doubt, this.#mustReopen] = [undefined, false];
  }

  #accepted(request: Transaction): Transaction | undefined {
    const commit = commitOn(this.engine, request.changes);
    if ("changes" in commit) return commit.changes === request.changes ? request : { ...request, ...commit };
    this.#publisher.add(skipped(request, commit.refusal));
    return undefined;
  }

  #judge(transaction: Transaction): void {
    const inDoubt = this.engine.inDoubt.size;
    const verdict = this.engine.apply(transaction.changes, this.#options.budget);
    if (this.engine.inDoubt.size > inDoubt) {
      this.#publisher.add(...this.#overBudget.news(this.engine, `transaction ${transaction.id}`));
    }
    if (transaction.action === undefined) {
      const { totals } = this.#options.transcript;
      totals.transactions++;
      totals.changes += transaction.changes.length;
    } else {
      this.#settleReplayed(transaction.action);
      this.agenda.credit(transaction.action, verdict);
    }
    if (verdict.events.length > 0) {
      const tx = transactionInfo(transaction);
      let count = 0;
      for (const event of verdict.events) {
        this.#publisher.add(this.#recordOf(event, verdict, tx));
        if (++count % RECORDS_A_MEMORY_CHECK === 0) this.#options.checkMemory?.();
      }
    }
    this.#publisher.passed(transaction.id);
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
    if (breaker.isAlarmDue()) this.#publisher.add({ type: "breaker", message: breaker.message });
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
