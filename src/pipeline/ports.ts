/** Where graphs and changes come from. The other ports are `GraphStore` and `RecordSink`. */
import type { Projection } from "../engine/projection.js";
import type { Change, Transaction } from "../graph/transaction.js";

export interface GraphSize {
  readonly nodes: number;
  readonly relationships: number;
}

export interface Loader {
  /** Elements outside it may be left out, and so may their other labels and properties. */
  readonly projection: Projection;
  /** Puts the after-states in place, over whatever came before. */
  load(changes: readonly Change[]): void;
  /** `share` runs from 0 to 1. */
  progress(share: number): void;
  /** Once it is aborted, loading ends by throwing its reason. */
  readonly signal: AbortSignal;
}

/** Reads a graph into a loader. The size is that of the user's whole graph. */
export type Snapshot = (loader: Loader) => Promise<GraphSize>;

export interface Batch {
  /** In commit order. */
  readonly transactions: readonly Transaction[];
  /** All that was committed when the previous such batch was handed over has now been delivered. */
  readonly isAtHead: boolean;
  /** Input that was passed over, and why. The state is not in doubt. */
  readonly skipped?: readonly string[];
  /** Why transactions may be missing after these. */
  readonly gap?: string | undefined;
}

/** An ordered stream of transactions with a position that outlasts the process. It is pulled, and never pushes. */
export interface ChangeSource {
  /**
   * Loads the graph exactly as it was at the position; `next` goes on from there.
   * Where there is a gap after the position, it moves past that first and says why.
   */
  open(loader: Loader): Promise<GraphSize & { readonly gap?: string | undefined }>;
  /** The next transactions, of a bounded total size. It does not wait for more. */
  next(): Promise<Batch>;
  /** Returns when there may be more to read, or with false at the end of the input. */
  wait(signal: AbortSignal): Promise<boolean>;
  /** Saves the order of what has been read, so that a replay judges it the same way. */
  hold(): Promise<void>;
  /** Moves the position past all that has been read. */
  acknowledge(): Promise<void>;
  /** Moves the position to the present, read or not. */
  skipToPresent(): Promise<void>;
}
