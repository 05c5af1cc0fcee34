/** A constraint whose matches explode is put in doubt, and the others go on. */
import { join } from "node:path";
import { lastValueFrom } from "rxjs";
import { afterEach, describe, expect, it, vi } from "vitest";
import { cdcLines } from "../bench/support/cdc-lines.js";
import { exportLines } from "../bench/support/files.js";
import { EmbeddedGraph } from "../src/graph/embedded-graph.js";
import { RETRY_MS_MIN } from "../src/pipeline/doubts.js";
import { EmbeddedDatabase } from "../src/pipeline/embedded.js";
import type { OutputRecord, ViolationRecord } from "../src/pipeline/records.js";
import { violationRecord } from "../src/pipeline/to-records.js";
import { watch } from "../src/pipeline/watch.js";
import { recordsIn, runCli } from "./support/cli.js";
import { startedEngine } from "./support/engine.js";
import { violationsOf } from "./support/oracle.js";
import { changesBetween, node, type PlainGraph, relationship, withElements, without } from "./support/plain-graph.js";
import { constraintsOf, policyText } from "./support/policy.js";
import { scratchFolder } from "./support/scratch.js";
import { latestById } from "./support/simulation.js";

const BUDGET = 2000;
const PAIRS = {
  name: "pairs",
  kind: "ggd",
  match: "(a:P)-[:IN]->(c:Club {open: true})<-[:IN]-(b:P)",
  ensure: "a.n = b.n",
};
const EMAIL = { name: "email", kind: "unique", labels: "P", properties: "email" };
const constraints = constraintsOf([PAIRS, EMAIL]);

const club = (id: number, open: boolean) => node(id, "Club", { open });
const member = (id: number, of: number) => [node(id, "P", { n: id }), relationship(id, id, "IN", of)];
const CALM: PlainGraph = [
  club(0, false),
  club(1, true),
  ...member(2, 1),
  ...member(3, 1),
  ...Array.from({ length: 60 }, (_, index) => member(10 + index, 0)).flat(),
];
const twins = [node(100, "P", { email: "x" }), node(101, "P", { email: "x" })];
/** It also resolves both violations that there were. */
const EXPLODED = withElements(without(CALM, node(3, "P")), club(0, true), ...twins);
const MENDED = withElements(EXPLODED, club(0, false), ...member(4, 1));

const outline = (records: readonly OutputRecord[]): string[] =>
  records.map((one) => [one.type, "status" in one && `${one.status} ${one.constraint}`].filter(Boolean).join(" "));

/** Each step may let time pass before its transaction. */
async function run(first: PlainGraph, steps: [PlainGraph, number][], onTopic: ViolationRecord[] = []) {
  vi.useFakeTimers({ toFake: ["Date"] });
  const graph = new EmbeddedGraph();
  for (const element of first) graph.put(element);
  function* requests() {
    for (const [id, [next, waitMs]] of steps.entries()) {
      vi.advanceTimersByTime(waitMs);
      yield [{ id: `${id}`, changes: changesBetween([...graph.elements()], next) }];
    }
  }
  const [records, published] = [[] as OutputRecord[], [] as OutputRecord[]];
  const output = { publish: async (lot: readonly OutputRecord[]) => void records.push(...lot) };
  const openOnTopic = () =>
    latestById([...onTopic, ...published.filter((one) => one.type === "violation")]).filter(
      ({ status }) => status !== "resolved",
    );
  const topics = {
    openViolations: async () => openOnTopic(),
    publish: async (lot: readonly OutputRecord[]) => void published.push(...lot),
  };
  const source = new EmbeddedDatabase(graph, { requests: requests() });
  await lastValueFrom(
    watch({ constraints, source, output, topics, budget: BUDGET, signal: new AbortController().signal }),
  );
  return {
    records,
    open: openOnTopic()
      .map(({ id }) => id)
      .sort(),
  };
}

const idsIn = (graph: PlainGraph): string[] =>
  violationsOf(graph, constraints)
    .map(({ id }) => id)
    .sort();

afterEach(() => void vi.useRealTimers());

describe("a transaction whose matches explode", () => {
  it("takes bounded work, and leaves the constraint's violations as they stood", () => {
    const engine = startedEngine(constraints, CALM);
    const { work } = engine;
    const { events } = engine.apply(changesBetween(CALM, EXPLODED), BUDGET);
    expect(events.map(({ violation }) => violation.constraint.name)).toEqual(["email"]);
    expect(
      [...engine.inDoubt.values()]
        .flat()
        .map(({ id }) => id)
        .sort(),
    ).toEqual(idsIn(CALM));
    expect(engine.work - work).toBeLessThan(BUDGET);
  });

  it("is stopped by its steps too, where it opens no violation", () => {
    const holding = constraintsOf([{ ...PAIRS, ensure: "a.n > 0" }]);
    const opening = [{ before: club(0, false), after: club(0, true) }];
    const [bounded, free] = [startedEngine(holding, CALM), startedEngine(holding, CALM)];
    bounded.apply(opening, BUDGET);
    free.apply(opening, 10 * BUDGET);
    expect([bounded.inDoubt.size, free.inDoubt.size]).toEqual([1, 0]);
  });

  it("is reported once, the others go on, and the summary says what is in doubt", async () => {
    const later = withElements(EXPLODED, node(101, "P", { email: "y" }));
    const { records } = await run(CALM, [
      [EXPLODED, 0],
      [later, RETRY_MS_MIN],
    ]);
    expect(outline(records).slice(3)).toEqual([
      "doubt opened pairs",
      "violation opened email",
      "violation resolved email",
      "summary",
    ]);
    expect(records.at(-1)).toMatchObject({ open: { pairs: 2, email: 0 }, inDoubt: ["pairs"] });
  });

  it("is checked again once the data is mended", async () => {
    const further = withElements(MENDED, ...member(5, 1));
    const { records, open } = await run(CALM, [
      [EXPLODED, 0],
      [MENDED, 0],
      [MENDED, RETRY_MS_MIN],
      [further, 0],
    ]);
    expect(open).toEqual(idsIn(further));
    expect(outline(records).slice(-6)).toEqual([
      "doubt resolved pairs",
      ...Array(4).fill("violation opened pairs"),
      "summary",
    ]);
    expect(records.at(-1)).not.toHaveProperty("inDoubt");
  });
});

