/** Users' own distances, through the built command. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { recordsIn, runCli } from "./support/cli.js";
import { policyText } from "./support/policy.js";
import { scratchFolder } from "./support/scratch.js";

/** Two nodes with these values, as JSON text. A pair that is near violates the rule. */
async function check(modules: Record<string, string | undefined>, values = ['"ab"', '"abc"']) {
  const nodes = values.map((v, id) => `{"type":"node","id":"${id}","labels":["N${id}"],"properties":{"k":1,"v":${v}}}`);
  const rule = { kind: "ggd", match: "(a:N0), (b:N1)", ensure: false };
  const where = ["a.k = b.k", "gap(a.v, b.v) <= 1"];
  const folder = scratchFolder({
    ...Object.fromEntries(Object.entries(modules).filter((entry): entry is [string, string] => entry[1] !== undefined)),
    "graph.jsonl": nodes.join("\n"),
    "policy.json": policyText(["near", "again"].map((name) => ({ ...rule, name, where }))),
    "config.yaml": JSON.stringify({ policy: "policy.json", graph: "graph.jsonl", distances: Object.keys(modules) }),
  });
  const { status, stdout, stderr } = await runCli([
    "check",
    "--config",
    join(folder, "config.yaml"),
    "--format",
    "jsonl",
  ]);
  return { status, stderr, violations: recordsIn(stdout).filter(({ type }) => type === "violation").length };
}

const GAP = "(a, b) => Math.abs(a.length - b.length)";

test.each([
  ["a named export", "a b#.mjs", `export const gap = ${GAP}; export const version = 1;`],
  ["a member of the default export", "own.mjs", `export default { gap: ${GAP} };`],
  ["CommonJS", "own.cjs", `module.exports = { gap: ${GAP} };`],
  [
    "a method that calls another",
    "own.cjs",
    `module.exports = { inner: ${GAP}, gap(a, b) { return this.inner(a, b); } };`,
  ],
  ["a function that returns a bigint", "own.mjs", "export const gap = (a, b) => BigInt(b.length - a.length);"],
])("%s is a distance", async (_title, file, text) => {
  expect(await check({ [file]: text })).toEqual({ status: 1, stderr: "", violations: 2 });
  expect(await check({ [file]: text }, ['"ab"', '"abcd"'])).toEqual({ status: 0, stderr: "", violations: 0 });
});

test.each([
  ["1.0", "1"],
  ["9007199254740993", "9007199254740993n"],
  ["[1.0, 2.5]", "[1, 2.5]"],
  ['{"$type":"Date","_value":"2026-03-01"}', '{ $type: "Date", _value: "2026-03-01" }'],
  [
    '{"$type":"Point","_value":"SRID=4326;POINT (10.5 59.5)"}',
    '{ $type: "Point", _value: "SRID=4326;POINT (10.5 59.5)" }',
  ],
])("%s arrives as %s", async (json, expected) => {
  const text = `import { deepStrictEqual } from "node:assert";
    export function gap(a, b) { deepStrictEqual(a, ${expected}); deepStrictEqual(b, true); a.fill?.(0); return 0; }`;
  expect(await check({ "own.mjs": text }, [json, "true"])).toEqual({ status: 1, stderr: "", violations: 2 });
});

test.each([
  ['throw new Error("no luck")', /^[^\n]*gap threw \(no luck\)[^\n]*\n$/],
  ['return "0"', /^[^\n]*gap returned a value of type string[^\n]*\n$/],
  ['return Promise.reject(new Error("late"))', /^[^\n]*gap returned a promise[^\n]*\n$/],
  ["return null", /^$/],
  ["return NaN", /^$/],
])("%s makes the comparison false, with one warning at most", async (body, warning) => {
  const result = await check({ "own.mjs": `export function gap() { ${body}; }` });
  expect(result).toEqual({ status: 0, violations: 0, stderr: expect.stringMatching(warning) });
});

test.each<[string, Record<string, string | undefined>, RegExp]>([
  ["a missing file", { "own.mjs": undefined }, /own\.mjs/],
  ["a syntax error", { "own.mjs": "export function (" }, /own\.mjs: cannot load/],
  ["a module that throws", { "own.cjs": 'throw new Error("no luck")' }, /own\.cjs: cannot load.*no luck/],
  ["a function with no name", { "own.cjs": `module.exports = ${GAP};` }, /own\.cjs: it exports no named function/],
  ["an async function", { "own.mjs": "export async function gap() {}" }, /own\.mjs: the distance gap is async/],
  [
    "a built-in's name",
    { "own.mjs": `export const Levenshtein = ${GAP};` },
    /"Levenshtein" has the name of a built-in/,
  ],
  [
    "a name in two modules",
    { "a.cjs": `exports.gap = ${GAP};`, "b.cjs": `exports.gap = ${GAP};` },
    /b\.cjs: .*earlier module/,
  ],
  ["a name that no module has", { "own.mjs": `export const gaps = ${GAP};` }, /policy\.json:\d+:\d+.*gaps/],
])("%s is refused, with no stack trace", async (_title, modules, message) => {
  const { status, stderr } = await check(modules);
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(message) });
  expect(stderr).not.toMatch(/^\s+at /m);
});
