/** Where graphs and changes come from, and where records last. The other port is `GraphStore`. */
import type { Breadth, Projection } from "../engine/projection.js";
import type { ElementRef, GraphElement } from "../graph/elements.js";
import type { Change, Transaction } from "../graph/transaction.js";
import type { ActionRecord, DeadLetterRecord, GapRecord, RecordSink, ViolationRecord } from "./records.js";

export interface GraphSize {
  readonly nodes: number;
  readonly relationships: number;
}

export interface Loader {
  /** Elements outside it may be left out, and so may their other labels and properties. */
  readonly projection: Projection;
  /** Puts the after-states in place, over whatever came before. */
  load(changes: readonly Change[]): void;
  known(ref: ElementRef): GraphElement | undefined;
  /** `share` runs from 0 to 1. */
  progress(share: number): void;
  /** Publishes a gap. A source calls it before it moves its position past one, so that no crash can hide it. */
  announce(gap: string): Promise<void>;
  /** Once it is aborted, loading ends by throwing its reason. */
  readonly signal: AbortSignal;
}

/** Reads a graph into a loader. The size is that of the user's whole graph. */
export type Snapshot = (loader: Loader) => Promise<GraphSize>;

export type Notice = DeadLetterRecord | GapRecord;

/** What a source has to say beside its graph or its transactions. */
export interface Tidings {
  /** They are published, and nothing else follows from them. */
  readonly notices?: readonly Notice[] | undefined;
  /** Why transactions may be missing at this point. */
  readonly gap?: string | undefined;
  /** The graph must be loaded again, from the position. Nothing is lost by it. */
  readonly mustReopen?: boolean | undefined;
}

export interface Opened extends GraphSize, Tidings {
  /** The ids of the transactions that lie between the position and the snapshot. */
  readonly backlog?: ReadonlySet<string> | undefined;
  /** When the position last moved, in milliseconds on the database's clock. */
  readonly acknowledgedAt?: number | undefined;
}

/** What a source knows of itself without asking a server. */
export interface SourceCondition {
  /** Transactions that it has seen and that are not acknowledged. */
  readonly backlog?: number;
  readonly trigger?: "live" | "stale" | "missing";
  /** Fingerprints of the constraints that the guard checks. */
  readonly guarded?: ReadonlySet<string> | undefined;
}

export interface Batch extends Tidings {
  /** In commit order. */
  readonly transactions: readonly Transaction[];
  /** They are what clients asked for, and the engine's graph has yet to accept them. */
  readonly areRequests?: boolean;
  /** All that was committed when the previous such batch was handed over has now been delivered. */
  readonly isAtHead: boolean;
}

/** An ordered stream of transactions with a position that outlasts the process. It is pulled, and never pushes. */
export interface ChangeSource {
  /** Its transactions may be partial, so the next load must keep what they leave out. */
  readonly isPartial?: boolean;
  /** Where it needs more of the graph kept than that. */
  readonly breadth?: Breadth;
  /** How long a commit may well take to show. Left out where `next` gives all that was committed before it. */
  readonly lagMs?: number | undefined;
  /** Its `wait` may rightly take for ever, as on standard input. */
  readonly waitsForInput?: boolean;
  readonly condition?: SourceCondition | undefined;
  /**
   * Loads the graph exactly as it was at the position; `next` goes on from there.
   * Where there is a gap after the position, it moves past that first and says why.
   */
  open(loader: Loader): Promise<Opened>;
  /** The next transactions, of a bounded total size. It does not wait for more. */
  next(): Promise<Batch>;
  /** Returns when there may be more to read, or with false at the end of the input. */
  wait(signal: AbortSignal): Promise<boolean>;
  /** Saves the order of what has been read, so that a replay judges it the same way. */
  hold(): Promise<void>;
  /** Moves the position past all that has been read. */
  acknowledge(): Promise<void>;
  /** Before a rescan: moves the position past all that has been read, and past the gap after it. */
  skip(): Promise<void>;
  /** Tells a source that lags of an undo or repair. It hands that over next, and not again when it shows. */
  wrote?(transaction: Transaction): void;
}

/** What the readers of a sink know. */
export interface Recollection {
  /** The latest record of each violation that is open, and of each resolved one that is wanted. */
  openViolations(isWanted: (resolved: ViolationRecord) => boolean): Promise<ViolationRecord[]>;
  /** The latest record of each of the last actions. */
  recentActions?(): Promise<ActionRecord[]>;
}

/** A sink that outlasts the process, and so must be told what changed while there was none. */
export interface DurableSink extends RecordSink, Recollection {}
