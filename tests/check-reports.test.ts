import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { browserQuery } from "../connectors/neo4j/snippets.js";
import { pictureMarkup } from "../src/monitor/drawing.js";
import { encodeApocRecord } from "../src/pipeline/formats/apoc.js";
import { violationRecord } from "../src/pipeline/to-records.js";
import { detailOf } from "../src/pipeline/view/picture.js";
import { recordsIn, runCli } from "./support/cli.js";
import { startedEngine } from "./support/engine.js";
import { node } from "./support/plain-graph.js";
import { constraintsOf, policyText } from "./support/policy.js";
import { Dice, drawScenario } from "./support/random.js";
import { scratchFolder } from "./support/scratch.js";
import { SEEDED } from "./support/values.js";

const POLICY = policyText([
  { name: "e<mail>", kind: "unique", labels: "User", properties: "email" },
  { name: "named", kind: "key", labels: "User", properties: "name", severity: "warning" },
]);
const users = (...emails: string[]): string =>
  emails.map((email, id) => encodeApocRecord(node(id, "User", { email }))).join("\n");

function checker(graph: string) {
  const cwd = scratchFolder({ "p.json": POLICY, "g.jsonl": graph });
  return { cwd, check: (args: string) => runCli(`check -p p.json -g g.jsonl ${args}`.split(" "), { cwd }) };
}

it("writes one HTML file and JUnit XML, in which values stay text", async () => {
  const { check } = checker(users("</svg>&\u0001", "</svg>&\u0001"));
  const [page, junit] = await Promise.all([check("--format html"), check("--format junit --limit 1")]);
  expect([page.status, junit.status]).toEqual([1, 1]);
  expect(page.stdout.match(/<svg class="picture"/g)).toHaveLength(3);
  expect(page.stdout.match(/<\/svg>/g)).toHaveLength(3);
  expect(page.stdout).not.toMatch(/<script|https?:/);
  expect(junit.stdout).toContain('tests="2" failures="1"');
  expect(junit.stdout).toMatch(/name="e&#60;mail&#62;"><failure.*\n.*&#60;\/svg&#62;&#38;\\u0001/);
  expect(junit.stdout).toMatch(/<system-out>.*\n.*\nand 1 more<\/system-out>/);
});

it("fails only on what is new or worse than the baseline", async () => {
  const { check, cwd } = checker(users("a", "a", "a", "b"));
  writeFileSync(
    join(cwd, "base.jsonl"),
    `\uFEFF${(await check("--format jsonl")).stdout.replaceAll("\n", "\r\n")}`,
    "utf16le",
  );
  const against = async (...emails: string[]) => {
    writeFileSync(join(cwd, "g.jsonl"), users(...emails));
    const { status, stdout } = await check("--baseline base.jsonl --format jsonl");
    return [status, recordsIn(stdout).length - 1];
  };
  expect(await against("a", "a", "c", "b")).toEqual([0, 0]);
  expect(await against("a", "a", "a", "a")).toEqual([1, 1]);
  expect(await against("a", "a", "b", "b")).toEqual([1, 1]);
  expect((await check("--baseline base.jsonl")).stdout).toMatch(/1 violation in 1 of 2 constraints, beyond the 5 in/);
  writeFileSync(join(cwd, "thin.jsonl"), (await check("--baseline base.jsonl --format jsonl")).stdout);
  expect((await check("--baseline thin.jsonl")).stderr).toContain("left out what was known");
  expect(await check("--baseline g.jsonl")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("g.jsonl:1: this is no record of check"),
  });
});

it("draws the one member of a large group that differs, and all of a long value", () => {
  const city = (id: number) => `${"a long way to ".repeat(3)}${id === 149 ? "Olso" : "Oslo"}`;
  const graph = Array.from({ length: 150 }, (_, id) => node(id, "S", { zip: 1, city: city(id) }));
  const engine = startedEngine(
    constraintsOf([{ name: "d", kind: "dependency", labels: "S", from: "zip", to: "city" }]),
    graph,
  );
  const [violation] = engine.violations();
  const { record, picture } = detailOf(violationRecord("opened", violation, null), violation.constraint, engine);
  expect(picture.boxes.filter(({ lines }) => lines.some(({ isMarked }) => isMarked))).toMatchObject([
    { title: "S 149" },
  ]);
  expect(pictureMarkup(picture, "").text).toMatch(/<\/title>[^<]*Olso/);
  expect(browserQuery(record)).toContain(", 149]");
});

it("offers no query by the ids of import CSV", async () => {
  const cwd = scratchFolder({ "p.json": POLICY, "g.csv": ":ID,email,:LABEL\n41,a,User\n42,a,User\n" });
  const { stdout } = await runCli("check -p p.json -g g.csv --format html".split(" "), { cwd });
  expect([stdout.includes("User 41"), stdout.includes("MATCH")]).toEqual([true, false]);
});

it("takes an empty variable for an unset one, and repeats no URL given as --changes", async () => {
  const { cwd } = checker(users("a"));
  const args = "watch -p p.json -g g.jsonl --changes neo4j://u:secret@127.0.0.1".split(" ");
  const { stderr } = await runCli(args, { cwd, env: { GRAPHWARDEN_LOG_FORMAT: "" } });
  expect([stderr.includes("takes no URL"), stderr.includes("secret")]).toEqual([true, false]);
});

it("draws every violation of random rules", () => {
  const reasons = new Set<string>();
  for (let seed = SEEDED.seed; seed < SEEDED.seed + 150; seed++) {
    const { policy, graph } = drawScenario(new Dice(seed));
    const engine = startedEngine(constraintsOf(policy), graph);
    for (const violation of [...engine.violations()].slice(0, 20)) {
      const record = violationRecord("opened", violation, null);
      for (const source of [engine, undefined])
        expect(
          pictureMarkup(detailOf(record, violation.constraint, source).picture, "").text,
          `seed ${seed}`,
        ).not.toMatch(/="[^"]*(NaN|Infinity|undefined)/);
      expect(browserQuery(record)).not.toContain("IN []");
      reasons.add(record.reason);
    }
  }
  expect(reasons.size).toBe(6);
});
