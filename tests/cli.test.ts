import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { encodeApocRecord } from "../src/pipeline/formats/apoc.js";
import { type CliOptions, type CliResult, recordsIn, runCli } from "./support/cli.js";
import { node, type PlainGraph, relationship } from "./support/plain-graph.js";
import { policyText } from "./support/policy.js";
import { scratchFolder } from "./support/scratch.js";

const KEY = { name: "number", kind: "key", labels: "Student", properties: "number" };
const CITY = { name: "city", kind: "dependency", labels: "Student", from: "zip", to: "city", severity: "warning" };

const graphText = (graph: PlainGraph): string => graph.map(encodeApocRecord).join("\n");
const student = (id: number, number: number | bigint, city = "Oslo") =>
  node(id, "Student", { number, zip: "0150", city });

const FILES = {
  "policy.json": policyText([KEY, CITY]),
  "clean.jsonl": graphText([student(1, 1), student(2, 2)]),
  "typo.jsonl": graphText([student(1, 1), student(2, 2, "Olso")]),
  "twins.jsonl": graphText([student(1, 2n ** 53n + 1n), student(2, 2n ** 53n + 1n), student(3, 2n ** 53n)]),
};

/** In a folder that holds `FILES` and `more`. */
function run(command: string, more: Record<string, string> = {}, options: CliOptions = {}): Promise<CliResult> {
  return runCli(command.split(" "), { cwd: scratchFolder({ ...FILES, ...more }), ...options });
}

describe("demo", () => {
  it("shows every kind and every action", async () => {
    const { status, stdout } = await run("demo --format jsonl");
    const records = recordsIn(stdout);
    const kinds = records.flatMap((record) => (record.type === "violation" ? [record.kind] : []));
    const actions = records.flatMap((record) =>
      record.type === "action" ? [`${record.action} ${record.outcome}`] : [],
    );
    expect(status).toBe(0);
    expect(new Set(kinds)).toEqual(new Set(["key", "unique", "dependency", "cardinality", "ggd"]));
    expect(new Set(actions)).toEqual(new Set(["undo planned", "undo applied", "repair planned", "repair applied"]));
  });

  it("tells its story in text, with nothing after the clean key swap", async () => {
    const { stdout, stderr } = await run("demo");
    expect(stdout).toMatch(/3\. Two students swap numbers.*\n\n4\. /);
    expect(stderr).toBe("");
  });
});

describe("check", () => {
  it("groups text by constraint, and shows the offending values", async () => {
    expect((await run("check -p policy.json -g typo.jsonl")).stdout).toMatchInlineSnapshot(`
      "warning city  All Student nodes that agree on zip have the same city
        Student nodes with zip "0150" hold 2 different values of city
          city "Olso" on 1 node (2)
          city "Oslo" on 1 node (1)
          nodes 1, 2

      1 violation in 1 of 2 constraints
        1  city
      "
    `);
  });

  it("prints records with exact integers, and a summary with its zeros", async () => {
    const { stdout, stderr } = await run("check -p policy.json -g twins.jsonl --format jsonl");
    expect(recordsIn(stdout)).toEqual([
      {
        type: "violation",
        status: "opened",
        id: expect.stringMatching(/^[0-9a-f]{32}$/),
        constraint: "number",
        kind: "key",
        severity: "error",
        reason: "duplicate",
        count: 2,
        key: { number: { $type: "Integer", _value: "9007199254740993" } },
        nodes: ["1", "2"],
        relationships: [],
        truncated: false,
        message: "2 Student nodes share number 9007199254740993",
        tx: null,
      },
      { type: "summary", transactions: 0, changes: 0, open: { number: 1, city: 0 } },
    ]);
    expect(stderr).toBe("");
  });

  it.each([
    ["clean.jsonl --fail-on info", 0],
    ["twins.jsonl", 1],
    ["typo.jsonl", 0],
    ["typo.jsonl --fail-on warning", 1],
    ["typo.jsonl --fail-on info", 1],
  ])("on %s exits with %i", async (rest, status) => {
    expect(await run(`check -p policy.json -g ${rest}`)).toMatchObject({ status, stderr: "" });
  });

  it("cuts the list at --limit, and still counts all", async () => {
    const graph = graphText([1, 2, 3].map((id) => node(id, "Student")));
    const { stdout } = await run("check -p policy.json -g - --limit 1", {}, { input: graph });
    expect(stdout.match(/lacks the key/g)).toHaveLength(1);
    expect(stdout).toContain("and 2 more");
    expect(stdout).toContain("3 violations in 1 of 2 constraints");
  });

  it("lists as many values as it counts where they are NaN", async () => {
    const graph = graphText([1, 2].map((id) => node(id, "Student", { number: id, zip: 1, city: Number.NaN })));
    const { stdout } = await run("check -p policy.json -g -", {}, { input: graph });
    expect(stdout).toContain("hold 2 different values");
    expect(stdout.match(/city NaN on 1 node/g)).toHaveLength(2);
  });

  it("warns that an empty graph proves nothing", async () => {
    const { status, stderr } = await run("check -p policy.json -g empty.jsonl", { "empty.jsonl": "" });
    expect([status, stderr]).toEqual([0, expect.stringContaining("the graph is empty")]);
  });

  it("colours on request, unless NO_COLOR is set", async () => {
    const printed = async (env: Record<string, string>) =>
      (await run("check -p policy.json -g twins.jsonl", {}, { env })).stdout;
    expect(await printed({ FORCE_COLOR: "1" })).toContain("\x1b[31merror");
    expect(await printed({ FORCE_COLOR: "1", NO_COLOR: "1" })).not.toContain("\x1b");
  });
});

