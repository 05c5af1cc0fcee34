import { join } from "node:path";
import { expect, it } from "vitest";
import type { GraphElement } from "../src/graph/elements.js";
import { Census } from "../src/pipeline/census.js";
import { encodeApocRecord } from "../src/pipeline/formats/apoc.js";
import { nameWarnings } from "../src/policy/name-warnings.js";
import { runCli } from "./support/cli.js";
import { constraintsOf, policyText, type Rule } from "./support/policy.js";
import { scratchFolder } from "./support/scratch.js";

const GRAPH: GraphElement[] = [
  { kind: "node", id: "1", labels: ["Person"], properties: { email: "a", born: 1 } },
  { kind: "node", id: "2", labels: ["Company"], properties: { Email: "b" } },
  { kind: "relationship", id: "1", type: "WORKS_AT", start: "1", end: "2", properties: { since: 1 } },
];
const unique = (labels: string | string[], properties: string) => ({ kind: "unique", labels, properties });
const NOTHING = '"r" covers nothing in this graph: ';

async function warningsOf(rule: Omit<Rule, "name">, graph = GRAPH): Promise<string[]> {
  const constraints = constraintsOf([{ name: "r", ...rule }]);
  return (await nameWarnings(constraints, new Census(constraints).see(graph))).map(({ message }) => message);
}

it.each<[Omit<Rule, "name">, string]>([
  [unique("person", "email"), `${NOTHING}no node has the label "person"; did you mean "Person"?`],
  [
    unique("Person", "Email"),
    `${NOTHING}no node with the label "Person" has the property "Email"; did you mean "email"?`,
  ],
  [unique("Planet", "email"), `${NOTHING}no node with the label "Planet" has the property "email"; check`],
  [unique(["Person", "Company"], "email"), NOTHING],
  [{ kind: "unique", type: "WORKS_AT", properties: "sinse" }, `${NOTHING}no relationship with the type "WORKS_AT" has`],
  [
    { kind: "cardinality", path: "(:Person)-[:WORK_AT]->()", max: 1 },
    `${NOTHING}no relationship has the type "WORK_AT"`,
  ],
  [{ kind: "cardinality", path: "(:Person)-[:WORK_AT]->()", min: 1 }, '"r": no relationship has the type "WORK_AT"'],
  [{ kind: "ggd", match: "(a:Person|company)", ensure: false }, '"r": no node has the label "company"'],
  [{ kind: "ggd", match: "(a)", where: "a.Born > 0", ensure: false }, `${NOTHING}no node has the property "Born"; did`],
  [{ ...unique("Person", "email"), action: "repair", repair: { merge: true, by: "Born" } }, '"r": no node with'],
])("warns of %j", async (rule, start) => {
  expect((await warningsOf(rule)).map((message) => message.slice(0, start.length))).toEqual([start]);
});

it.each<Omit<Rule, "name">>([
  unique("Person", "email"),
  { kind: "key", labels: "Person", properties: "passport" },
  { kind: "ggd", match: "(a:Person)", where: "a.died IS NULL", require: "(a)-[:OWNS]->(:Account)" },
])("is silent on %j", async (rule) => {
  expect(await warningsOf(rule)).toEqual([]);
});

it.each([
  ["repair", 0],
  ["flag", 2],
])("on names that only a rule with action %s asks for, lint gives %i warnings", async (action, count) => {
  const cwd = scratchFolder({
    "p.json": policyText([
      { name: "maker", kind: "ggd", match: "(p:Person)", require: "(p)-[:OWNS]->(:Account)", action },
      { name: "by-type", kind: "cardinality", path: "(:Person)-[:OWNS]->()", max: 1 },
      { name: "by-label", kind: "key", labels: "Account", properties: "number" },
    ]),
    "g.jsonl": GRAPH.map(encodeApocRecord).join("\n"),
  });
  const { stdout } = await runCli(["policy", "lint", "-p", "p.json", "-g", "g.jsonl"], { cwd });
  expect(stdout).toContain(`no errors, ${count} warnings`);
});

it("is silent on an empty graph", async () => {
  expect(await warningsOf(unique("person", "email"), [])).toEqual([]);
});

it("stops looking at a graph once it has seen every name", () => {
  let taken = 0;
  function* graph(): Generator<GraphElement> {
    while (++taken < 1000) yield GRAPH[0] as GraphElement;
  }
  new Census(constraintsOf([{ name: "r", ...unique("Person", "email") }])).see(graph());
  expect(taken).toBe(2);
});

it.each([[["check"]], [["repair"]], [["watch", "--changes", "-"]], [["policy", "lint"]]])(
  "%j warns once, on JSON and on CSV",
  async (command) => {
    const cwd = scratchFolder({
      "p.json": policyText([{ name: "r", ...unique("person", "email") }]),
      "g.jsonl": GRAPH.map(encodeApocRecord).join("\n"),
      "import/people.csv": "email:ID,:LABEL\na,Person",
    });
    for (const graph of ["g.jsonl", join(cwd, "import")]) {
      const { status, stdout, stderr } = await runCli([...command, "-p", "p.json", "-g", graph], { cwd });
      expect(status).toBe(0);
      expect((stdout + stderr).match(/covers nothing.*/g)).toEqual([expect.stringContaining('did you mean "Person"?')]);
    }
  },
);
