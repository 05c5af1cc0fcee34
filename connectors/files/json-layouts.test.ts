import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { GraphwardenError } from "../../src/graph/errors.js";
import { damaged } from "../../tests/support/damage.js";
import { elementsAt } from "../../tests/support/graph-files.js";
import { scratchFile } from "../../tests/support/scratch.js";
import { SEEDED } from "../../tests/support/values.js";
import { JsonSplitter } from "./json-splitter.js";
import { LINE_BYTES_MAX } from "./text.js";

const nodes = [
  { type: "node", id: "0", labels: ["nodes"], properties: { nodes: '"}]\\', é: ["名 😀", "{["] } },
  { type: "node", id: "1" },
];
const rels = [{ id: "0", type: "relationship", label: "T", start: { id: "0" }, end: { id: "1" } }];
const byId = (records: { id: string }[]) => Object.fromEntries(records.map((record) => [record.id, record]));
const LAYOUTS: [string, unknown[]][] = [
  ["a series", [...nodes, ...rels]],
  ["ARRAY_JSON", [[...nodes, ...rels]]],
  ["JSON", [{ nodes, rels }]],
  ["JSON_ID_AS_KEYS", [{ nodes: byId(nodes), rels: byId(rels) }]],
];
const written = (values: unknown[], indent?: number | string): string =>
  values.map((value) => JSON.stringify(value, null, indent)).join("\n");
const ELEMENTS = [
  { kind: "node", id: "0", labels: ["nodes"], properties: nodes[0]?.properties },
  { kind: "node", id: "1", labels: [], properties: {} },
  { kind: "relationship", id: "0", type: "T", start: "0", end: "1", properties: {} },
];

function split(text: string, size: number): { texts: string[]; lines: number[] } {
  const [splitter, bytes] = [new JsonSplitter(), Buffer.from(text)];
  for (let at = 0; at < bytes.length; at += size) splitter.push(bytes.subarray(at, at + size));
  splitter.end();
  return splitter.take();
}

describe.each(LAYOUTS)("%s", (_, values) => {
  it.each<[string, string | Buffer]>([
    ["as written", written(values)],
    ["pretty-printed", `\n\n${written(values, 2)}\n`],
    ["from PowerShell", Buffer.from(`\ufeff${written(values, "\t").replaceAll("\n", "\r\n")}`, "utf16le")],
    ["gzipped, with a byte-order mark", gzipSync(`\ufeff${written(values)}`)],
  ])("is read %s", async (_how, content) => {
    expect(await elementsAt(scratchFile(content))).toEqual(ELEMENTS);
  });

  it("has the same records and lines wherever the chunks end", () => {
    const text = written(values, 1);
    const whole = split(text, text.length * 4);
    expect(whole.texts.map((record) => JSON.parse(record))).toEqual([...nodes, ...rels]);
    for (const size of [1, 2, 3, 7]) expect(split(text.replaceAll("\n", "\r\n"), size).lines).toEqual(whole.lines);
  });
});

it("reads relationships before nodes, and empty exports", async () => {
  expect(await elementsAt(scratchFile(written([{ rels, nodes }])))).toEqual([ELEMENTS[2], ELEMENTS[0], ELEMENTS[1]]);
  for (const text of ["[]", '{"nodes":[],"rels":{}}']) expect(await elementsAt(scratchFile(text))).toEqual([]);
});

it("reads one line that is longer than a record may be", async () => {
  const record = (id: number): string => `{"type":"node","id":${id},"note":"${"x".repeat(2 ** 20)}"}`;
  const count = LINE_BYTES_MAX / 2 ** 20 + 1;
  const path = scratchFile(`{"nodes":[${Array.from({ length: count }, (_, id) => record(id))}]}`);
  expect(await elementsAt(path)).toHaveLength(count);
});

const NODE = '{"type":"node","id":1}';
it.each<[string, string | Buffer]>([
  [":1: record 2: node 1 is in the file twice", `[${NODE},${NODE}]`],
  [":3: record 2: this is not valid JSON", `[\n${NODE},\n{"id":\n}]`],
  [":2: the JSON is cut short", `[\n${NODE}`],
  [":2: the JSON is cut short", '{"nodes":[\n{"type":\n"no'],
  [':2: this is not an export\'s JSON: "{" stands where "," or "]" should', `[${NODE}\n${NODE}]`],
  [':1: an export has "nodes" and "rels", and no "edges"', '{"nodes":[],"edges":[]}'],
  [":3: a string does not end on its line", '[\n{\n"a":"b\n}]'],
  [":2: this is not valid UTF-8", Buffer.from('[\n{"a":"é"}]', "latin1")],
  [":2: the record is longer than 64 MiB", `[\n{"a":"${"x".repeat(LINE_BYTES_MAX)}`],
  [":1: record 1: property", `[{"type":"node","id":1,"properties":{"a":${"[".repeat(1e5)}${"]".repeat(1e5)}}}]`],
])("refuses with %s", async (message, content) => {
  const path = scratchFile(content);
  await expect(elementsAt(path)).rejects.toThrow(path + message);
});

it("gives elements or an error with its place for a damaged export", async () => {
  const samples = LAYOUTS.flatMap(([, values]) => [written(values), written(values, 1)]);
  const piece = fc.oneof(fc.constantFrom(...'{}[]",:\\\n\r 1', '"nodes"', "null"), fc.string({ unit: "binary" }));
  const path = scratchFile("");
  const outcomes = new Set<string>();
  const check = async (text: string): Promise<void> => {
    writeFileSync(path, text);
    const result = await elementsAt(path).catch((error: unknown) => error);
    outcomes.add(Array.isArray(result) ? "read" : "refused");
    if (Array.isArray(result)) return;
    expect(result).toBeInstanceOf(GraphwardenError);
    expect((result as Error).message).toMatch(/input:\d+: .*; /);
  };
  await fc.assert(fc.asyncProperty(damaged(samples, piece), check), SEEDED);
  expect(outcomes).toEqual(new Set(["read", "refused"]));
});
