import type { Engine } from "../engine/engine.js";
import type { Constraint } from "../policy/model.js";
import { openRecords } from "./audit.js";
import { Channel } from "./channel.js";
import type { DurableSink, Opened } from "./ports.js";
import type { OutputRecord, RecordSink, TransactionInfo, ViolationRecord } from "./records.js";
import type { Transcript } from "./transcript.js";

export const GONE_BACK =
  "the database lacks transactions that were checked before, as after a restore, so later ones may have gone unjudged";

export interface PublisherOptions {
  readonly output: RecordSink;
  readonly transcript: Transcript;
  readonly topics?: DurableSink | undefined;
  /** Whether violations come with their offending values, for people. */
  readonly withEvidence?: boolean | undefined;
  /** Another process, or another part of this one, publishes the violations. */
  readonly onlyActs?: boolean | undefined;
}

/** Whether a transaction that was checked once is neither acknowledged nor waiting to be read again. */
export function isForgotten(tx: TransactionInfo | null | undefined, { backlog, acknowledgedAt }: Opened): boolean {
  return acknowledgedAt !== undefined && Date.parse(tx?.at ?? "") > acknowledgedAt && !backlog?.has(tx?.id ?? "");
}

/** Sends records to the topics and then to standard output, and keeps the readers of each in line with the engine. */
export class Publisher {
  readonly #options: PublisherOptions;
  readonly #output: Channel;
  readonly #channels: readonly Channel[];

  constructor(options: PublisherOptions) {
    const { output, transcript, topics } = options;
    const noted: RecordSink = {
      async publish(records) {
        await output.publish(records);
        for (const record of records) transcript.note(record);
      },
    };
    this.#options = options;
    this.#output = new Channel(noted, transcript);
    this.#channels = topics ? [new Channel(topics, topics), this.#output] : [this.#output];
  }

  add(...records: readonly OutputRecord[]): void {
    for (const record of records) {
      if (this.#options.onlyActs && record.type === "violation") continue;
      for (const channel of this.#channels) channel.add(record);
    }
  }

  /** What the topics do not take is not printed either. */
  async flush(): Promise<void> {
    try {
      for (const channel of this.#channels) await channel.flush();
    } finally {
      this.#output.discard();
    }
  }

  passed(transaction?: string): void {
    for (const channel of this.#channels) channel.passed(transaction);
  }

  async settleActions(wasApplied: (id: string) => Promise<boolean>): Promise<void> {
    for (const channel of this.#channels) await channel.settle(wasApplied);
    await this.flush();
  }

  /** After a load. Returns whether anything that readers knew was wrong. Constraints in doubt stay as they were. */
  align(engine: Engine, opened: Opened): Promise<boolean> {
    const inDoubt = new Set([...engine.inDoubt.keys()].map(({ name }) => name));
    for (const channel of this.#channels) channel.forgetAhead();
    return this.#align(engine, opened, (name) => !inDoubt.has(name));
  }

  /** After one constraint has been checked afresh. */
  async alignOne(engine: Engine, constraint: Constraint): Promise<void> {
    this.passed();
    await this.flush();
    await this.#align(engine, { nodes: 0, relationships: 0 }, (name) => name === constraint.name);
  }

  async #align(engine: Engine, opened: Opened, isConcerned: (constraint: string) => boolean): Promise<boolean> {
    if (this.#options.onlyActs) return false;
    const backlog = opened.backlog ?? new Set<string>();
    const isWanted = ({ tx }: ViolationRecord): boolean => backlog.has(tx?.id ?? "") || isForgotten(tx, opened);
    const present = [...engine.violations()].filter(({ constraint }) => isConcerned(constraint.name));
    let [hasGoneBack, hasDiffered] = [false, false];
    for (const channel of this.#channels) {
      const published = await channel.memory.openViolations(isWanted);
      if (!hasGoneBack && published.some(({ tx }) => isForgotten(tx, opened))) {
        hasGoneBack = true;
        this.add({ type: "gap", message: GONE_BACK });
        await this.flush();
      }
      const known = published.filter(({ constraint }) => isConcerned(constraint));
      const withEvidence = channel === this.#output && (this.#options.withEvidence ?? false);
      if (await channel.align(known, openRecords(engine, withEvidence, present), backlog)) hasDiffered = true;
    }
    return hasDiffered;
  }
}
