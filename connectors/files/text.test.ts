import { chmodSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterEach, expect, it, vi } from "vitest";
import { GraphwardenError } from "../../src/graph/errors.js";
import { scratchFile, scratchFolder } from "../../tests/support/scratch.js";
import { SEEDED } from "../../tests/support/values.js";
import { LINE_BYTES_MAX, readLines, readText, TEXT_LENGTH_MAX } from "./text.js";

afterEach(() => vi.restoreAllMocks());

const utf16 = (text: string): Buffer => Buffer.from(text, "utf16le");
const ENCODINGS: ((text: string) => Buffer)[] = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  utf16,
  (text) => utf16(`\ufeff${text}`),
  (text) => utf16(text).swap16(),
  (text) => utf16(`\ufeff${text}`).swap16(),
];

/** Standard input that delivers the bytes in pieces of this size. */
function feed(bytes: Uint8Array, size: number): void {
  const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
    Buffer.from(bytes.subarray(index * size, (index + 1) * size)),
  );
  vi.spyOn(process, "stdin", "get").mockReturnValue(Readable.from(pieces) as typeof process.stdin);
}

async function numbered(path: string, lines: string[] = []): Promise<string[]> {
  for await (const { first, texts } of readLines(path)) {
    for (const [index, text] of texts.entries()) if (text !== "") lines.push(`${first + index} ${text}`);
  }
  return lines;
}

it("gives the same lines for every encoding, line end, compression and cut", async () => {
  const line = fc.string({ unit: fc.constantFrom("a", "é", "名", "😀", "\u0a0d") });
  const saved = fc.tuple(fc.constantFrom(...ENCODINGS), fc.constantFrom("\n", "\r\n", "\r"), fc.boolean());
  await fc.assert(
    fc.asyncProperty(
      fc.array(line),
      saved,
      fc.integer({ min: 1, max: 40 }),
      async (rest, [encode, end, zips], size) => {
        const lines = ["{", ...rest];
        const bytes = zips ? gzipSync(encode(lines.join(end))) : encode(lines.join(end));
        feed(bytes, size);
        expect(await numbered("-")).toEqual(lines.flatMap((text, index) => (text ? [`${index + 1} ${text}`] : [])));
        feed(bytes, size);
        expect(await readText("-")).toBe(lines.join("\n"));
      },
    ),
    { ...SEEDED, numRuns: SEEDED.numRuns / 4 },
  );
});

it("gives text or one of our errors for any bytes", async () => {
  const head = fc.constantFrom("", "1f8b08", "fffe", "feff", "efbbbf");
  await fc.assert(
    fc.asyncProperty(head, fc.uint8Array(), async (hex, rest) => {
      feed(Buffer.concat([Buffer.from(hex, "hex"), rest]), 3);
      const result = await readText("-").catch((error: unknown) => error);
      expect(typeof result === "string" || result instanceof GraphwardenError).toBe(true);
    }),
    { ...SEEDED, numRuns: SEEDED.numRuns / 4 },
  );
});

it("takes the byte-order marks of joined files", async () => {
  expect(await numbered(scratchFile("\ufeffa\n\ufeffb\n"))).toEqual(["1 a", "2 b"]);
});

it.each(
  [
    [Buffer.from("a\r\n\r\ncafé\nb\n", "latin1"), ":3: this is not valid UTF-8"],
    [utf16("a\n\nb\ud800c\n"), ":3: this is not valid UTF-16"],
    [utf16("a\nbc").subarray(0, -1), ":2: this is not valid UTF-16"],
    [Buffer.concat([Buffer.from("a\n"), Buffer.alloc(LINE_BYTES_MAX + 1, "x")]), ":2: the line is longer than 64 MiB"],
  ].map(([bytes, message]) => [message, bytes]) as [string, Buffer][],
)("delivers what lies before %s", async (message, bytes) => {
  const path = scratchFile(bytes);
  const lines: string[] = [];
  await expect(numbered(path, lines)).rejects.toThrow(path + message);
  expect(lines).toEqual(["1 a"]);
});

it.each([
  ["cut short", gzipSync("a\n".repeat(1000)).subarray(0, -5)],
  ["zip archive", Buffer.from("PK\x03\x04")],
  ["UTF-32", Buffer.from("fffe00007b000000", "hex")],
  ["larger than 16 MiB", Buffer.alloc(LINE_BYTES_MAX + 10, "x")],
  ["larger than 16 MiB", Buffer.alloc(TEXT_LENGTH_MAX + 10, `${"x".repeat(999)}\n`)],
])("says that a file is %s", async (cause, bytes) => {
  await expect(readText(scratchFile(bytes))).rejects.toThrow(cause);
});

it("names a missing file and a folder", async () => {
  const folder = scratchFolder();
  await expect(readText(join(folder, "x"))).rejects.toThrow(`${join(folder, "x")}: no such file; check the path`);
  await expect(readText(folder)).rejects.toThrow(`${folder}: this is a folder; name a file`);
});

it.skipIf(process.getuid?.() === 0)("names a file that it may not read", async () => {
  const path = scratchFile("a");
  chmodSync(path, 0);
  await expect(readText(path)).rejects.toThrow(`${path}: no permission to read it;`);
});
