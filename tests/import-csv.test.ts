import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { runCli } from "./support/cli.js";
import { elementsAt } from "./support/graph-files.js";
import { policyText } from "./support/policy.js";
import { scratchFolder } from "./support/scratch.js";

const FILES = {
  "p.json": policyText([{ name: "r", kind: "unique", labels: "A", properties: "x", action: "repair" }]),
  "import/a.csv": ":ID(A),x\n1,same\n2,same\n",
  "import/import.args": "--nodes=A=a.csv",
};
const repair = (cwd: string, outGraph: string) =>
  runCli(["repair", "-p", "p.json", "-g", "import", "--apply", "--out-graph", outGraph], { cwd });

it("repairs an import folder, and saves it with its ids", async () => {
  const cwd = scratchFolder(FILES);
  await repair(cwd, "out.jsonl");
  expect(await elementsAt(join(cwd, "out.jsonl"))).toMatchObject([
    { id: "A:1" },
    { id: "A:2" },
    { type: "SAME_AS", start: "A:2", end: "A:1" },
  ]);
});

it.each([
  ["import/a.csv", "never CSV"],
  ["import/import.args", "never written"],
] as const)("refuses to save over %s", async (name, message) => {
  const cwd = scratchFolder(FILES);
  expect(await repair(cwd, name)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(readFileSync(join(cwd, name), "utf8")).toBe(FILES[name]);
});
