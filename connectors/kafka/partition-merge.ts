import { compareIds } from "../../src/graph/ids.js";
import type { Entry, Mark, Page } from "../../src/pipeline/log/change-log.js";

/** By partition. */
export type Offsets = readonly number[];

/** What one fetch gave of one partition. */
export interface Stretch {
  readonly entries: readonly Entry[];
  /** With `entries.length`, where the next fetch starts. */
  offsetOf(index: number): number;
  /** Where the partition ended at the time. */
  readonly end: number;
}

/**
 * Puts the records of several partitions in the order of their transactions. A partition that has run out may yet get
 * an earlier record, so the last ones wait for the quiet time. A record that is later still comes out of order.
 */
export class PartitionMerge {
  readonly #quietMs: number;
  /** Where the partitions ended at earlier moments, oldest first. Only the first may be older than the quiet time. */
  readonly #ends: { readonly at: number; readonly offsets: Offsets }[] = [];

  constructor(quietMs: number) {
    this.#quietMs = quietMs;
  }

  pageOf(stretches: readonly Stretch[]): Page<Offsets> {
    const isWhole = ({ entries, offsetOf, end }: Stretch): boolean => offsetOf(entries.length) >= end;
    const [only] = stretches;
    if (only && stretches.length === 1) {
      return { entries: only.entries, positionAt: (index) => [only.offsetOf(index)], isAtEnd: isWhole(only) };
    }
    const ripe = this.#ripeOffsets(stretches.map(({ end }) => end));
    const taken = stretches.map(() => 0);
    const position = (): Offsets => stretches.map(({ offsetOf }, partition) => offsetOf(taken[partition] as number));
    const [entries, positions] = [[] as Entry[], [position()]];
    let length = 0;
    while (!stretches.some((one, partition) => taken[partition] === one.entries.length && !isWhole(one))) {
      const heads = stretches.map((one, partition) => one.entries[taken[partition] as number]);
      const next = heads.reduce(
        (best, head, partition) => (head && comesFirst(head, heads[best]) ? partition : best),
        0,
      );
      const entry = heads[next];
      if (!entry) break;
      const isRipe = (positions.at(-1)?.[next] as number) < (ripe[next] ?? 0);
      (taken[next] as number)++;
      entries.push(entry);
      positions.push(position());
      if (isRipe) length = entries.length;
    }
    const isAtEnd = stretches.every(isWhole);
    return {
      entries: entries.slice(0, length),
      positionAt: (index) => positions[index] as Offsets,
      isAtEnd,
      isHolding: length < entries.length,
    };
  }

  #ripeOffsets(offsets: Offsets): Offsets {
    const [ends, now] = [this.#ends, Date.now()];
    const isOld = (index: number): boolean => now - (ends[index]?.at ?? now + 1) >= this.#quietMs;
    if (offsets.some((offset, partition) => offset !== ends.at(-1)?.offsets[partition]))
      ends.push({ at: now, offsets });
    while (isOld(1)) ends.shift();
    return isOld(0) ? (ends[0]?.offsets as Offsets) : [];
  }
}

function comesFirst(entry: Entry, other: Entry | undefined): boolean {
  if (!other || !("record" in entry)) return true;
  if (!("record" in other)) return false;
  return compareMarks(entry.record, other.record) < 0;
}

export function compareMarks(mark: Mark, other: Mark): number {
  return compareIds(mark.txId, other.txId) || (mark.seq ?? 0) - (other.seq ?? 0);
}
