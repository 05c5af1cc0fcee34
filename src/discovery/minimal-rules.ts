/**
 * All minimal uniqueness constraints and dependencies of a table, embedded ones included, in the manner of HyFD
 * (Papenbrock and Naumann, 2016). A left side is a set of steps, "has this column" or "agrees on it". A pair of rows
 * refutes every left side made only of steps that the pair takes. Sampled pairs give the first candidates; those are
 * tested on partitions, and each failure gives new pairs.
 */
import { agreeing, groupsOf, having, type Partition, type Partitioner, sizeOf } from "./partitions.js";
import { ABSENT, type Table } from "./survey.js";

/** The target of a uniqueness constraint. Any other is a column's number. */
export const UNIQUE = -1;

const SAMPLED_PAIRS_A_COLUMN = 1000;
const PAIRS_A_FAILURE = 4;
/** Most wrong candidates fail on this many rows already. */
const TRIAL_ROWS = 2000;

export interface SearchOptions {
  readonly targets: readonly number[];
  /** Of the columns to agree on, and of those that need only be present. */
  readonly sizeMax: number;
  readonly extrasMax: number;
  /** Asked often. What has been proven by then is returned. */
  isOver(): boolean;
}

export interface MinimalRule {
  readonly target: number;
  readonly from: readonly number[];
  readonly whenPresent: readonly number[];
}

interface Candidate {
  readonly steps: bigint;
  readonly from: readonly number[];
  readonly whenPresent: readonly number[];
  /** How many of the two tests it has passed. */
  passed: number;
}

const bit = (step: number): bigint => 1n << BigInt(step);

export class RuleSearch {
  /** For each set of steps that some pair is known to take, that pair. */
  readonly pairs = new Map<bigint, readonly [number, number]>();
  readonly #partitioner: Partitioner;
  readonly #options: SearchOptions;
  readonly #covers: Map<number, Candidate[]>;
  /** By column: its place in a path. The one that splits most goes first. */
  readonly #rank: number[] = [];
  readonly #bits: readonly bigint[];
  readonly #known = new Set<string>();
  readonly #rows: number;
  #fresh: bigint[] = [];

