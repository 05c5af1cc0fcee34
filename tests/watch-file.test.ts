/** `watch` on a graph file and a changes file, through the built command. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import type { GraphElement } from "../src/graph/elements.js";
import type { Change } from "../src/graph/transaction.js";
import { stringify } from "../src/graph/value-json.js";
import { encodeApocRecord } from "../src/pipeline/formats/apoc.js";
import type { OutputRecord } from "../src/pipeline/records.js";
import { cdcEvent } from "../src/pipeline/to-records.js";
import { recordsIn, runCli } from "./support/cli.js";
import { node, type PlainGraph, relationship, withProperties } from "./support/plain-graph.js";
import { policyText, type Rule } from "./support/policy.js";
import { scratchFolder } from "./support/scratch.js";
import { EVERY_TYPE } from "./support/values.js";

const FLAG = { name: "key", kind: "key", labels: "Student", properties: "number" };
const REJECT = { ...FLAG, action: "reject" };
const REPAIR = {
  name: "card",
  kind: "ggd",
  match: "(s:Student)",
  require: "(s)-[:HAS]->(c:Card)",
  ensure: "c.number = s.number",
  action: "repair",
};

const ada = node(1, "Student", { number: 1 });
const bo = node(2, "Student", { number: 2 });
const course = node(3, "Course", EVERY_TYPE);
const enrols = relationship(1, 1, "ENROLS", 3, { year: 2026 });
const GRAPH = [ada, bo, course, enrols];
const twin = node(4, "Student", { number: 1 });

const create = (after: GraphElement): Change => ({ before: undefined, after });
const remove = (before: GraphElement): Change => ({ before, after: undefined });
const renumber = (before: GraphElement, number: number): Change => ({
  before,
  after: withProperties(before, { number }),
});
const linesOf = (graph: PlainGraph): string[] => graph.map(encodeApocRecord).sort();

function changesText(transactions: readonly Change[][]): string {
  return transactions
    .flatMap((changes, index) =>
      changes.map((change, seq) => `${stringify({ txId: index + 1, seq, event: cdcEvent(change) })}\n`),
    )
    .join("");
}

/** A later flag beats an earlier one. `changes` is the file and standard input too. */
async function watch(rules: readonly Rule[], changes: readonly Change[][] | string, ...flags: string[]) {
  const input = typeof changes === "string" ? changes : changesText(changes);
  const inputs = {
    "rules/p.json": policyText(rules),
    "g.jsonl": linesOf(GRAPH).join("\n"),
    "c.jsonl": input,
    "conf.yaml": "name: x",
  };
  const cwd = scratchFolder(inputs);
  const args = "watch -p rules -g g.jsonl --changes c.jsonl --config conf.yaml --out-graph out.jsonl --format jsonl";
  const result = await runCli([...args.split(" "), ...flags], { cwd, input });
  const read = (name: string): string => readFileSync(join(cwd, name), "utf8");
  for (const [name, text] of Object.entries(inputs)) expect(read(name), `the input ${name}`).toBe(text);
  return {
    ...result,
    records: () => recordsIn(result.stdout),
    story: () => recordsIn(result.stdout).map(told),
    saved: () => read("out.jsonl").trim().split("\n").sort(),
  };
}

function told(record: OutputRecord): string {
  if (record.type === "violation") return `${record.tx?.id ?? "start"} ${record.status} ${record.constraint}`;
  return record.type === "action" ? `${record.tx?.id} ${record.action} ${record.outcome}` : record.type;
}

describe("flag", () => {
  const changes = [[create(twin)], [renumber(bo, 1)], [remove(twin), remove(bo)]];

  it.each(["c.jsonl", "-"])("opens, updates and resolves one violation, reading %s", async (source) => {
    const { status, records, story } = await watch([FLAG], changes, "--changes", source);
    expect(status).toBe(0);
    expect(story()).toEqual(["ready", "1 opened key", "2 updated key", "3 resolved key", "summary"]);
    expect(new Set(records().flatMap((record) => (record.type === "violation" ? [record.id] : []))).size).toBe(1);
    expect(records()[0]).toEqual({ type: "ready", nodes: 3, relationships: 1 });
    expect(records().at(-1)).toEqual({ type: "summary", transactions: 3, changes: 4, open: { key: 0 } });
  });

  it("never shows a time with an offset as UTC", async () => {
    const line = {
      txId: "a-long-transaction-id",
      metadata: { txCommitTime: "2026-03-01T09:00:00+02:00" },
      event: cdcEvent(create(twin)),
    };
    const { stdout } = await watch([FLAG], stringify(line), "--format", "text");
    expect(stdout).toContain("tx a-long-transaction-id  opened");
  });
});

