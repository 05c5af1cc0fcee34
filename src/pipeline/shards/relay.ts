/** The one reader of the database's changes. It writes each transaction to the journal, once, before it is acknowledged. */
import { GraphwardenError } from "../../graph/errors.js";
import type { Transaction } from "../../graph/transaction.js";
import { LostHistory } from "../log/change-log.js";
import type { Batch, ChangeSource, DurableSink, Loader, Opened, SourceCondition } from "../ports.js";
import { GONE_BACK, isForgotten } from "../publisher.js";
import { transactionInfo } from "../to-records.js";
import { type Entry, encodeEntry, type Heading, headingOf, type Journal, JournalReader } from "./journal.js";

/** Shards take this for a sign of life too. */
const HEAD_EVERY_MS = 500;

export interface RelayOptions {
  readonly source: ChangeSource;
  readonly journal: Journal;
  readonly shards: number;
  /** The database's time. */
  now(): Promise<number>;
  /** Sees each transaction before anything is done with it. It may throw. */
  inspect?(transaction: Transaction): void;
}

/** Where the number of shards has changed: why that is a gap. The new ones know nothing of the old ones' positions. */
function reshardingGap(last: Heading | undefined, shards: number): string | undefined {
  if (!last || last.shards === shards || last.shards === 1) return undefined;
  return `--shards has changed from ${last.shards} to ${shards}, so what the old shards had yet to read went unjudged`;
}

/** For a deployment that runs without shards again: they must not take the stream for unbroken if they come back. */
export async function closeJournal(journal: Journal, announce: (gap: string) => Promise<void>): Promise<void> {
  const { last, end } = await journal.tail();
  const gap = reshardingGap(headingOf(last), 1);
  if (gap === undefined) return;
  await announce(gap);
  await journal.append(encodeEntry({ shards: 1, era: end, since: end }, { isGap: true }, journal.bytesMax));
}

export class Relay implements ChangeSource {
  readonly #options: RelayOptions;
  #heading!: Heading;
  #end = 0;
  /** The ids that are in the journal and that the source may give again. */
  #relayed = new Set<string>();
  #isAtHead = false;
  /** A time before the next read, and when it was taken. */
  #head: { at: number | undefined; takenAt: number } = { at: undefined, takenAt: 0 };

  constructor(options: RelayOptions) {
    this.#options = options;
  }

  get condition(): SourceCondition | undefined {
    return this.#options.source.condition;
  }

  /** Whatever finds a gap publishes it before moving past it, and so the shards hear of it here. */
  noticingGaps(topics: DurableSink): DurableSink {
    return {
      openViolations: (isWanted) => topics.openViolations(isWanted),
      recentActions: async () => (await topics.recentActions?.()) ?? [],
      publish: async (records) => {
        await topics.publish(records);
        if (!records.some(({ type }) => type === "gap")) return;
        this.#head.at = undefined;
        this.#heading = { ...this.#heading, latest: undefined };
        await this.#append({ isGap: true });
      },
    };
  }

  async open(loader: Loader): Promise<Opened> {
    const { source, journal, shards } = this.#options;
    const { last, end } = await journal.tail();
    const earlier = headingOf(last);
    this.#end = end;
    this.#heading = earlier?.shards === shards ? earlier : { shards, era: end, since: end };
    this.#isAtHead = false;
    const gap = reshardingGap(earlier, shards) ?? (await this.#recall(loader));
    if (gap !== undefined) {
      await loader.announce(gap);
      // The new shards start after the gap, and so with the source's backlog.
      if (earlier?.shards !== shards) this.#heading = { shards, era: this.#end, since: this.#end };
    }
    const opened = await source.open(loader);
    if (isForgotten(this.#heading.latest, opened)) await loader.announce(GONE_BACK);
    return opened;
  }

  async next(): Promise<Batch> {
    const { source, now, inspect } = this.#options;
    const batch = await source.next();
    if (source.isPartial) {
      throw new GraphwardenError(
        "--shards needs whole states, and CDC is in DIFF mode; set txLogEnrichment to FULL, or leave out --shards",
      );
    }
    for (const transaction of batch.transactions) inspect?.(transaction);
    const transactions = batch.transactions.filter(({ id }) => !this.#relayed.has(id));
    const headAt = batch.isAtHead ? this.#head.at : undefined;
    if (transactions.length > 0 || headAt !== undefined) await this.#append({ transactions, headAt });
    this.#isAtHead = batch.isAtHead;
    if (batch.isAtHead) {
      this.#head.at = undefined;
      if (Date.now() - this.#head.takenAt >= HEAD_EVERY_MS) this.#head = { at: await now(), takenAt: Date.now() };
    }
    return batch;
  }

  wait(signal: AbortSignal): Promise<boolean> {
    return this.#options.source.wait(signal);
  }

  hold(): Promise<void> {
    return this.#options.source.hold();
  }

  async acknowledge(): Promise<void> {
    await this.#options.source.acknowledge();
    if (!this.#isAtHead) return;
    this.#heading = { ...this.#heading, since: this.#end };
    if (this.#relayed.size > 0) this.#relayed = new Set();
  }

  skip(): Promise<void> {
    return this.#options.source.skip();
  }

  /** Returns a gap if the journal no longer shows what has been relayed. */
  async #recall(loader: Loader): Promise<string | undefined> {
    const reader = new JournalReader(this.#options.journal, this.#heading.since);
    this.#relayed = new Set();
    try {
      while (this.#heading.since < this.#end && !reader.isAtEnd) {
        for (const { transactions = [] } of await reader.read(false))
          for (const { id } of transactions) this.#relayed.add(id);
        loader.progress(0);
      }
      return undefined;
    } catch (error) {
      if (!(error instanceof LostHistory)) throw error;
      this.#heading = { ...this.#heading, since: this.#end };
      return error.message;
    }
  }

  async #append(entry: Entry): Promise<void> {
    const { journal } = this.#options;
    const latest = entry.transactions?.at(-1);
    if (latest) this.#heading = { ...this.#heading, latest: { ...transactionInfo(latest), user: undefined } };
    this.#end = await journal.append(encodeEntry(this.#heading, entry, journal.bytesMax));
  }
}
