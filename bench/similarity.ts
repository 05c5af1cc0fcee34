/** What the index for `levenshtein` saves, and how its cost grows. docs/similarity.md has the figures. */
import { deepStrictEqual } from "node:assert/strict";
import type { GraphNode } from "../src/graph/elements.js";
import { levenshtein } from "../src/policy/distances.js";
import type { Constraint } from "../src/policy/model.js";
import { DATASETS, readGraph } from "../tests/support/datasets/files.js";
import { startedEngine } from "../tests/support/engine.js";
import { node, nodesOf } from "../tests/support/plain-graph.js";
import { constraintsOf } from "../tests/support/policy.js";
import { Dice } from "../tests/support/random/dice.js";
import { drawNames } from "../tests/support/random/names.js";
import { median, printTable, setting, spread, times, whole } from "./support/figures.js";
import { withinEdits } from "./support/within-edits.js";

const ROUNDS = setting("ROUNDS", 5);
const NAMES = setting("NAMES", 10_000);
const NAME_EDITS = setting("EDITS", 2);
const TITLE_EDITS = 3;
/** All pairs of the larger list would take too long, so the answer is checked for this many of its names. */
const NAMES_CHECKED = 200;

interface Run {
  readonly milliseconds: number;
  readonly pairs: string[];
}

function timed(findPairs: () => string[]): Run {
  const start = performance.now();
  const pairs = findPairs();
  return { milliseconds: performance.now() - start, pairs: pairs.sort() };
}

function linking(match: string, where: string[]): readonly Constraint[] {
  return constraintsOf([{ name: "link", kind: "ggd", match, where, require: "(a)-[:SAME_AS]->(b)" }]);
}

function byEngine(constraints: readonly Constraint[], nodes: readonly GraphNode[]): string[] {
  return Array.from(startedEngine(constraints, nodes).violations(), ({ key }) => `${key.a} ${key.b}`);
}

function byAllPairs(
  left: readonly GraphNode[],
  right: readonly GraphNode[],
  property: string,
  isNear: (a: string, b: string) => boolean,
): string[] {
  const texts = right.map(({ properties }) => properties[property] as string);
  const pairs: string[] = [];
  for (const a of left) {
    const text = a.properties[property] as string;
    for (let at = 0; at < texts.length; at++) {
      if (isNear(text, texts[at] as string) && a !== right[at]) pairs.push(`${a.id} ${right[at]?.id}`);
    }
  }
  return pairs;
}

/** Contenders take turns, so that a slow spell of the machine falls on all. */
function inTurns(contenders: readonly (() => string[])[]): Run[][] {
  const rounds = Array.from({ length: ROUNDS }, () => contenders.map(timed));
  return contenders.map((_, index) => rounds.map((round) => round[index] as Run));
}

const durations = (runs: readonly Run[] = []): number[] => runs.map(({ milliseconds }) => milliseconds);

function report(title: string, labels: readonly string[], results: readonly Run[][]): void {
  const rows = results.map((runs, index) => [
    labels[index] as string,
    whole(runs[0]?.pairs.length ?? 0),
    spread(durations(runs), whole),
    times(median(durations(runs)) / median(durations(results[0]))),
  ]);
  printTable(title, ["", "Pairs", "Milliseconds", "Against the first row"], rows);
}

function titles(): void {
  const nodes = nodesOf(readGraph("dblp-acm/graph.jsonl"));
  const [dblp = [], acm = []] = ["DBLP", "ACM"].map((label) => nodes.filter(({ labels }) => labels.includes(label)));
  const condition = `levenshtein(a.titleNorm, b.titleNorm) <= ${TITLE_EDITS}`;
  const constraints = linking("(a:DBLP), (b:ACM)", [condition]);
  const isNear = (a: string, b: string): boolean => levenshtein(a, b) <= TITLE_EDITS;
  const results = inTurns([
    () => byEngine(constraints, nodes),
    () => byAllPairs(dblp, acm, "titleNorm", isNear),
    () => byAllPairs(dblp, acm, "titleNorm", (a, b) => Math.abs(a.length - b.length) <= TITLE_EDITS && isNear(a, b)),
    () => byAllPairs(dblp, acm, "titleNorm", withinEdits(TITLE_EDITS)),
  ]);
  for (const { pairs } of results.flat()) deepStrictEqual(pairs, results[0]?.[0]?.pairs);
  const scans = ["full distance", "skipping unlike lengths", "also stopping at the bound"];
  report(`DBLP-ACM, ${condition}`, ["The engine", ...scans.map((scan) => `All pairs, ${scan}`)], results);
}

function names(): void {
  const condition = `levenshtein(a.name, b.name) <= ${NAME_EDITS}`;
  const constraints = linking("(a:Person), (b:Person)", ["a <> b", condition]);
  const graphs = [NAMES, 10 * NAMES].map((count) =>
    drawNames(new Dice(1), count).map((name, id) => node(id, "Person", { name })),
  );
  const [fewer = []] = graphs;
  const results = inTurns([
    ...graphs.map((people) => () => byEngine(constraints, people)),
    () => byAllPairs(fewer, fewer, "name", withinEdits(NAME_EDITS)),
  ]);
  deepStrictEqual(results.at(-1)?.[0]?.pairs, results[0]?.[0]?.pairs);
  for (const [index, people] of graphs.entries()) {
    const checked = people.slice(0, NAMES_CHECKED);
    const expected = byAllPairs(checked, people, "name", (a, b) => levenshtein(a, b) <= NAME_EDITS).sort();
    for (const { pairs } of results[index] ?? []) {
      deepStrictEqual(
        pairs.filter((pair) => Number.parseInt(pair, 10) < NAMES_CHECKED),
        expected,
      );
    }
  }
  report(
    `Generated names, ${condition}`,
    [...graphs.map(({ length }) => `The engine, ${whole(length)} names`), `All pairs, ${whole(NAMES)} names`],
    results,
  );
}

const parts = process.argv.length > 2 ? process.argv.slice(2) : ["titles", "names"];
if (parts.includes("titles")) {
  if (DATASETS === "") console.log("DBLP-ACM is left out: set GRAPHWARDEN_DATASETS to the folder that holds dblp-acm");
  else titles();
}
if (parts.includes("names")) names();
