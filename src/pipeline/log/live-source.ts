/** A log beside a running database as a source. */
import { netChanges, subjectOf, type Transaction } from "../../graph/transaction.js";
import type { Batch, ChangeSource, Loader, Opened, Snapshot, SourceCondition } from "../ports.js";
import type { DeadLetterRecord, Log } from "../records.js";
import type { Piece } from "./assembler.js";
import { Cautions, propertyNames, typedProperties } from "./cautions.js";
import { type Bookmark, type ChangeLog, LostHistory } from "./change-log.js";
import { Echoes } from "./echoes.js";
import { BookmarkKeeper } from "./keeper.js";
import { LogReader } from "./reader.js";
import { WIND_BACK_MAX, WindBack } from "./wind-back.js";

/** How long a start waits for a lagging log to pass the snapshot's end. */
const SETTLE_MS_MAX = 30_000;

const TIDY_MS = 60_000;
/** How many unreadable records one start goes past. */
const UNREADABLE_MAX = 10_000;

const UNREADABLE = "a record could not be read, so the transactions around it went unjudged";

export interface LiveOptions<Position> {
  readonly changeLog: ChangeLog<Position>;
  readonly snapshot: Snapshot;
  /** Waits until every commit that a finished snapshot saw part of is whole, and gives the database's time. */
  settle(): Promise<number>;
  /** Fingerprints of the constraints that the guard checks at present. */
  guarded(): Promise<ReadonlySet<string> | undefined>;
  /** Called now and then, when all that has been read is done with. */
  tidy(): Promise<void>;
  /** Fingerprints of the constraints that this process acts on. */
  readonly enforced: readonly string[];
  readonly log: Log;
}

/** How the loaded graph relates to the log. */
interface Alignment {
  /** So many of the log's records have been wound back. */
  readonly serial: number;
  /** A later record from before this time may be in the snapshot already. */
  readonly snapshotEnd: number;
  /** Whether the graph is known to be exactly as at the bookmark. */
  readonly isExact: boolean;
  /** A transaction that began before the bookmark. There is no graph in its middle, so it is not wound back. */
  readonly straddling: string | undefined;
}

export class LiveSource<Position> implements ChangeSource {
  isPartial = false;
  readonly #options: LiveOptions<Position>;
  readonly #keeper: BookmarkKeeper<Position>;
  readonly #cautions: Cautions;
  /** Where `open` starts. */
  #bookmark: Bookmark<Position> | undefined;
  #reader!: LogReader<Position>;
  #alignment!: Alignment;
  #guarded: ReadonlySet<string> | undefined;
  #isLost = false;
  #tidiedAt = 0;
  #ownWrites: Transaction[] = [];
  #echoes = new Echoes();
  /** The constrained properties that the database holds as dates, times or bytes. */
  readonly #typed = new Set<string>();

  constructor(options: LiveOptions<Position>) {
    this.#options = options;
    this.#keeper = new BookmarkKeeper(options.changeLog, options.enforced);
    this.#cautions = new Cautions(options.changeLog, options.log);
  }

  get lagMs(): number | undefined {
    return this.#options.changeLog.quietMs;
  }

