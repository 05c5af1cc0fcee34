import { execFileSync } from "node:child_process";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { afterEach, expect, it, onTestFinished, vi } from "vitest";
import { subjectOf } from "../../src/graph/transaction.js";
import { TRANSACTION_CHANGES_MAX } from "../../src/pipeline/log/assembler.js";
import { scratchFile, scratchFolder } from "../../tests/support/scratch.js";
import { readChangesFile } from "./read-changes.js";

afterEach(() => vi.restoreAllMocks());

const line = (txId: number | string, elementId: string, event: object = {}): string =>
  `${JSON.stringify({ txId, event: { elementId, eventType: "n", operation: "d", ...event } })}\n`;

/** Each transaction as `id:element,element`. */
async function outline(path: string, seen: string[] = [], signal?: AbortSignal): Promise<string[]> {
  for await (const batch of readChangesFile(path, signal)) {
    for (const { id, changes } of batch) seen.push(`${id}:${changes.map((change) => subjectOf(change).id)}`);
  }
  return seen;
}

it("groups consecutive lines, keeps repeated elements, and leaves out own nodes", async () => {
  const own = { labels: ["_GraphwardenAction"] };
  const lines = [line(1, "a"), "\n", line("1", "a"), line(1, "x", own), line(2, "y", own), line(1, "b"), line(3, "c")];
  expect(await outline(scratchFile(lines.join("")))).toEqual(["1:a,a", "1:b", "3:c"]);
});

it("makes every element id local", async () => {
  const id = (number: number): string => `4:11111111-2222-3333-4444-555555555555:${number}`;
  const event = { eventType: "r", start: { elementId: id(2) }, end: { elementId: id(3) } };
  const batches = [];
  for await (const batch of readChangesFile(scratchFile(line(1, id(1), event)))) batches.push(batch);
  expect(batches).toMatchObject([[{ changes: [{ before: { id: "1", start: "2", end: "3" } }] }]]);
});

it("keeps a transaction whole across chunks", async () => {
  const ids = Array.from({ length: 20_000 }, (_, id) => String(id));
  expect(await outline(scratchFile(ids.map((id) => line(1, id)).join("")))).toEqual([`1:${ids}`]);
});

it.each([
  ["that is no JSON", '{"txId":3,\n', ["1:a"]],
  ["that is no UTF-8", "\xe9\n", ["1:a"]],
  ["of the open transaction", line(2, ""), ["1:a"]],
  ["of the next transaction", line(3, ""), ["1:a", "2:b"]],
])("gives what is known to be whole before a bad line %s", async (_, bad, expected) => {
  const path = scratchFile(Buffer.from(line(1, "a") + line(2, "b") + bad + line(4, "d"), "latin1"));
  const seen: string[] = [];
  await expect(outline(path, seen)).rejects.toThrow(`${path}:3: `);
  expect(seen).toEqual(expected);
});

it("refuses a transaction over the limit", async () => {
  const path = scratchFile(line(7, "a").repeat(TRANSACTION_CHANGES_MAX + 1));
  await expect(outline(path)).rejects.toThrow(":1000001: transaction 7 has more than 1000000 changes;");
});

it("delivers standard input as it arrives, and drops the unfinished transaction on abort", async () => {
  const stdin = new PassThrough();
  vi.spyOn(process, "stdin", "get").mockReturnValue(stdin as unknown as typeof process.stdin);
  const abort = new AbortController();
  const seen: string[] = [];
  const reading = outline("-", seen, abort.signal);
  stdin.write(line(1, "a") + line(2, "b"));
  await expect.poll(() => seen, { timeout: 30_000 }).toEqual(["1:a"]);
  abort.abort();
  expect(await reading).toEqual(["1:a"]);
  expect(stdin.destroyed).toBe(true);
});

it.skipIf(process.platform !== "linux")("waits for a named pipe's writer, and stops on abort", async () => {
  const path = join(scratchFolder(), "pipe");
  execFileSync("mkfifo", [path]);
  const abort = new AbortController();
  const seen: string[] = [];
  const reading = outline(path, seen, abort.signal);
  const writer = await open(path, "w");
  onTestFinished(() => writer.close());
  await writer.write(line(1, "a") + line(2, "b"));
  await expect.poll(() => seen, { timeout: 30_000 }).toEqual(["1:a"]);
  abort.abort();
  expect(await reading).toEqual(["1:a"]);
});
