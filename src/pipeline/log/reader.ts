import { setTimeout as sleep } from "node:timers/promises";
import type { DeadLetterRecord } from "../records.js";
import { Assembler, type Piece } from "./assembler.js";
import type { Bookmark, ChangeLog, Page } from "./change-log.js";

/** The pause between two empty reads grows from the first of these to the second. */
const POLL_MS_MIN = 2;
const POLL_MS_MAX = 100;

export interface Reading {
  readonly pieces: readonly Piece[];
  /** It follows the pieces, and ends the reading. */
  readonly unreadable?: DeadLetterRecord | undefined;
  readonly isAtEnd: boolean;
  /** As on a page. */
  readonly isHolding?: boolean | undefined;
}

/** Reads a log's transactions from a bookmark on. */
export class LogReader<Position> {
  readonly #log: ChangeLog<Position>;
  readonly #assembler: Assembler<Position>;
  #position: Position;
  /** What is left of a page after an unreadable record. */
  #rest: { readonly page: Page<Position>; readonly from: number } | undefined;
  #heardAt = Date.now();
  #latestTime = Number.NEGATIVE_INFINITY;

  constructor(log: ChangeLog<Position>, { position, handled }: Bookmark<Position>) {
    this.#log = log;
    this.#position = position;
    this.#assembler = new Assembler(handled, position);
  }

  /** Past the pieces handed out so far. */
  get bookmark(): Bookmark<Position> {
    return { position: this.#assembler.restartAt ?? this.#position, handled: this.#assembler.handled };
  }

  get serial(): number {
    return this.#assembler.serial;
  }

  get handedOut(): number {
    return this.#assembler.handedOut;
  }

  /** Of the records read so far. */
  get latestTime(): number {
    return this.#latestTime;
  }

  get silentMs(): number {
    return Date.now() - this.#heardAt;
  }

  async next(): Promise<Reading> {
    const assembler = this.#assembler;
    // Before the read: a record that came during a slow one must not count as silence.
    const { silentMs } = this;
    const { page, from } = this.#rest ?? { page: await this.#log.read(this.#position), from: 0 };
    this.#rest = undefined;
    const { entries, isAtEnd } = page;
    let index = from;
    const here = (): Position => page.positionAt(index);
    for (; index < entries.length; index++) {
      const entry = entries[index] as (typeof entries)[number];
      if ("record" in entry) {
        if (assembler.add(entry, here)) this.#latestTime = Math.max(this.#latestTime, entry.time ?? 0);
        continue;
      }
      // It may have been part of the transaction before it.
      assembler.cut(false);
      assembler.end();
      this.#position = page.positionAt(index + 1);
      this.#rest = { page, from: index + 1 };
      return { pieces: assembler.take(), unreadable: entry, isAtEnd: false };
    }
    this.#position = page.positionAt(entries.length);
    const { quietMs } = this.#log;
    const isSilent = entries.length === 0 && !page.isHolding;
    if (!isSilent) this.#heardAt = Date.now();
    if (isAtEnd && quietMs === undefined) assembler.end();
    else if (isAtEnd && isSilent && silentMs >= (quietMs as number)) assembler.cut();
    return { pieces: assembler.take(), isAtEnd, isHolding: page.isHolding };
  }

  /** All that the log holds now, without waiting for the last transaction's end. */
  async *toEnd(signal: AbortSignal): AsyncGenerator<Reading> {
    for (let ripeAt = Number.POSITIVE_INFINITY; ; ) {
      signal.throwIfAborted();
      const isRipe = Date.now() >= ripeAt;
      const reading = await this.next();
      yield reading;
      if (!reading.isAtEnd) continue;
      if (!reading.isHolding || isRipe) break;
      ripeAt = Math.min(ripeAt, Date.now() + (this.#log.quietMs ?? 0));
      await sleep(POLL_MS_MAX);
    }
    yield { pieces: this.flush(), isAtEnd: true };
  }

  /** What has come of the transactions that are still open. */
  flush(): Piece[] {
    this.#assembler.cut();
    return this.#assembler.take();
  }

  async pause(signal: AbortSignal): Promise<void> {
    await sleep(Math.min(POLL_MS_MAX, POLL_MS_MIN + this.silentMs / 20), undefined, { signal }).catch(() => {});
  }
}
