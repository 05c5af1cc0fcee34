/** The kinds of step that a graph has: from nodes with some labels, over a type in one direction, to nodes with a label. */
import { formatName } from "../policy/format.js";
import type { Survey } from "./survey.js";

/** For each node, the nodes at the far ends of its relationships of one type and direction. */
class Neighbours {
  readonly #starts: Int32Array;
  readonly #nodes: Int32Array;

  constructor(size: number, near: readonly number[], far: readonly number[]) {
    const starts = new Int32Array(size + 1);
    for (const node of near) (starts[node + 1] as number)++;
    for (let node = 0; node < size; node++) (starts[node + 1] as number) += starts[node] as number;
    const next = starts.slice();
    this.#nodes = new Int32Array(near.length);
    for (const [at, node] of near.entries()) this.#nodes[(next[node] as number)++] = far[at] as number;
    this.#starts = starts;
  }

  of(node: number): Int32Array {
    return this.#nodes.subarray(this.#starts[node], this.#starts[node + 1]);
  }
}

export interface Hop {
  readonly type: string;
  readonly isOutgoing: boolean;
  readonly label: string;
  /** One entry for each relationship. */
  from(node: number): Int32Array;
}

export function nodeText(variable: string, labels: readonly string[]): string {
  return `(${variable}${labels.map((label) => `:${formatName(label)}`).join("")})`;
}

export function arrowText({ type, isOutgoing }: Pick<Hop, "type" | "isOutgoing">): string {
  return isOutgoing ? `-[:${formatName(type)}]->` : `<-[:${formatName(type)}]-`;
}

export class Hops {
  readonly #survey: Survey;
  readonly #neighbours = new Map<string, Neighbours>();
  readonly #known = new Map<string, Hop[]>();

  readonly #all: boolean;
  readonly #sizes = new Map<string, number>();

  /** Unless `all` are wanted, a label is left out whose ends all have a commoner one. */
  constructor(survey: Survey, all: boolean) {
    this.#all = all;
    for (const labels of survey.labelsOf)
      for (const label of labels) this.#sizes.set(label, (this.#sizes.get(label) ?? 0) + 1);
    this.#survey = survey;
  }

  /** For each type and direction, the commonest label at the far end comes first. */
  from(labels: readonly string[]): Hop[] {
    const key = JSON.stringify(labels);
    const hops =
      this.#known.get(key) ??
      [...this.#survey.links.keys()]
        .sort()
        .flatMap((type) => [true, false].flatMap((isOutgoing) => this.#over(labels, type, isOutgoing)));
    this.#known.set(key, hops);
    return hops;
  }

  #over(labels: readonly string[], type: string, isOutgoing: boolean): Hop[] {
    const { labelsOf, links, ids } = this.#survey;
    const { starts = [], ends = [] } = links.get(type) ?? {};
    const [near, far] = isOutgoing ? [starts, ends] : [ends, starts];
    const counts = new Map<string, number>();
    const endLabels = new Set<readonly string[]>();
    for (const [at, node] of near.entries()) {
      if (!labels.every((label) => labelsOf[node]?.includes(label))) continue;
      const own = labelsOf[far[at] as number] ?? [];
      endLabels.add(own);
      for (const label of own) counts.set(label, (counts.get(label) ?? 0) + 1);
    }
    if (counts.size === 0) return [];
    const key = `${isOutgoing} ${type}`;
    const neighbours = this.#neighbours.get(key) ?? new Neighbours(ids.length, near, far);
    this.#neighbours.set(key, neighbours);
    const sizeOf = (label: string): number => this.#sizes.get(label) ?? 0;
    const ranked = [...counts]
      .sort(([a, first], [b, second]) => second - first || sizeOf(a) - sizeOf(b) || (a < b ? -1 : 1))
      .map(([label]) => label);
    const leading = new Set([...endLabels].map((own) => ranked.find((label) => own.includes(label))));
    return ranked
      .filter((label) => this.#all || leading.has(label))
      .map((label) => ({
        type,
        isOutgoing,
        label,
        from: (node) => neighbours.of(node).filter((other) => labelsOf[other]?.includes(label)),
      }));
  }
}
