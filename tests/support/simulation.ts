/** The real pipeline on a database, topics and a journal in memory, with a fault at one chosen call to any of them. */
import { setImmediate } from "node:timers/promises";
import { lastValueFrom } from "rxjs";
import { vi } from "vitest";
import { LiveSource } from "../../src/pipeline/log/live-source.js";
import type { DurableSink } from "../../src/pipeline/ports.js";
import type { ActionRecord, OutputRecord, ViolationRecord } from "../../src/pipeline/records.js";
import type { Journal } from "../../src/pipeline/shards/journal.js";
import { Relay } from "../../src/pipeline/shards/relay.js";
import { ShardSource } from "../../src/pipeline/shards/shard-source.js";
import { Share } from "../../src/pipeline/shards/share.js";
import { Transcript } from "../../src/pipeline/transcript.js";
import { Vitals } from "../../src/pipeline/vitals.js";
import { type FollowOptions, follow } from "../../src/pipeline/watch.js";
import type { Constraint } from "../../src/policy/model.js";
import type { LoggedDatabase } from "./logged-database.js";

export const FAULTS = ["crash before", "crash after", "crash halfway", "duplicate", "delay"] as const;
export type Fault = (typeof FAULTS)[number];

const CRASH = new Error("crash");
/** Calls that a client library repeats when an answer is lost. */
const REPEATED = new Set(["publish", "write", "save", "savePosition"]);
/** So many turns of the event loop with nothing written mean that all is done. */
const QUIET_TURNS = 40;

export function latestById<Item extends { id: string }>(records: readonly Item[]): Item[] {
  return [...new Map(records.map((record) => [record.id, record])).values()];
}

export class Simulation {
  readonly published: OutputRecord[] = [];
  /** The names of the calls so far. */
  readonly steps: string[] = [];
  readonly #journal: string[] = [];
  readonly #positions = new Map<number, number>();
  readonly #stop = new AbortController();
  #quietTurns = 0;
  #isLocked = false;

  /** `clients` commit one by one as the pipeline falls idle, and sooner on a delay. */
  constructor(
    readonly database: LoggedDatabase,
    readonly constraints: readonly Constraint[],
    readonly clients: (() => void)[],
    readonly shards: number,
    readonly faults: ReadonlyMap<number, Fault>,
  ) {}

  get violations(): ViolationRecord[] {
    return this.published.filter((record) => record.type === "violation");
  }

  get actions(): ActionRecord[] {
    return this.published.filter((record) => record.type === "action");
  }