  constructor(table: Table, partitioner: Partitioner, options: SearchOptions) {
    this.#partitioner = partitioner;
    this.#options = options;
    this.#rows = table.nodes.length;
    this.#bits = Array.from({ length: 2 * table.columns.length }, (_, step) => bit(step));
    this.#covers = new Map(
      options.targets.map((target) => [target, [{ steps: 0n, from: [], whenPresent: [], passed: 0 }]]),
    );
    const surplus = table.columns.map((_, column) => {
      const partition = partitioner.partition([agreeing(column)]);
      this.#sample(partition);
      return { column, rows: sizeOf(partition) - partition.groups };
    });
    for (const [rank, { column }] of surplus.sort((a, b) => a.rows - b.rows).entries()) this.#rank[column] = rank;
  }

  run(): MinimalRule[] {
    while (!this.#options.isOver() && this.#learn() && this.#test());
    return [...this.#covers].flatMap(([target, cover]) =>
      cover.filter(({ passed }) => passed === 2).map(({ from, whenPresent }) => ({ target, from, whenPresent })),
    );
  }

  /** The steps that two rows take together. */
  stepsOf(a: number, b: number): bigint {
    let steps = 0n;
    for (const [column, codes] of this.#partitioner.codes.entries()) {
      if (codes[a] === ABSENT || codes[b] === ABSENT) continue;
      steps |= this.#bits[having(column)] as bigint;
      if (codes[a] === codes[b]) steps |= this.#bits[agreeing(column)] as bigint;
    }
    return steps;
  }

  #sample(partition: Partition): void {
    let left = SAMPLED_PAIRS_A_COLUMN;
    const each = Math.ceil(left / partition.groups);
    for (const rows of groupsOf(partition)) {
      for (let at = 1; at < rows.length && at <= each; at++, left--)
        this.#note(rows[at - 1] as number, rows[at] as number);
      if (left <= 0) return;
    }
  }

  #note(a: number, b: number): void {
    let key = "";
    for (const codes of this.#partitioner.codes)
      key += codes[a] === ABSENT || codes[b] === ABSENT ? "-" : codes[a] === codes[b] ? "=" : "+";
    if (this.#known.size === this.#known.add(key).size) return;
    const steps = this.stepsOf(a, b);
    this.pairs.set(steps, [a, b]);
    this.#fresh.push(steps);
  }

  /** Replaces each candidate that a new pair refutes by the least ones that it does not. The largest sets refute most. */
  #learn(): boolean {
    const sized = this.#fresh.map((steps) => ({ steps, size: steps.toString(2).replaceAll("0", "").length }));
    this.#fresh = [];
    for (const { steps } of sized.sort((a, b) => b.size - a.size)) {
      const untaken = ((1n << BigInt(this.#bits.length)) - 1n) ^ steps;
      for (const [target, cover] of this.#covers) {
        if (target !== UNIQUE && ((steps >> BigInt(having(target))) & 3n) !== 1n) continue;
        if (!cover.some((candidate) => (candidate.steps & untaken) === 0n)) continue;
        if (this.#options.isOver()) return false;
        this.#covers.set(target, this.#specialized(cover, untaken, target));
      }
    }
    return true;
  }

  #specialized(cover: readonly Candidate[], untaken: bigint, target: number): Candidate[] {
    const { sizeMax, extrasMax } = this.#options;
    const kept = cover.filter(({ steps }) => (steps & untaken) !== 0n);
    const refuted = cover.filter(({ steps }) => (steps & untaken) === 0n);
    const grown: Candidate[] = [];
    for (let column = 0; column < this.#rank.length; column++) {
      const [has, agrees] = [this.#bits[having(column)] as bigint, this.#bits[agreeing(column)] as bigint];
      if (column === target || (untaken & agrees) === 0n) continue;
      const isExtra = (untaken & has) !== 0n;
      const added = isExtra ? has : has | agrees;
      // Only a candidate that has the new step can lie inside one that is grown by it.
      const rivals = kept.filter(({ steps }) => (steps & untaken & added) !== 0n && (steps & untaken & ~added) === 0n);
      const weight = ({ from, whenPresent }: Candidate): number => 2 * from.length + whenPresent.length;
      const children = refuted.map(({ steps, from, whenPresent }) => ({
        steps: steps | added,
        from: isExtra ? from : [...from, column],
        whenPresent: isExtra ? [...whenPresent, column] : whenPresent.filter((other) => other !== column),
        passed: 0,
      }));
      for (const child of children.sort((a, b) => weight(a) - weight(b))) {
        // One that needs a column to be present may yet come to agree on it.
        if (child.from.length > sizeMax || child.from.length + child.whenPresent.length > sizeMax + extrasMax) continue;
        if (rivals.some(({ steps }) => (steps & child.steps) === steps)) continue;
        rivals.push(child);
        grown.push(child);
      }
    }
    return [...kept, ...grown];
  }

  /** Tests the least tested candidates. Returns whether there were any. */
  #test(): boolean {
    const all = [...this.#covers].flatMap(([target, cover]) => cover.map((candidate) => ({ target, candidate })));
    const isTrial = all.some(({ candidate }) => candidate.passed === 0);
    const byRank = (a: number, b: number): number => (this.#rank[a] as number) - (this.#rank[b] as number);
    const due = all
      .filter(({ candidate }) => candidate.passed === (isTrial ? 0 : 1))
      .map(({ target, candidate }) => {
        const path = [
          ...candidate.from.toSorted(byRank).map(agreeing),
          ...candidate.whenPresent.toSorted(byRank).map(having),
        ];
        return { target, candidate, path, key: String.fromCharCode(...path) };
      })
      .sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0));
    for (const { target, candidate, path } of due) {
      if (this.#options.isOver()) return false;
      if (!this.#holds(this.#partitioner.partition(path, isTrial ? TRIAL_ROWS : undefined), target)) continue;
      candidate.passed = isTrial && this.#rows > TRIAL_ROWS ? 1 : 2;
    }
    return due.length > 0;
  }

  #holds({ rows, starts, groups }: Partition, target: number): boolean {
    const codes = this.#partitioner.codes[target];
    let failures = 0;
    for (let group = 0; group < groups && failures < PAIRS_A_FAILURE; group++) {
      let first = -1;
      for (let at = starts[group] as number; at < (starts[group + 1] as number) && failures < PAIRS_A_FAILURE; at++) {
        const row = rows[at] as number;
        if (codes?.[row] === ABSENT) continue;
        if (first < 0) first = row;
        else if (!codes || codes[row] !== codes[first]) {
          this.#note(first, row);
          failures++;
        }
      }
    }
    return failures === 0;
  }
}

/** Few rows that break exactly the uniqueness constraints that the table does. The search must have had no bounds. */
export function perfectSample(search: RuleSearch): number[] {
  const all = [...search.pairs.keys()];
  const largest = all.filter((steps) => !all.some((other) => other !== steps && (other & steps) === steps));
  const rows = new Set<number>();
  const shown = new Set<bigint>();
  for (const steps of largest) {
    for (const row of shown.has(steps) ? [] : (search.pairs.get(steps) ?? [])) {
      for (const other of rows) if (other !== row) shown.add(search.stepsOf(row, other));
      rows.add(row);
    }
  }
  return [...rows];
}
