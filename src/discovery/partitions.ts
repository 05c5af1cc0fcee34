/** Stripped partitions (Huhtala and others, 1999): the groups of two or more rows that agree on some columns. */
import { ABSENT, type Table } from "./survey.js";

/** Group `g` is `rows` from `starts[g]` up to `starts[g + 1]`. */
export interface Partition {
  readonly rows: Int32Array;
  readonly starts: Int32Array;
  readonly groups: number;
}

export function sizeOf({ starts, groups }: Partition): number {
  return starts[groups] as number;
}

export function* groupsOf({ rows, starts, groups }: Partition): Generator<Int32Array> {
  for (let group = 0; group < groups; group++) yield rows.subarray(starts[group], starts[group + 1]);
}

/** A step is twice a column's number, plus one if rows must agree on it and not only have it. */
export const having = (column: number): number => 2 * column;
export const agreeing = (column: number): number => 2 * column + 1;

/** Works partitions out step by step, and keeps those of the last path, so that paths in sorted order share their work. */
export class Partitioner {
  /** Rows looked at so far. Tests count these in place of time. */
  work = 0;
  readonly codes: readonly Int32Array[];
  readonly #whole: Partition;
  readonly #firsts = new Map<number, Partition>();
  readonly #path: { step: number; partition: Partition }[] = [];
  readonly #buffers: Pick<Partition, "rows" | "starts">[] = [];
  /** By code: how many rows of the group hold it, and then where the next of them goes. */
  readonly #places: Int32Array;
  readonly #seen: Int32Array;

  constructor({ nodes: { length }, columns }: Table) {
    this.codes = columns.map(({ codes }) => codes);
    const rows = Int32Array.from({ length }, (_, row) => row);
    this.#whole = { rows, starts: Int32Array.of(0, length), groups: length > 1 ? 1 : 0 };
    this.#places = new Int32Array(Math.max(0, ...columns.map(({ values }) => values.length)));
    this.#seen = new Int32Array(length);
  }

  /** It is good until the next call. With `rowsMax`, it is only a part: that of the first step's first groups. */
  partition(steps: readonly number[], rowsMax = Number.POSITIVE_INFINITY): Partition {
    const [first] = steps;
    if (first === undefined) return this.#whole;
    const path = this.#path;
    const root = cut(this.#first(first), rowsMax);
    if (path[0]?.step !== first || path[0].partition.groups !== root.groups)
      path.splice(0, path.length, { step: first, partition: root });
    let partition = root;
    for (let depth = 1; depth < steps.length; depth++) {
      const step = steps[depth] as number;
      if (path[depth]?.step !== step) {
        this.#buffers[depth] ??= this.#newBuffer();
        path.splice(depth, path.length, {
          step,
          partition: this.#refine(partition, step, this.#buffers[depth] as Partition),
        });
      }
      partition = path[depth]?.partition as Partition;
    }
    return partition;
  }

  #first(step: number): Partition {
    const partition = this.#firsts.get(step) ?? this.#refine(this.#whole, step, this.#newBuffer());
    this.#firsts.set(step, partition);
    return partition;
  }

  #newBuffer(): Pick<Partition, "rows" | "starts"> {
    return { rows: new Int32Array(this.#seen.length), starts: new Int32Array((this.#seen.length >> 1) + 2) };
  }

  #refine(from: Partition, step: number, { rows, starts }: Pick<Partition, "rows" | "starts">): Partition {
    const codes = this.codes[step >> 1] as Int32Array;
    const [places, seen, source, onlyHas] = [this.#places, this.#seen, from.rows, (step & 1) === 0];
    let [groups, size] = [0, 0];
    this.work += sizeOf(from);
    for (let group = 0; group < from.groups; group++) {
      const begin = from.starts[group] as number;
      const end = from.starts[group + 1] as number;
      let distinct = 0;
      for (let at = begin; at < end; at++) {
        const code = codes[source[at] as number] as number;
        const key = onlyHas ? 1 : code;
        if (code !== ABSENT && (places[key] as number)++ === 0) seen[distinct++] = key;
      }
      const sizeBefore = size;
      for (let at = 0; at < distinct; at++) {
        const key = seen[at] as number;
        const count = places[key] as number;
        places[key] = count < 2 ? -1 : size;
        if (count < 2) continue;
        starts[groups++] = size;
        size += count;
      }
      for (let at = begin; at < end && size > sizeBefore; at++) {
        const row = source[at] as number;
        const code = codes[row] as number;
        const key = onlyHas ? 1 : code;
        if (code !== ABSENT && (places[key] as number) >= 0) rows[(places[key] as number)++] = row;
      }
      for (let at = 0; at < distinct; at++) places[seen[at] as number] = 0;
    }
    starts[groups] = size;
    return { rows, starts, groups };
  }
}

function cut(partition: Partition, rowsMax: number): Partition {
  if (sizeOf(partition) <= rowsMax) return partition;
  let groups = 1;
  while ((partition.starts[groups] as number) < rowsMax) groups++;
  return { ...partition, groups };
}