describe("policy lint", () => {
  it("says each rule in words, and reads no graph unless asked", async () => {
    const { status, stdout } = await run("policy lint -p policy.json", {}, { env: { NEO4J_URI: "absent.jsonl" } });
    expect(status).toBe(0);
    expect(stdout).toContain("All Student nodes that agree on zip have the same city");
    expect(stdout).toContain("2 constraints, no errors, 0 warnings");
  });

  it("counts what each constraint covers, and warns of none", async () => {
    const policy = policyText([KEY, { ...CITY, labels: "Studnet" }]);
    const { stdout } = await run("policy lint -p p.json -g clean.jsonl --format jsonl", { "p.json": policy });
    expect(recordsIn(stdout)).toMatchObject([
      { type: "constraint", constraint: "number", covers: 2 },
      { type: "constraint", constraint: "city", covers: 0 },
      { type: "problem", level: "warning", message: expect.stringContaining('"city" covers nothing') },
    ]);
  });

  it("gives all errors at once, each with its place", async () => {
    const policy =
      "version: 1\nconstraints:\n  - {name: a, kind: kye, labels: A, properties: p}\n  - {name: b, kind: ggd, match: (x), ensure: y.p = 1}\n";
    const { status, stderr } = await run("policy lint -p p.yaml", { "p.yaml": policy });
    expect(status).toBe(2);
    expect(stderr).toMatch(
      /^error: p\.yaml:3:21: .*did you mean "key"\?\nerror: p\.yaml:4:46: unknown variable "y".*\n$/,
    );
  });
});

describe("settings", () => {
  const config = { "conf/c.yaml": "policy: ../policy.json\ngraph: ../twins.jsonl\nformat: jsonl\n" };
  const env = { NEO4J_URI: "typo.jsonl" };

  it.each([
    ["the file, with paths relative to it", "", {}, { number: 1, city: 0 }],
    ["the environment before the file", "", env, { number: 0, city: 1 }],
    ["a flag before both", " -g clean.jsonl", env, { number: 0, city: 0 }],
  ])("take %s", async (_, flags, env, open) => {
    const { stdout } = await run(`check --config conf/c.yaml${flags}`, config, { env });
    expect(recordsIn(stdout).at(-1)).toMatchObject({ open });
  });

  it("know standard input and the home folder in the file", async () => {
    const options = { input: FILES["policy.json"], env: { HOME: scratchFolder({ "g.jsonl": FILES["twins.jsonl"] }) } };
    const result = await run("check --config conf/c.yaml", { "conf/c.yaml": 'policy: "-"\ngraph: ~/g.jsonl' }, options);
    expect(result).toMatchObject({ status: 1, stderr: "" });
  });

  it.each([
    ["grahp: secret", '1:1: unknown field "grahp"; did you mean "graph"?'],
    ["password: secret", "NEO4J_PASSWORD"],
    ["name: 123", "1:7: name must be text; put it in quotes"],
    ["graph:", "graph has no value"],
    ['policy: ""', "policy must be text"],
    ['graph: ""', "graph is empty"],
    ["format: secret", "format must be text or jsonl"],
    ["kafka: secret:9092", "kafka must be a map with fields such as brokers"],
    ['kafka: {tombstoneAfterSeconds: "5"}', "must be a number"],
    ["- secret", "the file must be a map"],
    ["name: a\nname: secret", "2:1: this field is given twice"],
    ["kafka:\n\tbrokers: secret", "tabs"],
    ["```yaml\nname: secret\n```", "Markdown fence"],
    ["? [a]\n: secret", "unknown field"],
  ])("refuse %j in one line that quotes no value", async (text, message) => {
    const { status, stderr } = await run("check --config c.yaml", { "c.yaml": text });
    expect(status).toBe(2);
    expect(stderr).toMatch(/^error: c\.yaml:.*\n$/);
    expect(stderr).toContain(message);
    expect(stderr).not.toContain("secret");
  });
});

