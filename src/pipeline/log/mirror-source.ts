/** A log and an export file as a source, for those who cannot reach the database. */
import type { EmbeddedGraph } from "../../graph/embedded-graph.js";
import { subjectOf } from "../../graph/transaction.js";
import { loadEmbedded } from "../embedded.js";
import type { Batch, ChangeSource, Loader, Notice, Opened } from "../ports.js";
import type { DeadLetterRecord, Log } from "../records.js";
import type { Piece } from "./assembler.js";
import { Cautions, type PropertyNames, propertyNames, typedProperties } from "./cautions.js";
import { type Bookmark, type ChangeLog, LostHistory } from "./change-log.js";
import { ExportAge } from "./export-age.js";
import { BookmarkKeeper } from "./keeper.js";
import { Mirror } from "./mirror.js";
import { LogReader } from "./reader.js";
import { isUpTo } from "./sightings.js";
import { WindBack } from "./wind-back.js";

const IN_DOUBT = "the graph is in doubt, and nothing more is planned, until watch starts again with a newer export";

export interface RereadableLog<Position> extends ChangeLog<Position> {
  earliest(): Promise<Position>;
  /** Whether `position` is `other` or lies past it. */
  hasReached(position: Position, other: Position): boolean;
}

export interface MirrorOptions<Position> {
  readonly changeLog: RereadableLog<Position>;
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
  /** The constrained properties that the export holds as dates, times or bytes. */
  #typed!: ReadonlySet<string>;
  /** How far an earlier run has reported. */
  #reported: Position | undefined;
  #isInDoubt = false;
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
    this.#typed = typedProperties(graph.elements(), this.#names);
    const saved = await changeLog.load();
    if (saved) {
      await this.#unlessLost(async () => {
        await changeLog.read(saved.position);
        this.#reported = saved.position;
      });
    }
    const start = await this.#align(loader.signal);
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

  #follow(piece: Piece): ReturnType<Mirror["follow"]> {
    const { transaction } = piece;
    this.#cautions.checkTypes(piece, this.#typed);
    for (const typed of typedProperties(transaction.changes.map(subjectOf), this.#names)) {
      if (this.#typed.has(typed)) continue;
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
        if (unreadable) this.#passUnreadable(unreadable);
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
    this.#isInDoubt = true;
    this.#cautions.bar();
  }

  #passUnreadable(unreadable: DeadLetterRecord): void {
    if (!this.#wasReported(this.#reader)) this.#doubt("a record could not be read", unreadable);
    else if (!this.#isInDoubt) this.#doubt("the export is older than a record that could not be read");
  }

  /** Whether an earlier run got as far as the reader. */
  #wasReported({ bookmark }: LogReader<Position>): boolean {
    return this.#reported !== undefined && this.#options.changeLog.hasReached(this.#reported, bookmark.position);
  }

  /**
   * Winds the export back to where following starts, and returns that place: the log's beginning or, since nothing can
   * be followed across an unreadable record, the last reported one that the export is newer than.
   */
  async #align(signal: AbortSignal): Promise<Bookmark<Position>> {
    const { changeLog } = this.#options;
    let stretch: Bookmark<Position> = { position: await changeLog.earliest() };
    let isUnbroken = true;
    const [reader, age] = [new LogReader(changeLog, stretch), new ExportAge<Bookmark<Position>>(this.#mirror)];
    for await (const { pieces, unreadable } of reader.toEnd(signal)) {
      for (const { transaction } of pieces) age.add(transaction, stretch);
      if (unreadable) isUnbroken = false;
      if (unreadable && this.#wasReported(reader)) stretch = reader.bookmark;
      if (age.isFull) break;
    }
    if (isUnbroken && age.stranger !== undefined) {
      this.#cautions.warnOnce(
        "stray",
        `the export has ${age.stranger} in a state that the topic never shows. The topic is believed, but unless it is ` +
          "only lagging, other changes may be missing too; take an export that is newer than the topic's first record",
      );
    }
    const start = age.firstLacking ?? stretch;
    if (age.isAhead) await this.#windBack(start, signal);
    return start;
  }

  async #windBack(start: Bookmark<Position>, signal: AbortSignal): Promise<void> {
    const windBack = new WindBack(this.#mirror);
    for await (const { pieces } of new LogReader(this.#options.changeLog, start).toEnd(signal)) {
      for (const { transaction } of pieces) windBack.add(transaction);
      if (windBack.isFull) break;
    }
    windBack.finish();
    this.#mirror.restoreEnds();
  }

  /** Follows, without a word, what an earlier run has reported. */
  async #replay({ handled }: Bookmark<Position>, signal: AbortSignal): Promise<void> {
    const reader = this.#reader;
    for (let isOver = false; !isOver && handled; ) {
      signal.throwIfAborted();
      const { pieces, unreadable, isAtEnd, isHolding } = await reader.next();
      const firstNew = pieces.findIndex(
        ({ transaction }) => !isUpTo({ txId: transaction.id, at: transaction.at }, handled),
      );
      for (const piece of firstNew < 0 ? pieces : pieces.slice(0, firstNew)) this.#follow(piece);
      if (firstNew >= 0) this.#pieces = pieces.slice(firstNew).reverse();
      if (unreadable) this.#passUnreadable(unreadable);
      isOver = firstNew >= 0 || (isAtEnd && !isHolding && reader.handedOut === reader.serial);
      if (!isOver && isAtEnd) await reader.pause(signal);
    }
  }
}
