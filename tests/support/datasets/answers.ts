/** Known answers as data, and the figures by which the data sets' READMEs state them. */
import { beforeAll, describe, expect, it } from "vitest";
import type { GraphNode } from "../../../src/graph/elements.js";
import type { ViolationRecord } from "../../../src/pipeline/records.js";
import { nodesOf } from "../plain-graph.js";
import { readGraph } from "./files.js";
import { type Run, runOnDataset } from "./run.js";

export interface Fields {
  readonly kind: string;
  readonly to?: readonly string[];
  readonly max?: number;
  readonly [field: string]: unknown;
}

export interface Figures {
  readonly violations: number;
  /** For `unique` and `dependency`: groups, the nodes in them, and unordered conflicting pairs. */
  readonly groups: readonly [number, number, number];
  /** The sum of the counts. */
  readonly total: number;
  readonly largest: number;
  /** The sum of the counts above `max`. */
  readonly excess: number;
  readonly reasons: Readonly<Record<string, number>>;
  /** How many violations have each count. */
  readonly counts: Readonly<Record<number, number>>;
  /** Each violation's key values, sorted. */
  readonly keys: readonly string[];
  /** Each violation's nodes by name, sorted. */
  readonly names: readonly string[];
}

export type Answer = readonly [title: string, rule: Fields, expected: Partial<Figures>];

export const HOLDS = { violations: 0 };

const words = (text: string): string[] => text.split(" ").filter((word) => word !== "");

export function unique(labels: string, properties: string, whenPresent = ""): Fields {
  return { kind: "unique", labels: words(labels), properties: words(properties), whenPresent: words(whenPresent) };
}

export function dependency(labels: string, from: string, to: string, whenPresent = ""): Fields {
  return {
    kind: "dependency",
    labels: words(labels),
    from: words(from),
    to: words(to),
    whenPresent: words(whenPresent),
  };
}

export function cardinality(path: string, bounds: { min?: number; max?: number; per?: string[] }): Fields {
  return { kind: "cardinality", path, ...bounds };
}

export function ggd(match: string, rest: { where?: string[]; require?: string; ensure?: string[] }): Fields {
  return { kind: "ggd", match, ...rest };
}

/** With no properties to differ in, all the nodes in scope are one group, whose count is their number. */
export function inScope(labels: string, properties: string, total: number): Answer {
  return [`${total} ${labels} nodes have (${properties})`, unique(labels, "", properties), { total }];
}

/** One `check` of the graph answers them all. A node's name is the first of `nameProperties` that it has. */
export function describeAnswers(file: string, nameProperties: readonly string[], answers: readonly Answer[]): void {
  describe(file, () => {
    let run: Run;
    let nodes: ReadonlyMap<string, GraphNode>;
    beforeAll(async () => {
      run = await runOnDataset(
        file,
        answers.map(([, rule], index) => ({ name: `rule-${index}`, ...rule })),
      );
      nodes = new Map(nodesOf(readGraph(file)).map((node) => [node.id, node]));
    }, 300_000);

    for (const [index, [title, rule, expected]] of answers.entries()) {
      it(title, () => {
        const name = `rule-${index}`;
        const found = run.records.filter((record) => record.type === "violation").filter((v) => v.constraint === name);
        const figures = figuresOf(found, rule, nodes, nameProperties);
        const asked = Object.keys(expected).map((figure) => [figure, figures[figure as keyof Figures]]);
        expect(Object.fromEntries(asked)).toEqual(expected);
        expect(run.records.at(-1)).toMatchObject({ type: "summary", open: { [name]: found.length } });
      });
    }
  });
}

function figuresOf(
  found: readonly ViolationRecord[],
  rule: Fields,
  nodes: ReadonlyMap<string, GraphNode>,
  nameProperties: readonly string[],
): Figures {
  const counts = found.map(({ count }) => count);
  const valuesOf = (id: string, names: readonly string[]) => names.map((name) => nodes.get(id)?.properties[name]);
  const nameOf = (id: string) => valuesOf(id, nameProperties).find((value) => value !== undefined);
  const sizes = rule.to ? found.map((violation) => violation.nodes.length) : counts;
  const agreeing = found.flatMap((violation) =>
    rule.to ? Object.values(tally(violation.nodes.map((id) => JSON.stringify(valuesOf(id, rule.to ?? []))))) : [],
  );
  return {
    violations: found.length,
    groups: [found.length, sum(sizes), sum(sizes.map(pairsAmong)) - sum(agreeing.map(pairsAmong))],
    total: sum(counts),
    largest: counts.reduce((a, b) => Math.max(a, b), 0),
    excess: sum(counts.map((count) => Math.max(0, count - (rule.max ?? count)))),
    reasons: tally(found.map(({ reason }) => reason)),
    counts: tally(counts),
    keys: found.map(({ key }) => Object.values(key).join(" ")).sort(),
    names: found.map((violation) => violation.nodes.map(nameOf).sort().join(" ")).sort(),
  };
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((a, b) => a + b, 0);
}

function pairsAmong(size: number): number {
  return (size * (size - 1)) / 2;
}

function tally(items: readonly (string | number)[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const item of items) counts[item] = (counts[item] ?? 0) + 1;
  return counts;
}
