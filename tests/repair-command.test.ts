/** `repair` on a graph file, through the built command. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { BATCH_CHANGES } from "../src/enforce/limits.js";
import { encodeApocRecord } from "../src/pipeline/formats/apoc.js";
import { type CliOptions, recordsIn, runCli } from "./support/cli.js";
import { node, type PlainGraph } from "./support/plain-graph.js";
import { policyText } from "./support/policy.js";
import { BILLED } from "./support/repair-rules.js";
import { scratchFolder } from "./support/scratch.js";

const orders = (count: number): PlainGraph =>
  Array.from({ length: count }, (_, id) => node(id, "Order", { total: id }));

function setUp(graph: PlainGraph) {
  const cwd = scratchFolder({ "p.json": policyText([BILLED]), "g.jsonl": graph.map(encodeApocRecord).join("\n") });
  return {
    repair: (flags: string, options: CliOptions = {}) =>
      runCli(`repair -p p.json ${flags}`.split(" "), { cwd, ...options }),
    invoices: (file: string) => readFileSync(join(cwd, file), "utf8").split('"Invoice"').length - 1,
  };
}

it("only plans without --apply, and exits with 1 since the violations stay", async () => {
  const { status, stdout, stderr } = await setUp(orders(2)).repair("-g g.jsonl --format jsonl");
  expect(recordsIn(stdout)).toMatchObject([
    { type: "action", outcome: "planned", tx: null, changes: { length: 4 } },
    { type: "summary", open: { billed: 2 } },
  ]);
  expect([status, stderr]).toEqual([1, expect.stringContaining("add --apply")]);
});

it("refuses --out-graph without --apply, and warns of --apply without --out-graph", async () => {
  const { repair, invoices } = setUp(orders(1));
  expect(await repair("-g g.jsonl --out-graph a.jsonl")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("add --apply"),
  });
  expect((await repair("-g g.jsonl --apply")).stderr).toContain("add --out-graph");
  expect(invoices("g.jsonl")).toBe(0);
});

it("repairs what it can, says why not the rest, and exits with 1", async () => {
  const { repair, invoices } = setUp([...orders(2), node(8, "Order"), node(9, "Order")]);
  const { status, stdout } = await repair("-g g.jsonl --apply --out-graph a.jsonl");
  expect(stdout.match(/o.total has no value to copy/g)).toHaveLength(1);
  expect(stdout).toMatch(/error billed.*\b8\b.*\b9\b.*failed/s);
  expect([status, invoices("a.jsonl")]).toEqual([1, 2]);
});

it("keeps whole batches when it is interrupted, and finishes when run again", { timeout: 60_000 }, async () => {
  const count = 5 * BATCH_CHANGES;
  const { repair, invoices } = setUp(orders(count));
  const interrupt = { after: '"applied"', signal: "SIGINT" } as const;
  const first = await repair("-g g.jsonl --apply --out-graph a.jsonl --format jsonl", { interrupt });
  expect([first.status, first.stderr]).toEqual([1, expect.stringContaining("run it again")]);
  const batches = recordsIn(first.stdout).filter((record) => record.type === "action" && record.outcome === "applied");
  expect(invoices("a.jsonl")).toBe((batches.length * BATCH_CHANGES) / 2);

  expect((await repair("-g a.jsonl --apply --out-graph b.jsonl")).status).toBe(0);
  expect(invoices("b.jsonl")).toBe(count);
  expect(await repair("-g b.jsonl --apply")).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("nothing was written"),
  });
});
