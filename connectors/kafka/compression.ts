/** Reads record batches in Kafka's four codecs. Each library is plain JavaScript, and is loaded by its first batch. */
import { Buffer } from "node:buffer";
import { createRequire } from "node:module";
import { gunzipSync, gzipSync } from "node:zlib";
import kafkajs from "kafkajs";
import { GraphwardenError, messageOf } from "../../src/graph/errors.js";

const require = createRequire(import.meta.url);

const BATCH_BYTES_MAX = 256 * 1024 * 1024;

/** Hands each piece to `emit`, which throws once they are too many. */
type Unpack = (packed: Buffer, emit: (piece: Uint8Array) => void) => void;

const CODECS = { GZIP: gunzip, Snappy: unsnappy, LZ4: unlz4, ZSTD: unzstd } satisfies Record<string, Unpack>;

export type Codec = keyof typeof CODECS;

/** For every user of kafkajs in the process, so gzip can still be written. */
export function registerCodecs(): void {
  const { CompressionCodecs, CompressionTypes } = kafkajs;
  for (const codec of Object.keys(CODECS) as Codec[]) {
    const compress = codec === "GZIP" ? async ({ buffer }: { buffer: Buffer }) => gzipSync(buffer) : undefined;
    CompressionCodecs[CompressionTypes[codec]] = () => ({
      compress,
      decompress: async (packed: Buffer) => decompress(codec, packed),
    });
  }
}

export function decompress(codec: Codec, packed: Buffer, bytesMax = BATCH_BYTES_MAX): Buffer {
  const pieces: Uint8Array[] = [];
  let size = 0;
  try {
    CODECS[codec](packed, (piece) => {
      size += piece.length;
      if (size > bytesMax) throw new Error(`it holds more than ${bytesMax} bytes`);
      pieces.push(piece);
    });
  } catch (error) {
    throw new GraphwardenError(
      `a Kafka batch in ${codec} cannot be unpacked (${messageOf(error)}); if it is too large, lower its producer's batch.size`,
    );
  }
  return Buffer.concat(pieces, size);
}

function gunzip(packed: Buffer, emit: (piece: Uint8Array) => void): void {
  emit(gunzipSync(packed, { maxOutputLength: BATCH_BYTES_MAX }));
}

const XERIAL_MAGIC = Buffer.from("\x82SNAPPY\0", "latin1");
const XERIAL_HEADER_BYTES = 16;

/** Java's clients frame Snappy's blocks, and librdkafka writes one bare block. */
function unsnappy(packed: Buffer, emit: (piece: Uint8Array) => void): void {
  const { uncompress } = require("snappyjs") as { uncompress(block: Buffer, bytesMax: number): Buffer };
  if (!packed.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) {
    emit(uncompress(packed, BATCH_BYTES_MAX));
    return;
  }
  for (let at = XERIAL_HEADER_BYTES; at < packed.length; ) {
    const block = slice(packed, at + 4, packed.readUInt32BE(at));
    emit(uncompress(block, BATCH_BYTES_MAX));
    at += 4 + block.length;
  }
}

// From the LZ4 frame format, version 1.
const LZ4_MAGIC = 0x184d2204;
const LZ4_INDEPENDENT_BLOCKS = 0x20;
const LZ4_BLOCK_CHECKSUMS = 0x10;
const LZ4_CONTENT_SIZE = 0x08;
const LZ4_STORED = 0x8000_0000;

/** The frame is read here: lz4js's own reader has no bound, and looks for a block's checksum in the wrong place. */
function unlz4(packed: Buffer, emit: (piece: Uint8Array) => void): void {
  const { decompressBlock } = require("lz4js") as {
    decompressBlock(from: Buffer, to: Buffer, fromAt: number, length: number, toAt: number): number;
  };
  const flags = packed.readUInt8(4);
  // Kafka's brokers refuse linked blocks too.
  if (packed.readUInt32LE(0) !== LZ4_MAGIC || !(flags & LZ4_INDEPENDENT_BLOCKS)) {
    throw new Error("it is no frame of independent blocks");
  }
  const scratch = Buffer.allocUnsafe(2 ** (8 + 2 * ((packed.readUInt8(5) >> 4) & 7)));
  let at = flags & LZ4_CONTENT_SIZE ? 15 : 7;
  for (let header = packed.readUInt32LE(at); header !== 0; header = packed.readUInt32LE(at)) {
    const block = slice(packed, at + 4, header % LZ4_STORED);
    if (header >= LZ4_STORED) emit(block);
    else emit(Buffer.from(slice(scratch, 0, decompressBlock(block, scratch, 0, block.length, 0))));
    at += 4 + block.length + (flags & LZ4_BLOCK_CHECKSUMS ? 4 : 0);
  }
}

function unzstd(packed: Buffer, emit: (piece: Uint8Array) => void): void {
  const { Decompress } = require("fzstd") as typeof import("fzstd");
  new Decompress(emit).push(withSmallWindow(packed), true);
}

// From RFC 8878.
const ZSTD_SINGLE_SEGMENT = 0x20;
const ZSTD_WINDOW_AT = 5;
const ZSTD_BLOCK_LOG = 17;
const ZSTD_RUN_BLOCK = 1;

/**
 * Java's writer declares a window of megabytes for the smallest batch, and fzstd allocates it and moves it for each
 * block. No match reaches back further than the frame's blocks are long, so that much is enough.
 */
function withSmallWindow(packed: Buffer): Buffer {
  const flags = packed.readUInt8(4);
  if (flags & ZSTD_SINGLE_SEGMENT) return packed;
  let at = ZSTD_WINDOW_AT + 1 + ((1 << (flags & 3)) >> 1) + (flags >> 6 === 0 ? 0 : 1 << (flags >> 6));
  let blocks = 0;
  for (let header = 0; (header & 1) === 0; blocks++) {
    header = packed.readUIntLE(at, 3);
    at += 3 + (((header >> 1) & 3) === ZSTD_RUN_BLOCK ? 1 : header >> 3);
  }
  const windowLog = ZSTD_BLOCK_LOG + Math.ceil(Math.log2(blocks));
  const copy = Buffer.from(packed);
  copy[ZSTD_WINDOW_AT] = Math.min(packed.readUInt8(ZSTD_WINDOW_AT), (windowLog - 10) << 3);
  return copy;
}

function slice(bytes: Buffer, at: number, length: number): Buffer {
  if (!(at + length <= bytes.length)) throw new Error("a block is cut short or too long");
  return bytes.subarray(at, at + length);
}
