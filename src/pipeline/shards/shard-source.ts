/** The journal as a source, cut down to one shard's share. */
import { setTimeout as sleep } from "node:timers/promises";
import { LostHistory } from "../log/change-log.js";
import { WIND_BACK_MAX, WindBack } from "../log/wind-back.js";
import type { Batch, ChangeSource, Loader, Opened, Snapshot } from "../ports.js";
import { headingOf, type Journal, JournalReader, type Placed } from "./journal.js";
import type { Share } from "./share.js";

const LOOK_EVERY_MS = 200;
/** How often a position is saved that has moved past no transaction. */
const IDLE_SAVE_MS = 60_000;

export interface ShardOptions {
  readonly share: Share;
  readonly journal: Journal;
  readonly snapshot: Snapshot;
  /** Waits until every commit that a finished snapshot saw part of is whole, and gives the database's time. */
  settle(): Promise<number>;
  loadPosition(): Promise<number | undefined>;
  savePosition(offset: number): Promise<void>;
}

export class ShardSource implements ChangeSource {
  readonly #options: ShardOptions;
  /** Where `open` starts. */
  #position: number | undefined;
  /** The stream may have holes from the position to its next head. */
  #isInGap = false;
  #isLost = false;
  #reader!: JournalReader;
  #fetched: Placed[] = [];
  #read = 0;
  #saveDueAt = 0;

  constructor(options: ShardOptions) {
    this.#options = options;
  }

  async open(whole: Loader): Promise<Opened> {
    const { share, journal, snapshot, settle } = this.#options;
    const loader: Loader = { ...whole, load: (changes) => whole.load(share.loads(changes)) };
    try {
      const position = await this.#start(loader.signal);
      const size = await snapshot(loader);
      const backlog = await this.#windBack(position, await settle(), loader);
      [this.#reader, this.#read, this.#fetched] = [new JournalReader(journal, position), position, []];
      return { ...size, backlog, mustReopen: !backlog };
    } catch (error) {
      if (!(error instanceof LostHistory)) throw error;
      this.#isLost = true;
      return { nodes: 0, relationships: 0, gap: error.message, mustReopen: true };
    }
  }

  async next(): Promise<Batch> {
    let entries = this.#fetched.splice(0);
    try {
      if (entries.length === 0) entries = await this.#reader.read(false);
    } catch (error) {
      if (!(error instanceof LostHistory)) throw error;
      this.#isLost = true;
      return { transactions: [], isAtHead: false, gap: error.message };
    }
    const gap = entries.find((entry) => this.#breaksAt(entry));
    const sound = gap ? entries.slice(0, entries.indexOf(gap)) : entries;
    const transactions = sound
      .flatMap((entry) => entry.transactions ?? [])
      .map((transaction) => ({ ...transaction, changes: this.#options.share.changes(transaction.changes) }));
    if (transactions.length > 0) this.#saveDueAt = 0;
    this.#read = sound.at(-1)?.next ?? this.#read;
    // The relay has announced it.
    if (gap) [this.#position, this.#isInGap] = [gap.next, true];
    return { transactions, isAtHead: !gap && this.#reader.isAtEnd, mustReopen: gap !== undefined };
  }

  /** The relay writes at least every few seconds, so its silence shows here as a lack of progress. */
  async wait(signal: AbortSignal): Promise<boolean> {
    try {
      while (!signal.aborted && this.#fetched.length === 0) this.#fetched = await this.#reader.read(true);
    } catch (error) {
      // `next` meets it again.
      if (!(error instanceof LostHistory)) throw error;
    }
    return !signal.aborted;
  }

  // The journal keeps its own order.
  async hold(): Promise<void> {}

  async acknowledge(): Promise<void> {
    this.#position = this.#read;
    if (Date.now() < this.#saveDueAt) return;
    await this.#options.savePosition(this.#read);
    this.#saveDueAt = Date.now() + IDLE_SAVE_MS;
  }

  async skip(): Promise<void> {
    if (!this.#isInGap) this.#position = this.#read;
  }

  #breaksAt({ isGap, shards }: Placed): boolean {
    return isGap === true || shards !== this.#options.share.shards;
  }

  /** Waits for the relay, and returns an offset from which the stream has no hole that a new snapshot could miss. */
  async #start(signal: AbortSignal): Promise<number> {
    const { journal, share, loadPosition } = this.#options;
    let { last, end } = await journal.tail();
    while (headingOf(last)?.shards !== share.shards) {
      await sleep(LOOK_EVERY_MS);
      signal.throwIfAborted();
      ({ last, end } = await journal.tail());
    }
    if (this.#isLost) [this.#position, this.#isInGap, this.#isLost] = [end, true, false];
    let position = Math.max(this.#position ?? (await loadPosition()) ?? 0, headingOf(last)?.era ?? 0);
    for (const reader = new JournalReader(journal, position); this.#isInGap; signal.throwIfAborted()) {
      const head = (await reader.read(true)).find(({ headAt }) => headAt !== undefined);
      if (head) [position, this.#isInGap] = [head.next, false];
    }
    this.#position = position;
    return position;
  }

  /** Returns the transactions gone over, or nothing if there is a gap among them. */
  async #windBack(from: number, snapshotEnd: number, loader: Loader): Promise<ReadonlySet<string> | undefined> {
    const windBack = new WindBack(loader);
    for (const reader = new JournalReader(this.#options.journal, from); ; loader.signal.throwIfAborted()) {
      const entries = await reader.read(true);
      const gap = entries.findLast((entry) => this.#breaksAt(entry));
      if (gap) {
        [this.#position, this.#isInGap] = [gap.next, true];
        return undefined;
      }
      for (const { transactions = [] } of entries) for (const transaction of transactions) windBack.add(transaction);
      if (windBack.isFull)
        throw new LostHistory(`more than ${WIND_BACK_MAX} elements changed while a shard was down, too many to judge`);
      if (entries.length > 0) loader.progress(1);
      if (entries.some(({ headAt = Number.NEGATIVE_INFINITY }) => headAt > snapshotEnd)) return windBack.transactions;
    }
  }
}
