import { printable } from "../graph/display.js";
import type { Place, Problem } from "./model.js";

/** Collects one file's problems, and turns offsets in its text into places. */
export class FileReport {
  readonly #file: string;
  readonly #lineStarts: readonly number[];
  /** Columns count characters, and these take two UTF-16 units. */
  readonly #surrogatePairs: readonly number[];
  /** Keyed, because an alias brings the same mistake up again. */
  readonly #problems = new Map<string, Problem>();
  #errorCount = 0;

  constructor(file: string, text: string) {
    this.#file = file;
    this.#lineStarts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];
    this.#surrogatePairs = Array.from(text.matchAll(/[\u{10000}-\u{10ffff}]/gu), ({ index }) => index);
  }

  /** Grows with every error, a repeated one too. */
  get errorCount(): number {
    return this.#errorCount;
  }

  place(offset: number): Place {
    const line = countBelow(this.#lineStarts, offset + 1);
    const start = this.#lineStarts[line - 1] ?? 0;
    const pairs = countBelow(this.#surrogatePairs, offset) - countBelow(this.#surrogatePairs, start);
    return { file: this.#file, line, column: offset - start - pairs + 1 };
  }

  error(offset: number, message: string): void {
    this.#errorCount++;
    this.#add("error", offset, message);
  }

  warn(offset: number, message: string): void {
    this.#add("warning", offset, message);
  }

  /** In the order of the text. */
  problems(): Problem[] {
    return [...this.#problems.values()].sort((a, b) => a.place.line - b.place.line || a.place.column - b.place.column);
  }

  #add(level: Problem["level"], offset: number, message: string): void {
    this.#problems.set(`${offset} ${message}`, { level, place: this.place(offset), message: printable(message) });
  }
}

function countBelow(ascending: readonly number[], bound: number): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((ascending[middle] as number) < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}
