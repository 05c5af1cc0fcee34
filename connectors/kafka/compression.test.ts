/** The framings that the broker does not write. Its own are read in `integration-tests/kafka-transport.test.ts`. */
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { type Codec, decompress } from "./compression.js";

const hex = (text: string): Buffer => Buffer.from(text.replaceAll(" ", ""), "hex");

// Each holds "aaaaaaaaab". Checksums are not read, and are zero here.
const BATCHES: [Codec, string, Buffer][] = [
  ["GZIP", "one member", gzipSync("aaaaaaaaab")],
  ["Snappy", "a bare block", hex("0a 0061 1101 0062")],
  [
    "LZ4",
    "a size, checksums and a stored block",
    hex("04224d18 7c40 0a00000000000000 00 06000000 136101001061 00000000 01000080 62 00000000 00000000 00000000"),
  ],
  ["ZSTD", "a window that is too large to allocate", hex("28b52ffd 00b0 4a0000 61 090000 62")],
  ["ZSTD", "a size, a run and a stored block", hex("28b52ffd 200a 4a0000 61 090000 62")],
];

it.each(BATCHES)("reads %s with %s, unless it is too large or cut short", (codec, _, packed) => {
  expect(String(decompress(codec, packed))).toBe("aaaaaaaaab");
  expect(() => decompress(codec, packed, 9)).toThrow("holds more than 9 bytes");
  expect(() => decompress(codec, packed.subarray(0, packed.length / 2 + 3))).toThrow(
    `batch in ${codec} cannot be unpacked`,
  );
});