describe("bad input gives status 2 and one line", () => {
  it.each([
    ["check -g clean.jsonl", "no policy is given"],
    ["check -p policy.json", "no graph is given"],
    ["check -p absent.yaml -g clean.jsonl", "absent.yaml: no such file"],
    ["check -p policy.json -g absent.jsonl", "absent.jsonl: no such file"],
    ["check -p policy.json -g cut.jsonl", "cut.jsonl:2: this is not valid JSON"],
    ["check -p policy.json -g dangling.jsonl", "dangling.jsonl:1: "],
    ["check -p policy.json -g http://localhost:7474", "use Neo4j's Bolt address"],
    ["check -p policy.json -g neo4j:secret@localhost:7687", "the graph's address has no scheme"],
    ["check -p policy.json -g clean.jsonl --fail-on fatal", "info, warning, error"],
    ["check -p - -g -", "standard input: it can be read only once"],
    ["watch -p policy.json -g clean.jsonl", "give --changes a file or kafka:TOPIC"],
    ["watch -p policy.json -g clean.jsonl --changes absent.jsonl", "absent.jsonl: no such file"],
    ["watch -p policy.json -g clean.jsonl --changes - --ready-file policy.json", "--ready-file names the input"],
    ["install -p policy.json -g clean.jsonl", "needs a running Neo4j"],
    ["status -p policy.json -g clean.jsonl", "needs a running Neo4j"],
    ["check -p policy.json -g clean.jsonl --evaluator cypher", "runs inside Neo4j"],
  ])("%s", async (command, message) => {
    const more = {
      "cut.jsonl": FILES["clean.jsonl"].slice(0, -9),
      "dangling.jsonl": graphText([relationship(1, 8, "R", 9)]),
    };
    const { status, stdout, stderr } = await run(command, more, { input: FILES["policy.json"] });
    expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
    expect(stderr).toMatch(/^error: .*\n$/);
    expect(stderr).toContain(message);
    expect(stderr).not.toContain("secret");
  });
});

describe("control characters stay inert", () => {
  const bad = "x\x1b[2J\x9b\r\u202e\nforged";
  const created = (txId: string, elementId: string) => ({
    txId,
    event: {
      elementId,
      eventType: "n",
      operation: "c",
      state: { after: { labels: [bad], properties: { [bad]: bad } } },
    },
  });
  const files = {
    "p.json": policyText([{ name: "c", kind: "unique", labels: bad, properties: bad, action: "reject" }]),
    "g.jsonl": graphText([node(bad, bad, { [bad]: bad }), node(2, bad, { [bad]: bad })]),
    "c.jsonl": [created(bad, `new${bad}`), created(`${bad}2`, bad)].map((line) => JSON.stringify(line)).join("\n"),
    "twice.jsonl": graphText([node(bad, "A"), node(bad, "A")]),
  };

  it.each([
    "check -p p.json -g g.jsonl",
    "watch -p p.json -g g.jsonl --changes c.jsonl",
    "policy lint -p p.json",
    "check -p p.json -g twice.jsonl",
    "check --\x1b[2J",
  ])("in %s", async (command) => {
    const { stdout, stderr } = await run(command, files);
    expect(stdout + stderr).toContain("\\u001b[2J");
    expect(stdout + stderr).not.toMatch(/(?!\n)[\p{Cc}\p{Bidi_Control}]|^(error: )?forged/mu);
  });

  it("and records keep them whole", async () => {
    const { stdout } = await run("check -p p.json -g g.jsonl --format jsonl", files);
    expect(recordsIn(stdout)[0]).toMatchObject({ key: { [bad]: bad } });
  });
});

it("prints the package's version", async () => {
  const { version } = JSON.parse(readFileSync(join(import.meta.dirname, "../package.json"), "utf8"));
  expect(await run("--version")).toEqual({ status: 0, stdout: `${version}\n`, stderr: "" });
});