  /** Needs a faked `Date`. */
  async run(): Promise<void> {
    this.database.saved.push({ position: 0, inForce: this.#enforced });
    let failure: unknown;
    const runs: Promise<unknown>[] = [];
    const start = (role: (port: Port) => Partial<FollowOptions>): number =>
      runs.push(this.#keepRunning(role).catch((error) => (failure = error)));
    start((port) => this.#lead(port));
    while (this.shards > 1 && this.#journal.length === 0 && !failure) await setImmediate();
    for (let shard = 0; this.shards > 1 && shard < this.shards; shard++) start((port) => this.#shard(port, shard));
    for (; !failure && (this.clients.length > 0 || this.#quietTurns < QUIET_TURNS); this.#quietTurns++) {
      await setImmediate();
      if (this.#quietTurns >= 3) this.#commit();
    }
    this.#stop.abort();
    await Promise.all(runs);
    if (failure) throw failure;
  }

  get #enforced(): string[] {
    return this.constraints.filter(({ action }) => action !== "flag").map(({ fingerprint }) => fingerprint);
  }

  #commit(): void {
    if (this.#isLocked || this.clients.length === 0) return;
    this.clients.shift()?.();
    this.#quietTurns = 0;
  }

  /** Each start is a new process, which remembers nothing. */
  async #keepRunning(role: (port: Port) => Partial<FollowOptions>): Promise<void> {
    while (!this.#stop.signal.aborted) {
      const common = { output: { publish: async () => {} }, transcript: new Transcript(), vitals: new Vitals() };
      const options = { ...common, signal: this.#stop.signal, ...role(this.#port()) } as FollowOptions;
      await lastValueFrom(follow(options), { defaultValue: undefined }).catch((error) => {
        if (error !== CRASH && error !== this.#stop.signal.reason) throw error;
        this.#quietTurns = 0;
      });
    }
  }

  #port(): Port {
    let isDead = false;
    const call = async (name: string, work: (...args: unknown[]) => Promise<unknown>, args: unknown[]) => {
      vi.advanceTimersByTime(100);
      const fault = this.faults.get(this.steps.push(name) - 1);
      if (fault === "delay") for (let turn = 0; turn < 3; turn++) await setImmediate(this.#commit());
      const [first] = args;
      if (fault === "crash halfway" && Array.isArray(first) && !isDead) await work(first.slice(0, first.length >> 1));
      isDead ||= fault === "crash before" || fault === "crash halfway";
      if (isDead) throw CRASH;
      if (fault === "duplicate" && REPEATED.has(name)) await work(...args);
      const result = await work(...args);
      isDead ||= fault === "crash after";
      if (isDead) throw CRASH;
      return result;
    };
    return (target) =>
      Object.fromEntries(
        Object.entries(target).map(([name, work]) => [
          name,
          typeof work === "function" ? (...args: unknown[]) => call(name, work, args) : work,
        ]),
      ) as typeof target;
  }

  #topics(owns: (record: ViolationRecord) => boolean = () => true): DurableSink {
    return {
      publish: async (records) => {
        this.published.push(...records);
        this.#quietTurns = 0;
      },
      openViolations: async (isWanted) =>
        latestById(this.violations).filter((one) => owns(one) && (one.status !== "resolved" || isWanted(one))),
      recentActions: async () => latestById(this.actions),
    };
  }

  /** Its messages are so small that most entries go in parts. */
  get #journalPort(): Journal {
    const messages = this.#journal;
    return {
      bytesMax: 1500,
      append: async (texts) => messages.push(...texts),
      tail: async () => ({ last: messages.at(-1), end: messages.length }),
      read: async (from, mayWait) => {
        if (mayWait && from === messages.length) await setImmediate();
        const page = messages.slice(from, from + 50).map((text, at) => ({ offset: from + at, text }));
        return { messages: page, next: from + page.length, isAtEnd: from + page.length === messages.length };
      },
    };
  }

  #lead(port: Port): Partial<FollowOptions> {
    const { database, constraints, shards } = this;
    const source = new LiveSource({
      ...port({ snapshot: database.snapshot, settle: async () => database.clock }),
      changeLog: port(database.log),
      guarded: async () => undefined,
      tidy: async () => {},
      enforced: this.#enforced,
      log: { info() {}, warn() {} },
    });
    source.wait = () => setImmediate(true);
    const store = port({
      read: database.read.bind(database),
      relationships: database.relationships.bind(database),
      wasApplied: database.wasApplied.bind(database),
      write: (...args: Parameters<LoggedDatabase["write"]>) => {
        this.#isLocked = true;
        return database.write(...args).finally(() => (this.#isLocked = false));
      },
    });
    const topics = port(this.#topics());
    if (shards === 1) return { constraints, source, store, topics };
    const relay = new Relay({ source, journal: port(this.#journalPort), shards, now: async () => ++database.clock });
    const acted = constraints.filter(({ action }) => action !== "flag");
    return { constraints: acted, source: relay, store, topics: relay.noticingGaps(topics), onlyActs: true };
  }

  #shard(port: Port, shard: number): Partial<FollowOptions> {
    const { database } = this;
    const share = new Share(this.constraints, shard, this.shards);
    const source = new ShardSource({
      share,
      journal: port(this.#journalPort),
      ...port({
        snapshot: database.snapshot,
        settle: async () => database.clock,
        loadPosition: async () => this.#positions.get(shard),
        savePosition: async (offset: number) => void this.#positions.set(shard, offset),
      }),
    });
    return { constraints: share.constraints, source, topics: port(this.#topics((record) => share.owns(record))) };
  }
}

/** Gives the same object, with each of its calls a step at which a fault can come. */
type Port = <Target extends object>(target: Target) => Target;
