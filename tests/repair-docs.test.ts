import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { parse } from "yaml";
import * as limits from "../src/enforce/limits.js";
import { ACTIONS_PER_MINUTE } from "../src/pipeline/breaker.js";
import { PASSES_MAX, RELOADS_MAX } from "../src/pipeline/repair.js";
import { runCli } from "./support/cli.js";
import { repaired } from "./support/enforce.js";
import { node } from "./support/plain-graph.js";

const ROOT = new URL("../", import.meta.url);
const read = (path: string): string => readFileSync(new URL(path, ROOT), "utf8");
const PAGE = read("docs/repair.md");
const [policy, session = "", teachers = ""] = Array.from(PAGE.matchAll(/^```\w+\n(.*?)^```$/gms), ([, text]) => text);

it("shows the example's policy, and what its command prints", async () => {
  expect(policy).toBe(read("examples/repair/policy.yaml"));
  const [command = "", ...output] = session.split("\n");
  const args = command.replace("$ npx graphwarden ", "").split(" ");
  expect(await runCli(args, { cwd: fileURLToPath(ROOT) })).toMatchObject({ status: 1, stdout: output.join("\n") });
});

it("has a rule that generates a teacher", async () => {
  const { graph } = await repaired(parse(teachers), [node(1, "Course")]);
  expect(graph).toMatchObject([
    { labels: ["Course"] },
    { labels: ["Teacher"], properties: { name: "Unknown" } },
    { type: "TEACHES", properties: { since: expect.any(Object) } },
  ]);
});

it("states every limit", () => {
  for (const limit of [...Object.values(limits), PASSES_MAX, RELOADS_MAX])
    expect(PAGE).toContain(`| ${limit.toLocaleString("en-US")} |`);
  expect(PAGE).toContain(`more than ${ACTIONS_PER_MINUTE.toLocaleString("en-US")} undos and repairs`);
});
