/**
 * All minimal dependencies, and all minimal uniqueness constraints, of a complete table with 12 properties, against
 * Desbordante where BENCH_PYTHON has it. Loading is on neither clock. Ours also measures each rule's evidence.
 */
import { execFileSync, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { discoverIn } from "../dist/src/discovery/discover.js";
import { Survey } from "../dist/src/discovery/survey.js";
import { DATASETS, readGraph } from "../tests/support/datasets/files.js";
import { node } from "../tests/support/plain-graph.js";
import { Dice } from "../tests/support/random/dice.js";
import { median, printTable, ratios, setting, spread, times, whole } from "./support/figures.js";
import { scratchPaths, writeLines } from "./support/files.js";
import { checkFindings } from "./workloads/workload.js";

const NODES = setting("NODES", 100_000);
const ROUNDS = setting("ROUNDS", 3);
const PYTHON = process.env.BENCH_PYTHON ?? "python3";
const PEER = fileURLToPath(new URL("contenders/desbordante_table.py", import.meta.url));
const KINDS = ["dependency", "unique"] as const;

/** Orders: an id, a customer who gives a zip that gives a city, a product that gives a category, and six free values. */
function orders(size: number): Record<string, number>[] {
  const dice = new Dice(1);
  return Array.from({ length: size }, (_, id) => {
    const [customer, product] = [dice.between(1, size / 10), dice.between(1, 2000)];
    const free = Object.entries({ day: 1000, amount: 50_000, quantity: 20, clerk: 100, channel: 4, status: 6 });
    const values = Object.fromEntries(free.map(([name, count]) => [name, dice.between(1, count)]));
    return { id, customer, zip: customer >> 3, city: customer >> 6, product, category: product % 30, ...values };
  });
}

function surveyOf(rows: readonly Record<string, number>[]): Survey {
  const survey = new Survey();
  for (const [id, row] of rows.entries()) survey.add(node(id, "Order", row));
  return survey;
}

function search(survey: Survey, kinds: readonly (typeof KINDS)[number][]): { milliseconds: number; rules: string[] } {
  const began = performance.now();
  const { discoveries } = discoverIn(survey, { labels: ["Order"], kinds, maxSize: 0, all: true });
  const rules = discoveries.map(
    ({ constraint }) => `${constraint.from ?? constraint.properties}>${constraint.to ?? ""}`,
  );
  return { milliseconds: performance.now() - began, rules };
}

const rows = orders(NODES);
const [survey, tenth] = [surveyOf(rows), surveyOf(orders(NODES / 10))];
const path = scratchPaths()("orders.csv");
await writeLines(path, [Object.keys(rows[0] ?? {}).join(), ...rows.map((row) => Object.values(row).join())]);
const hasPeer = spawnSync(PYTHON, ["-c", "import desbordante"]).status === 0;

const rounds = Array.from({ length: ROUNDS }, () => ({
  peer: hasPeer ? JSON.parse(String(execFileSync(PYTHON, [PEER, path]))) : undefined,
  small: KINDS.map((kind) => search(tenth, [kind])),
  ours: KINDS.map((kind) => search(survey, [kind])),
}));
printTable(
  `Discovery, on ${whole(NODES)} nodes`,
  ["Kind", "Rules", "graphwarden, ms", "Desbordante, ms", "Ratio", "Against a tenth of the nodes"],
  KINDS.map((kind, at) => {
    const rules = rounds[0]?.ours[at]?.rules ?? [];
    if (hasPeer) checkFindings("discover", rules, rounds[0]?.peer.rules[kind]);
    const [ours, small] = (["ours", "small"] as const).map((side) =>
      rounds.map((round) => round[side][at]?.milliseconds ?? 0),
    ) as [number[], number[]];
    const theirs = rounds.map(({ peer }) => peer?.milliseconds[kind]);
    const against = hasPeer ? [spread(theirs, whole), spread(ratios(ours, theirs), times)] : ["not installed", ""];
    return [kind, whole(rules.length), spread(ours, whole), ...against, spread(ratios(ours, small), times)];
  }),
);
if (DATASETS) {
  const northwind = new Survey();
  for (const element of readGraph("northwind/graph.jsonl")) northwind.add(element);
  console.log(
    `\nNorthwind's orders, all rules: ${whole(median(rounds.map(() => search(northwind, KINDS).milliseconds)))} ms`,
  );
}