  get condition(): SourceCondition {
    return { guarded: this.#guarded };
  }

  async open(loader: Loader): Promise<Opened> {
    const { changeLog, snapshot } = this.#options;
    const wasPartial = this.isPartial;
    this.#bookmark ??= (await this.#keeper.load()) ?? (await changeLog.present());
    let gap = await this.#unlessLost(async () => {
      // A look ahead, so that neither lost history nor DIFF mode costs a second snapshot.
      const { entries } = await changeLog.read((this.#bookmark as Bookmark<Position>).position);
      this.isPartial ||= entries.some((entry) => "record" in entry && entry.record.isPartial);
    });
    if (this.isPartial !== wasPartial) return { nodes: 0, relationships: 0, gap, mustReopen: true };
    if (gap !== undefined) await loader.announce(gap);
    await this.#keeper.save(this.#bookmark);

    const size = await snapshot(changeLog.quietMs === undefined ? loader : this.#watchingTypes(loader));
    const notices: DeadLetterRecord[] = [];
    const windBack = new WindBack(loader);
    const lost = await this.#unlessLost(() => this.#windBack(windBack, loader, notices));
    gap ??= lost ?? (notices.length > 0 ? UNREADABLE : undefined);
    this.#reader = new LogReader(changeLog, this.#bookmark);
    this.#ownWrites = [];
    this.#echoes = new Echoes();
    const mustReopen = lost !== undefined || notices.length > 0 || this.isPartial !== wasPartial;
    return { ...size, gap, notices, mustReopen, backlog: windBack.transactions };
  }

  async next(): Promise<Batch> {
    const transactions = this.#ownWrites.splice(0);
    try {
      const { pieces, unreadable, isAtEnd } = await this.#reader.next();
      if (!this.isPartial && pieces.some(({ transaction }) => transaction.isPartial)) {
        this.isPartial = true;
        return { transactions, isAtHead: false, mustReopen: true };
      }
      if (pieces.length > 0 || !this.#guarded) this.#guarded = await this.#options.guarded();
      for (const piece of pieces) transactions.push(...this.#transactionOf(piece, this.#guarded));
      if (pieces.length > 0) this.#keeper.noteProgress();
      if (unreadable) return { transactions, isAtHead: false, notices: [unreadable], gap: UNREADABLE };
      return { transactions, isAtHead: isAtEnd };
    } catch (error) {
      if (!(error instanceof LostHistory)) throw error;
      this.#isLost = true;
      return { transactions, isAtHead: false, gap: error.message };
    }
  }

  wrote(transaction: Transaction): void {
    if (this.lagMs === undefined) return;
    this.#ownWrites.push(transaction);
    this.#echoes.expect(transaction.changes);
  }

  async wait(signal: AbortSignal): Promise<boolean> {
    await this.#reader.pause(signal);
    return !signal.aborted;
  }

  // The log keeps its own order.
  async hold(): Promise<void> {}

  async acknowledge(): Promise<void> {
    if (this.#reader.handedOut >= this.#alignment.serial) this.#keeper.backlogIsOver();
    this.#bookmark = this.#reader.bookmark;
    await this.#keeper.save(this.#bookmark);
    if (Date.now() - this.#tidiedAt < TIDY_MS || this.#keeper.inherited) return;
    this.#tidiedAt = Date.now();
    await this.#options.tidy();
  }

  async skip(): Promise<void> {
    this.#bookmark = this.#isLost ? await this.#options.changeLog.present() : this.#reader.bookmark;
    this.#isLost = false;
    this.#keeper.noteProgress();
  }

  /** Returns why history is lost, having moved to the present. */
  async #unlessLost(work: () => Promise<void>): Promise<string | undefined> {
    try {
      await work();
      return undefined;
    } catch (error) {
      if (!(error instanceof LostHistory)) throw error;
      this.#bookmark = await this.#options.changeLog.present();
      this.#keeper.noteProgress();
      return error.message;
    }
  }

  /** After an unreadable record it only looks for more of them, and moves the bookmark past the last. */
  async #windBack(windBack: WindBack, loader: Loader, unreadable: DeadLetterRecord[]): Promise<void> {
    const { changeLog, settle } = this.#options;
    const { quietMs } = changeLog;
    const snapshotEnd = await settle();
    const reader = new LogReader(changeLog, this.#bookmark as Bookmark<Position>);
    let straddling: string | undefined;
    const add = (pieces: readonly Piece[]): void => {
      for (const { transaction, serial, isWhole } of unreadable.length > 0 ? [] : pieces) {
        this.isPartial ||= transaction.isPartial === true;
        if (serial === 0 && !isWhole) straddling = transaction.id;
        if (transaction.id !== straddling) windBack.add(transaction);
      }
    };
    let [isExact, waitingSince] = [false, Number.POSITIVE_INFINITY];
    while (!isExact && Date.now() - waitingSince < SETTLE_MS_MAX && unreadable.length < UNREADABLE_MAX) {
      loader.signal.throwIfAborted();
      loader.progress(1);
      const reading = await reader.next();
      add(reading.pieces);
      if (reading.unreadable) {
        unreadable.push(reading.unreadable);
        this.#bookmark = reader.bookmark;
      }
      if (windBack.isFull)
        throw new LostHistory(`more than ${WIND_BACK_MAX} elements changed while watch was down, too many to judge`);
      isExact = reader.latestTime > snapshotEnd || (reading.isAtEnd && reader.silentMs >= (quietMs ?? 0));
      if (isExact || !reading.isAtEnd) continue;
      waitingSince = Math.min(waitingSince, Date.now());
      await reader.pause(loader.signal);
    }
    add(reader.flush());
    windBack.finish();
    this.#alignment = { serial: reader.serial, snapshotEnd, isExact, straddling };
  }

  #watchingTypes(loader: Loader): Loader {
    const names = propertyNames(loader.projection);
    return {
      ...loader,
      load: (changes) => {
        for (const name of typedProperties(changes.map(subjectOf), names)) this.#typed.add(name);
        loader.load(changes);
      },
    };
  }

  #transactionOf(piece: Piece, guarded: ReadonlySet<string> | undefined): Transaction[] {
    this.#cautions.checkTypes(piece, this.#typed);
    const heard = this.#echoes.without(piece.transaction.changes);
    const changes = heard.length > 1 ? netChanges(heard) : heard;
    if (changes.length === 0) return [];
    const { serial, snapshotEnd, isExact, straddling } = this.#alignment;
    const isBacklog = piece.serial < serial;
    const isLate = piece.time !== undefined && piece.time <= snapshotEnd;
    const isSettling = piece.transaction.id === straddling || (isBacklog ? !isExact : isLate);
    const inForce = this.#cautions.rulesFor(piece, isBacklog ? this.#keeper.inherited : undefined);
    return [{ ...piece.transaction, changes, inForce, guarded, isSettling, overtaken: this.#echoes.pending }];
  }
}
