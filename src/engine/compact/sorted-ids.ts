import { compareIds } from "../../graph/ids.js";

const RUN_LENGTH = 256;

/** A set of ids that can always tell its smallest ones. It is kept in short runs, so a change moves one run at most. */
export class SortedIds {
  readonly #runs: string[][] = [];
  #size: number;

  constructor(ids: string[]) {
    ids.sort(compareIds);
    for (let start = 0; start < ids.length; start += RUN_LENGTH) this.#runs.push(ids.slice(start, start + RUN_LENGTH));
    this.#size = ids.length;
  }

  get size(): number {
    return this.#size;
  }

  /** The id must not be there yet. */
  add(id: string): void {
    if (this.#size++ === 0) {
      this.#runs.push([id]);
      return;
    }
    const index = this.#runFor(id);
    const run = this.#runs[index] as string[];
    run.splice(placeIn(run, id), 0, id);
    if (run.length === 2 * RUN_LENGTH) this.#runs.splice(index + 1, 0, run.splice(RUN_LENGTH));
  }

  /** The id must be there. */
  remove(id: string): void {
    const index = this.#runFor(id);
    const run = this.#runs[index] as string[];
    run.splice(placeIn(run, id), 1);
    if (run.length === 0) this.#runs.splice(index, 1);
    this.#size--;
  }

  smallest(count: number): string[] {
    const ids = this.#runs[0]?.slice(0, count) ?? [];
    for (let index = 1; ids.length < count && index < this.#runs.length; index++) {
      ids.push(...(this.#runs[index] as string[]).slice(0, count - ids.length));
    }
    return ids;
  }

  #runFor(id: string): number {
    let low = 0;
    let high = this.#runs.length - 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (compareIds((this.#runs[middle] as string[]).at(-1) as string, id) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

function placeIn(run: readonly string[], id: string): number {
  let low = 0;
  let high = run.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareIds(run[middle] as string, id) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