describe("reject", () => {
  it("lets two keys swap in one transaction", async () => {
    const { story, saved } = await watch([REJECT], [[renumber(ada, 2), renumber(bo, 1)]]);
    expect(story()).toEqual(["ready", "summary"]);
    expect(saved()).toEqual(
      linesOf([node(1, "Student", { number: 2 }), node(2, "Student", { number: 1 }), course, enrols]),
    );
  });

  it("undoes the whole transaction, and restores a detached node with every value", async () => {
    const { records, story, saved } = await watch([REJECT], [[remove(course), create(twin)]]);
    expect(story()).toEqual([
      "ready",
      "1 opened key",
      "1 undo planned",
      "1 undo applied",
      "gw-1 resolved key",
      "summary",
    ]);
    const undoing = [create(course), create(enrols), remove(twin)].map(cdcEvent);
    expect(records()[2]).toMatchObject({ changes: JSON.parse(stringify(undoing)) });
    expect(saved()).toEqual(linesOf(GRAPH));
  });

  it("finishes the undo before the next transaction, which then misses its element", async () => {
    const { stderr, saved } = await watch([REJECT], [[create(twin)], [renumber(twin, 9)]]);
    expect(stderr).toBe("warning: transaction 2 was skipped whole: node 4 does not exist\n");
    expect(saved()).toEqual(linesOf(GRAPH));
  });

  it("goes before repair", async () => {
    const { story, saved } = await watch([REJECT, REPAIR], [[create(twin)]]);
    expect(story().filter((line) => /undo|repair/.test(line))).toEqual(["1 undo planned", "1 undo applied"]);
    expect(saved()).toEqual(linesOf(GRAPH));
  });
});

describe("repair", () => {
  const cy = node(4, "Student", { number: 3 });

  it("generates what the transaction lacks, once, and leaves old violations alone", async () => {
    const { story, saved } = await watch([REPAIR], [[create(cy)]]);
    expect(story()).toEqual([
      ...["start opened card", "start opened card", "ready"],
      ...["1 opened card", "1 repair planned", "1 repair applied", "gw-1 resolved card", "summary"],
    ]);
    const card = node("gw-1", "Card", { _graphwarden: "card", number: 3 });
    expect(saved()).toEqual(
      linesOf([...GRAPH, cy, card, relationship("gw-2", 4, "HAS", "gw-1", { _graphwarden: "card" })]),
    );
  });

  it.each([
    ["failed", [{ ...REPAIR, ensure: "c.number = s.absent" }]],
    ["budget-exceeded", [{ ...REPAIR, require: "(s)-[:HAS]->(c:Student)" }]],
    ["blocked", [REPAIR, { name: "no-cards", kind: "ggd", match: "(:Card)", ensure: false, action: "reject" }]],
  ])("writes nothing when it ends as %s", async (outcome, rules) => {
    const { story, saved } = await watch(rules, [[create(cy)]]);
    expect(story().slice(-2)).toEqual([`1 repair ${outcome}`, "summary"]);
    expect(saved()).toEqual(linesOf([...GRAPH, cy]));
  });
});

it("has no circuit breaker", async () => {
  const newcomers = [4, 5, 6].map((id) => [create(node(id, "Student", { number: id }))]);
  const { story } = await watch([REPAIR], newcomers, "--max-actions-per-minute", "1");
  expect(story().filter((line) => line.endsWith("repair applied"))).toHaveLength(3);
});

it("only flags with --dry-run", async () => {
  const { records, saved } = await watch([REJECT, REPAIR], [[create(twin)]], "--dry-run");
  expect(records().filter(({ type }) => type === "action")).toEqual([]);
  expect(records().at(-1)).toMatchObject({ open: { key: 1, card: 3 } });
  expect(saved()).toEqual(linesOf([...GRAPH, twin]));
});

it.each([
  ["node 9 does not exist", [remove(node(9, "Student"))]],
  ["node 2 exists already", [create(bo)]],
  ["node 9, an end of relationship 2, does not exist", [create(relationship(2, 1, "ENROLS", 9))]],
  ["relationship 1 is deleted and then created again", [remove(enrols), create(relationship(1, 2, "ENROLS", 3))]],
])("skips a transaction whole where %s, and goes on", async (reason, changes) => {
  const { status, stderr, saved } = await watch([FLAG], [[create(twin), ...changes], [remove(bo)]]);
  expect(status).toBe(0);
  expect(stderr).toContain(`warning: transaction 1 was skipped whole: ${reason}`);
  expect(saved()).toEqual(linesOf([ada, course, enrols]));
});

it("handles the whole transactions before a bad line, and then fails", async () => {
  const { status, stderr, story } = await watch([FLAG], `${changesText([[create(twin)], [remove(twin)]])}{"txId":`);
  expect(status).toBe(2);
  expect(story()).toEqual(["ready", "1 opened key"]);
  expect(stderr).toMatch(/^error: c\.jsonl:3: .*\n$/);
});

it("refuses standard input for both the graph and the changes", async () => {
  const { status, stderr } = await watch([FLAG], linesOf(GRAPH).join("\n"), "-g", "-", "--changes", "-");
  expect(status).toBe(2);
  expect(stderr).toContain("it can be read only once");
});

it.each([
  ["./g.jsonl", "never written"],
  ["c.jsonl", "never written"],
  ["rules/p.json", "never written"],
  ["conf.yaml", "never written"],
  ["absent/out.jsonl", "its folder does not exist"],
  ["g.jsonl/out.jsonl", "its folder does not exist"],
  ["rules", "this is a folder"],
  ["-", "name a file"],
  ["", "name a file"],
])("refuses --out-graph %j before any work", async (path, message) => {
  const { status, stdout, stderr } = await watch([FLAG], [[create(twin)]], "--out-graph", path);
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(stderr).toContain(message);
});