describe("an action whose matches would explode", () => {
  const closed = { ...club(0, false), properties: { open: false, due: true } };
  const crowded = withElements(CALM, club(0, true)).filter(({ id }) => Number(id) < 12);
  const crowdedAndShut = withElements(crowded, closed);
  const rule = { name: "due", kind: "ggd", match: "(c:Club {due: true})", ensure: "c.open = true" };

  it.each([
    ["repair", [CALM, withElements(CALM, closed)]],
    ["reject", [crowded, crowdedAndShut, withElements(CALM, closed)]],
  ])("is not written, and the constraint stays checked: %s", async (action, [first, ...later]) => {
    const graph = new EmbeddedGraph();
    for (const element of first as PlainGraph) graph.put(element);
    const last = withElements(later.at(-1) as PlainGraph, ...member(4, 1));
    const graphs = [first as PlainGraph, ...later];
    const requests = [
      later.map((next, at) => ({ id: `${at}`, changes: changesBetween(graphs[at] as PlainGraph, next) })),
      [{ id: "last", changes: changesBetween(later.at(-1) as PlainGraph, last) }],
    ];
    const source = new EmbeddedDatabase(graph, { requests, lockstep: false });
    const records: OutputRecord[] = [];
    const output = { publish: async (lot: readonly OutputRecord[]) => void records.push(...lot) };
    const options = { source, store: source, output, budget: BUDGET, signal: new AbortController().signal };
    await lastValueFrom(watch({ ...options, constraints: constraintsOf([PAIRS, { ...rule, action }]) }));
    expect(records.filter(({ type }) => type === "action" || type === "doubt")).toMatchObject([
      { outcome: "budget-exceeded", message: expect.stringContaining('"pairs" too many matches') },
    ]);
    expect(records.at(-1)).toMatchObject({ open: { pairs: 6, due: 1 } });
  });
});

it("checks a constraint again while the input is silent", async () => {
  vi.useFakeTimers({ toFake: ["Date", "setTimeout", "clearTimeout"] });
  const graph = new EmbeddedGraph();
  for (const element of EXPLODED) graph.put(element);
  const records: OutputRecord[] = [];
  let duringSilence: string[] = [];
  async function* requests() {
    yield [{ id: "1", changes: changesBetween(EXPLODED, MENDED) }];
    await vi.advanceTimersByTimeAsync(RETRY_MS_MIN);
    await vi.waitFor(() => expect(outline(records)).toContain("doubt resolved pairs"));
    duringSilence = outline(records);
  }
  const output = { publish: async (lot: readonly OutputRecord[]) => void records.push(...lot) };
  const source = new EmbeddedDatabase(graph, { requests: requests() });
  await lastValueFrom(watch({ constraints, source, output, budget: BUDGET, signal: new AbortController().signal }));
  expect(duringSilence.at(-1)).toBe("doubt resolved pairs");
});

describe("a graph whose matches explode at the start", () => {
  const onTopic = violationsOf(CALM, constraints).map((violation) => violationRecord("opened", violation, null));

  it("resolves nothing on the topic that it has not checked", async () => {
    const { records, open } = await run(EXPLODED, [], onTopic);
    expect(outline(records)).toEqual(["doubt opened pairs", "violation opened email", "ready", "summary"]);
    expect(open).toEqual(expect.arrayContaining(idsIn(CALM)));
  });

  it("brings the topic up to date when it can", async () => {
    expect((await run(EXPLODED, [[MENDED, 0]], onTopic)).open).toEqual(idsIn(MENDED));
  });
});

it("maxMatchSteps sets the budget of watch, and check has none", async () => {
  const cwd = scratchFolder({
    "policy.json": policyText([PAIRS]),
    "calm.jsonl": [...exportLines(CALM)].join("\n"),
    "exploded.jsonl": [...exportLines(EXPLODED)].join("\n"),
    "changes.jsonl": cdcLines(changesBetween(CALM, EXPLODED), 7).join("\n"),
    "config.yaml": `maxMatchSteps: ${BUDGET}`,
  });
  const common = ["-p", "policy.json", "--config", join(cwd, "config.yaml"), "--format", "jsonl"];
  const watched = await runCli(["watch", ...common, "-g", "calm.jsonl", "--changes", "changes.jsonl"], { cwd });
  expect(watched.stderr).toMatch(/^error: "pairs" is over budget and in doubt: transaction 7 .*maxMatchSteps\n$/);
  const checked = await runCli(["check", ...common, "-g", "exploded.jsonl"], { cwd });
  expect(recordsIn(checked.stdout).at(-1)).toMatchObject({ open: { pairs: 60 * 59 } });
});
