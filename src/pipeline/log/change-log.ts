/** The port to a log of change records that somebody else keeps: native CDC, or a Kafka topic. */
import { GraphwardenError } from "../../graph/errors.js";
import type { ChangeRecord } from "../formats/cdc.js";
import type { DeadLetterRecord } from "../records.js";

/** Names one record. */
export type Mark = Pick<ChangeRecord, "txId" | "seq" | "at">;

/** Where to go on after a restart. */
export interface Bookmark<Position> {
  /** Between two transactions. */
  readonly position: Position;
  /** The last record that was handled. It may lie past the position, where its transaction's end was not certain. */
  readonly handled?: Mark | undefined;
  /** The fingerprints of the constraints that were being enforced, or their beginnings. */
  readonly inForce?: readonly string[] | undefined;
}

export interface Readable {
  readonly record: ChangeRecord;
  /** When it was committed or, failing that, written to the log, in milliseconds. Only a log that lags needs it. */
  readonly time?: number | undefined;
}

export type Entry = Readable | DeadLetterRecord;

export interface Page<Position> {
  readonly entries: readonly Entry[];
  /** From where a read gives the entry with this index first. With `entries.length`, where the next page starts. */
  positionAt(index: number): Position;
  /** Nothing more was in the log. */
  readonly isAtEnd: boolean;
  /** But for the newest records, which wait for others that may belong before them. */
  readonly isHolding?: boolean;
}

export interface ChangeLog<Position> {
  /** For messages: "CDC", or "Kafka topic x". */
  readonly title: string;
  /**
   * Set where commits reach the log late and nothing marks a transaction's end: how long a silence ends one.
   * Otherwise a page at the end holds all that was committed before it was asked for.
   */
  readonly quietMs?: number | undefined;
  /** Why the log may miss or reorder records, and the setting to change. Nothing is undone or repaired then. */
  readonly flaw?: string | undefined;
  load(): Promise<Bookmark<Position> | undefined>;
  save(bookmark: Bookmark<Position>): Promise<void>;
  /** Past all that the log holds. */
  present(): Promise<Bookmark<Position>>;
  /** A page of bounded size. It does not wait, and the same position gives the same entries again. */
  read(from: Position): Promise<Page<Position>>;
}

/** The log cannot go on from a position. */
export class LostHistory extends GraphwardenError {}
