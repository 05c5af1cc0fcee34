import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { localId } from "../../src/graph/ids.js";
import { registerCodecs } from "./compression.js";
import { MessageDecoder } from "./decode.js";
import { type FetchedMessage, readBatches } from "./internals.js";

registerCodecs();

function varint(value: number): number[] {
  const bytes: number[] = [];
  let rest = value * 2;
  for (; rest > 127; rest >>= 7) bytes.push((rest & 127) | 128);
  return [...bytes, rest];
}

/** A gzip batch of records that have no key and the value "x". */
function batch(first: number, count: number, pack: (records: Buffer) => Buffer = gzipSync): Buffer {
  const records = Array.from({ length: count }, (_, delta) => {
    const record = [0, 0, ...varint(delta), 1, 2, 0x78, 0];
    return [...varint(record.length), ...record];
  });
  const bytes = Buffer.concat([Buffer.alloc(61), pack(Buffer.from(records.flat()))]);
  bytes.writeBigInt64BE(BigInt(first), 0);
  bytes.writeInt32BE(bytes.length - 12, 8);
  bytes[16] = 2;
  bytes[22] = 1;
  bytes.writeInt32BE(count - 1, 23);
  bytes.writeInt32BE(count, 57);
  return bytes;
}

it("reads a batch of more records than a call takes arguments", async () => {
  const { messages, nextOffset } = await readBatches(batch(0, 200_000));
  expect([messages.length, messages.at(-1)?.offset, nextOffset]).toEqual([200_000, "199999", 200_000n]);
});

it.each<[string, (records: Buffer) => Buffer]>([
  ["cannot be unpacked", (records) => records],
  ["is damaged", (records) => gzipSync(records.subarray(0, 10))],
])("makes one unreadable record of a batch that %s, and reads those around it", async (reason, pack) => {
  const { messages, nextOffset } = await readBatches(Buffer.concat([batch(0, 1), batch(1, 3, pack), batch(4, 1)]));
  expect(messages.map(({ offset, fault }) => [offset, fault !== undefined])).toEqual([
    ["0", false],
    ["3", true],
    ["4", false],
  ]);
  expect(nextOffset).toBe(5n);
  expect(() => new MessageDecoder({ mapId: localId }).decode(messages[1] as FetchedMessage)).toThrow(reason);
});

it("leaves to the next fetch a batch that is cut short, and those past the bound on unpacked bytes", async () => {
  const bytes = Buffer.concat([batch(0, 2), batch(2, 2), batch(4, 2)]);
  expect((await readBatches(bytes.subarray(0, -1))).nextOffset).toBe(4n);
  expect((await readBatches(bytes, 1)).nextOffset).toBe(2n);
});
