import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { cdcLines } from "../bench/support/cdc-lines.js";
import { exportLines } from "../bench/support/files.js";
import { memoryShortage } from "../src/cli/memory.js";
import { runCli } from "./support/cli.js";
import { node } from "./support/plain-graph.js";
import { policyText, type Rule } from "./support/policy.js";
import { scratchFolder } from "./support/scratch.js";

const SMALL_HEAP = { NODE_OPTIONS: "--max-old-space-size=96" };
const KEY = { name: "key", kind: "key", labels: "A", properties: "text" };
const PAIRS = { name: "pairs", kind: "ggd", match: "(a:A), (b:A)", ensure: "false" };

function checkWith(rule: Rule, count: number, length: number) {
  const nodes = Array.from({ length: count }, (_, id) => node(id, "A", { text: `${id}`.padEnd(length, "x") }));
  const cwd = scratchFolder({ "policy.json": policyText([rule]), "graph.jsonl": [...exportLines(nodes)].join("\n") });
  return runCli(["check", "-p", "policy.json", "-g", "graph.jsonl"], { cwd, env: SMALL_HEAP });
}

it("foresees that the graph will not fit the heap, and says how much to give", async () => {
  const { status, stderr } = await checkWith(KEY, 60_000, 2000);
  expect(status).toBe(2);
  const advised = /^error: memory is about to run out with \d+ % of the graph read.*--max-old-space-size=(\d+)/m.exec(
    stderr,
  );
  expect(Number(advised?.[1]), stderr).toBeGreaterThan(130);
});

it("foresees that the violations will not fit", async () => {
  const { status, stderr } = await checkWith(PAIRS, 3000, 1);
  expect({ status, stderr }).toEqual({
    status: 2,
    stderr: expect.stringMatching(/^error: memory is about to run out: /m),
  });
});

it("raises no alarm for a graph that takes half the heap", async () => {
  expect(await checkWith(KEY, 15_000, 2000)).toMatchObject({ status: 0 });
});

it("foresees the end of a container's memory, which buffers can reach with the heap empty", () => {
  const reading = { heap: 1e6, heapMax: 4e9, resident: 0.95 * 2 ** 30, residentMax: 2 ** 30 };
  expect(memoryShortage(reading, 0.5)).toMatch(/973 of the 1024 MiB of this machine or container.*about 2919 MiB/);
  expect(memoryShortage({ ...reading, resident: 2 ** 29 }, 0.5)).toBeUndefined();
});

it("foresees that one transaction's records will not fit, where its violations do", async () => {
  const crowd = Array.from({ length: 340 }, (_, id) => node(id + 1, "A"));
  const rule = { ...PAIRS, match: "(:On), (a:A), (b:A)" };
  const cwd = scratchFolder({
    "p.json": policyText([rule]),
    "g.jsonl": [...exportLines(crowd)].join("\n"),
    "c.jsonl": cdcLines([{ before: undefined, after: node(0, "On") }], 1).join("\n"),
  });
  const args = "watch -p p.json -g g.jsonl --changes c.jsonl --format jsonl".split(" ");
  const { status, stderr } = await runCli(args, { cwd, env: SMALL_HEAP });
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining("memory is about to run out") });
});

it("holds no more for an element where 200 labels alternate, each with a rule", () => {
  const script = `
    import { Engine } from "./dist/src/engine/engine.js";
    import { loadPolicy } from "./dist/src/policy/load.js";
    const engine = new Engine(loadPolicy([{ file: "p.json", text: process.argv[1] }]).constraints);
    for (let n = 0; n < 1e5; n++) engine.load({ kind: "node", id: "" + n, labels: ["L" + (n % 200)], properties: { text: n } });
    engine.start();
    gc();
    console.log(process.memoryUsage().arrayBuffers / 1e5 + " bytes, steps:", engine.work);`;
  const rules = Array.from({ length: 200 }, (_, n) => ({ ...KEY, name: `key-${n}`, labels: `L${n}` }));
  const args = ["--expose-gc", "--input-type=module", "-e", script, policyText(rules)];
  const printed = execFileSync(process.execPath, args, { cwd: new URL("..", import.meta.url), encoding: "utf8" });
  expect(Number.parseFloat(printed)).toBeLessThan(250);
});
