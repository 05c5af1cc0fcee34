import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { schemaFiles } from "../scripts/schemas.js";
import { recordsIn, runCli } from "./support/cli.js";
import { EXAMPLES, policyText } from "./support/policy.js";
import { scratchFolder } from "./support/scratch.js";

const POLICY = policyText([{ name: "email", kind: "unique", labels: "User", properties: "email", action: "reject" }]);
const run = (cases: string) =>
  runCli(["policy", "test", "p.yaml"], {
    cwd: scratchFolder({ "p.yaml": POLICY, "p.test.yaml": `version: 1\ncases:\n${cases}` }),
  });

it("passes the cases of every example policy", async () => {
  const { status, stdout } = await runCli(["policy", "test", fileURLToPath(EXAMPLES), "--format", "jsonl"]);
  const tested = new Set(
    (recordsIn(stdout) as unknown as { file: string }[]).map(({ file }) => /([\w-]+)\.test\.yaml$/.exec(file)?.[1]),
  );
  expect([status, tested]).toEqual([0, new Set(readdirSync(EXAMPLES).map((file) => file.split(".")[0]))]);
});

it("says how a case differs from what happened", async () => {
  const { status, stdout } = await run(`
  - name: wrong in every way
    graph: "(a:User {email: 1}), (b:User {email: 1})"
    transactions: [{ write: "(c:User {email: 1})" }, { write: "(b:Staff)", remove: "b:\`Staff\`" }]
    violations: {}
    actions: []
    has: (:Admin)
    lacks: (:User)`);
  expect([
    status,
    ...stdout
      .split("\n")
      .slice(1, -1)
      .map((line) => line.trim()),
  ]).toEqual([
    1,
    "FAIL  wrong in every way (p.test.yaml:4)",
    "email: expected 0 open, found 1 (2 User nodes share email 1)",
    "actions: expected [], found [undo applied]",
    "the graph lacks (:Admin)",
    "the graph has (:User)",
    "0 cases passed, 1 failed",
  ]);
});

it.each([
  ["- { name: a }", "p.test.yaml:3: violations must give"],
  ["- { name: a, violations: { emial: 1 } }", 'did you mean "email"?'],
  ["- { name: a, violations: {}, grpah: (a) }", 'did you mean "graph"?'],
  ["- { name: a, violations: {}, graph: '(a)--(b)' }", "a type and a direction"],
  ["- { name: a, violations: {}, transactions: [{ delete: x }] }", 'there is no element "x"'],
  [
    "- { name: a, violations: {}, graph: '(a {email: 1})', transactions: [{ remove: a.emial }] }",
    'did you mean "email"?',
  ],
  ["- { name: a, violations: {}, graph: '(a)-[r:R]->(b)', transactions: [{ write: '(b)-[r:R]->(a)' }] }", "other ends"],
  ["- name: a\n  graph: (a {x: 1})", "quote it"],
  ["- name: a\n\tgraph: (a)", "use spaces"],
])("refuses %s", async (cases, message) => {
  expect(await run(cases)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

it("ships the JSON Schemas that npm run schemas would write", () => {
  for (const { url, json } of schemaFiles)
    expect(JSON.parse(readFileSync(url, "utf8"))).toEqual(JSON.parse(JSON.stringify(json)));
  expect(schemaFiles[2]?.json).toHaveProperty("properties.kafka.properties.tls.type", ["boolean", "object"]);
  expect(JSON.stringify(schemaFiles[0]?.json)).toContain("The greatest count allowed");
});
