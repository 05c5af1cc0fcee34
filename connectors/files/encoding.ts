/** Undoes what a file's first bytes declare: gzip, then UTF-16. The result should be UTF-8, and is not yet checked. */
import { Buffer } from "node:buffer";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { GraphwardenError, messageOf } from "../../src/graph/errors.js";
import { codeOf } from "./errors.js";

type Chunks = AsyncIterable<Buffer>;

const HEAD_BYTES = 4;
const GUNZIP_CHUNK_BYTES = 128 * 1024;
const LONE_SURROGATE = /\p{Surrogate}/u;

/** By the first bytes, in hex. */
const REFUSALS: readonly (readonly [RegExp, string])[] = [
  [/^(fffe0000|0000feff|..000000|000000..)/, "this is UTF-32 or no text at all; save it as UTF-8"],
  [/^504b0304/, "this is a zip archive or an Office document; unpack it, or save it as plain text"],
  [/^(28b52ffd|fd377a58|425a683[1-9])/, "this is compressed, but not with gzip; unpack it first"],
];

export async function* asUtf8(stored: Chunks): AsyncGenerator<Buffer> {
  const plain = byHead(stored, (head, chunks) => (head.startsWith("1f8b") ? gunzipped(chunks) : chunks));
  yield* byHead(plain, (head, chunks) => {
    const refusal = REFUSALS.find(([start]) => start.test(head));
    if (refusal) throw new GraphwardenError(refusal[1]);
    // Without a byte-order mark, UTF-16 shows in the zero half of the first character.
    if (/^(fffe|..00)/.test(head)) return fromUtf16(chunks, "little-endian");
    return /^(feff|00)/.test(head) ? fromUtf16(chunks, "big-endian") : chunks;
  });
}

function byHead(chunks: Chunks, choose: (head: string, chunks: Chunks) => Chunks): Chunks {
  return peeking(
    chunks,
    (head) => head.length >= HEAD_BYTES,
    (head, all) => choose(head.toString("hex", 0, HEAD_BYTES), all),
  );
}

/** Lets `read` see how the bytes begin before it takes them all, since a pipe cannot be opened twice. */
export async function* peeking<Item>(
  chunks: Chunks,
  isEnough: (head: Buffer) => boolean,
  read: (head: Buffer, all: Chunks) => AsyncIterable<Item>,
): AsyncGenerator<Item> {
  const iterator = chunks[Symbol.asyncIterator]();
  let first = Buffer.alloc(0);
  async function* all(): AsyncGenerator<Buffer> {
    yield first;
    for (let step = await iterator.next(); !step.done; step = await iterator.next()) yield step.value;
  }
  try {
    while (!isEnough(first)) {
      const step = await iterator.next();
      if (step.done) break;
      first = Buffer.concat([first, step.value]);
    }
    yield* read(first, all());
  } finally {
    // Not awaited: gunzip reads ahead, and that read may be waiting on a quiet pipe.
    iterator.return?.().catch(() => undefined);
  }
}

async function* gunzipped(chunks: Chunks): AsyncGenerator<Buffer> {
  const gunzip = createGunzip({ chunkSize: GUNZIP_CHUNK_BYTES });
  try {
    // The pipeline's errors also end the iteration, and are handled there.
    yield* pipeline(Readable.from(chunks, { objectMode: false }), gunzip, () => undefined);
  } catch (error) {
    if (!codeOf(error)?.startsWith("Z_")) throw error;
    throw new GraphwardenError(`the gzip data is damaged or cut short (${messageOf(error)}); copy or export it again`);
  }
}

async function* fromUtf16(chunks: Chunks, order: "little-endian" | "big-endian"): AsyncGenerator<Buffer> {
  const invalid = (): GraphwardenError => new GraphwardenError("this is not valid UTF-16; save the file as UTF-8");
  let rest = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([rest, chunk]);
    let end = bytes.length - (bytes.length % 2);
    const lastHighByte = bytes[order === "big-endian" ? end - 2 : end - 1] ?? 0;
    const endsInHalfAPair = lastHighByte >= 0xd8 && lastHighByte <= 0xdb;
    if (endsInHalfAPair) end -= 2;
    rest = bytes.subarray(end);
    const units = bytes.subarray(0, end);
    const text = (order === "big-endian" ? units.swap16() : units).toString("utf16le");
    const flaw = text.search(LONE_SURROGATE);
    yield Buffer.from(flaw < 0 ? text : text.slice(0, flaw));
    if (flaw >= 0) throw invalid();
  }
  if (rest.length > 0) throw invalid();
}
