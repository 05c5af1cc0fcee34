/** A log and an export file as a source, for those who cannot reach the database. */
import type { EmbeddedGraph } from "../../graph/embedded-graph.js";
import { loadEmbedded } from "../embedded.js";
import type { Batch, ChangeSource, Loader, Notice, Opened } from "../ports.js";
import type { Log } from "../records.js";
import type { Piece } from "./assembler.js";
import { Cautions, type PropertyNames, propertyNames, typedProperty } from "./cautions.js";
import { type Bookmark, type ChangeLog, LostHistory } from "./change-log.js";
import { BookmarkKeeper } from "./keeper.js";
import { Mirror } from "./mirror.js";
import { LogReader } from "./reader.js";
import { isUpTo } from "./sightings.js";
import { WindBack } from "./wind-back.js";

const IN_DOUBT = "the graph is in doubt, and nothing more is planned, until watch starts again with a newer export";

export interface MirrorOptions<Position> {
  readonly changeLog: ChangeLog<Position> & { earliest(): Promise<Position> };
  /** The export. It follows the log from here on. */
  readonly graph: EmbeddedGraph;
  /** Fingerprints of the constraints for which actions are planned. */
  readonly enforced: readonly string[];
  readonly log: Log;
}

/** Every start reads the log from its beginning, since the export is no newer than at the last one. */
export class MirrorSource<Position> implements ChangeSource {
  readonly #options: MirrorOptions<Position>;
  readonly #mirror: Mirror;
  readonly #keeper: BookmarkKeeper<Position>;
  readonly #cautions: Cautions;
  #reader!: LogReader<Position>;
  #names!: PropertyNames;
  /** Read and not yet handed out, last first. */
  #pieces: Piece[] = [];
  #notices: Notice[] = [];
  #isAtEnd = false;

  constructor(options: MirrorOptions<Position>) {
    this.#options = options;
    this.#mirror = new Mirror(options.graph);
    this.#keeper = new BookmarkKeeper(options.changeLog, options.enforced);
    this.#cautions = new Cautions(options.changeLog, options.log);
  }

  async open(loader: Loader): Promise<Opened> {
    const { changeLog, graph } = this.#options;
    this.#names = propertyNames(loader.projection);
    const saved = await changeLog.load();
    if (saved) await this.#unlessLost(() => changeLog.read(saved.position));
    const start = { position: await changeLog.earliest() };
    await this.#windBackIfAhead(start, loader.signal);
    this.#reader = new LogReader(changeLog, start);
    if (saved?.handled) await this.#replay(saved, loader.signal);
    return loadEmbedded(graph, loader);
  }

  async next(): Promise<Batch> {
    if (this.#pieces.length === 0) await this.#read();
    // A plan is made on the graph as its offender left it.
    const pieces = this.#pieces.splice(this.#options.enforced.length > 0 ? -1 : 0).reverse();
    const transactions = pieces.flatMap((piece) => {
      const changes = this.#follow(piece);
      const inForce = this.#cautions.rulesFor(piece, undefined);
      return changes.length === 0 ? [] : [{ ...piece.transaction, changes, inForce, isPartial: false }];
    });
    return { transactions, notices: this.#pieces.length === 0 ? this.#notices.splice(0) : [], isAtHead: true };
  }

  async wait(signal: AbortSignal): Promise<boolean> {
    if (this.#pieces.length === 0 && this.#isAtEnd) await this.#reader.pause(signal);
    return !signal.aborted;
  }

  async hold(): Promise<void> {}

  async acknowledge(): Promise<void> {
    if (this.#pieces.length === 0) await this.#keeper.save(this.#reader.bookmark);
  }

  // Every change fits the mirror, and a gap is only a notice, so no rescan comes.
  async skip(): Promise<void> {}

  #follow({ transaction }: Piece): ReturnType<Mirror["follow"]> {
    const typed = typedProperty(transaction.changes, this.#names);
    if (typed !== undefined) {
      this.#cautions.warnOnce(
        `typed ${typed}`,
        `${JSON.stringify(typed)} holds dates, times or bytes on the topic. If the export has them as plain text, as ` +
          "APOC writes them, its values match none of the topic's; give -g the database, or an export with typed values",
      );
    }
    const stray = this.#mirror.stray(transaction);
    if (stray !== undefined) {
      this.#cautions.warnOnce(
        "stray",
        `transaction ${transaction.id} found ${stray} in another state than the export and the topic had left it in. ` +
          "The topic is believed, but other changes may be missing too; take an export that is newer than the topic's first record",
      );
    }
    return this.#mirror.follow(transaction);
  }

  async #read(): Promise<void> {
    await this.#unlessLost(
      async () => {
        const { pieces, unreadable, isAtEnd } = await this.#reader.next();
        this.#pieces = pieces.toReversed();
        this.#isAtEnd = isAtEnd;
        if (pieces.length > 0 || unreadable) this.#keeper.noteProgress();
        if (unreadable) this.#doubt("a record could not be read", unreadable);
      },
      async () => {
        this.#reader = new LogReader(this.#options.changeLog, { position: await this.#options.changeLog.earliest() });
      },
    );
  }

  async #unlessLost(work: () => Promise<unknown>, recover?: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!(error instanceof LostHistory)) throw error;
      this.#doubt(error.message);
      await recover?.();
    }
  }

  #doubt(cause: string, ...before: readonly Notice[]): void {
    this.#notices.push(...before, { type: "gap", message: `${cause}; ${IN_DOUBT}` });
    this.#cautions.bar();
  }

  /** An export that was taken after the log's first record holds some of the log's changes already. */
  async #windBackIfAhead(start: Bookmark<Position>, signal: AbortSignal): Promise<void> {
    const reader = new LogReader(this.#options.changeLog, start);
    let reading = await reader.next();
    const first = [...reading.pieces, ...(reading.isAtEnd ? reader.flush() : [])];
    if (!this.#mirror.isAheadOf(first.map(({ transaction }) => transaction))) return;
    const windBack = new WindBack(this.#mirror);
    for (const { transaction } of first) windBack.add(transaction);
    while (!reading.isAtEnd && !windBack.isFull) {
      signal.throwIfAborted();
      reading = await reader.next();
      for (const { transaction } of reading.pieces) windBack.add(transaction);
    }
    for (const { transaction } of reader.flush()) windBack.add(transaction);
    windBack.finish();
  }

  /** Follows, without a word, what an earlier run has reported. */
  async #replay({ handled }: Bookmark<Position>, signal: AbortSignal): Promise<void> {
    const reader = this.#reader;
    for (let isOver = false; !isOver && handled; ) {
      signal.throwIfAborted();
      const { pieces, unreadable, isAtEnd } = await reader.next();
      const firstNew = pieces.findIndex(
        ({ transaction }) => !isUpTo({ txId: transaction.id, at: transaction.at }, handled),
      );
      for (const piece of firstNew < 0 ? pieces : pieces.slice(0, firstNew)) this.#follow(piece);
      if (firstNew >= 0) this.#pieces = pieces.slice(firstNew).reverse();
      // Unless the last handled transaction is behind it, it may be new.
      const isNew = firstNew >= 0 || reader.bookmark.handled?.txId === handled.txId;
      if (unreadable && isNew) this.#doubt("a record could not be read", unreadable);
      isOver = firstNew >= 0 || (isAtEnd && reader.handedOut === reader.serial);
      if (!isOver && isAtEnd) await reader.pause(signal);
    }
  }
}
