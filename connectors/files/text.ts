/** The one place where input files become text. */
import { Buffer, isUtf8 } from "node:buffer";
import { GraphwardenError } from "../../src/graph/errors.js";
import { type ReadOptions, readBytes } from "./bytes.js";
import { asUtf8 } from "./encoding.js";
import { FileError, located } from "./errors.js";

const MIB = 1024 * 1024;
export const LINE_BYTES_MAX = 64 * MIB;
/** For a file that is read whole, in UTF-16 units. */
export const TEXT_LENGTH_MAX = 16 * MIB;

const LF = 10;
const CR = 13;
const BYTE_ORDER_MARK = "\ufeff";

/** Consecutive lines, without their ends. A blank line is "", so that `texts[i]` is line `first + i`. */
export interface Lines {
  readonly first: number;
  readonly texts: readonly string[];
}

/** The whole text, with "\n" for every line end. */
export async function readText(path: string): Promise<string> {
  const tooLarge = (): FileError =>
    new FileError(path, undefined, `it is larger than ${TEXT_LENGTH_MAX / MIB} MiB; split it into several files`);
  // A line's length is known only at its end, and no UTF-16 unit takes more than three bytes.
  async function* bounded(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let bytes = 0;
    for await (const chunk of chunks) {
      bytes += chunk.length;
      if (bytes > 3 * TEXT_LENGTH_MAX) throw tooLarge();
      yield chunk;
    }
  }
  const parts: string[] = [];
  let length = 0;
  for await (const { texts } of linesOf(bounded(readUtf8(path)), path)) {
    const part = texts.join("\n");
    parts.push(part);
    length += part.length + 1;
    if (length > TEXT_LENGTH_MAX) throw tooLarge();
  }
  return parts.join("\n");
}

/** Lines as soon as they are whole, trimmed. On a fault, the lines before it are delivered first. */
export async function* readLines(path: string, options: ReadOptions = {}): AsyncGenerator<Lines> {
  // Trimming also takes the byte-order marks that joining files leaves in the middle.
  for await (const { first, texts } of linesOf(readUtf8(path, options), path))
    yield { first, texts: texts.map((text) => text.trim()) };
}

/** Bytes that should be UTF-8, and are not yet checked. A fault in them has no place yet. */
export async function* readUtf8(path: string, { signal, onProgress }: ReadOptions = {}): AsyncGenerator<Buffer> {
  const finished = new AbortController();
  const stop = signal ? AbortSignal.any([signal, finished.signal]) : finished.signal;
  try {
    yield* asUtf8(readBytes(path, { signal: stop, onProgress }));
  } finally {
    finished.abort();
  }
}

export function notUtf8(): GraphwardenError {
  return new GraphwardenError(
    "this is not valid UTF-8, perhaps a legacy code page; save the file as UTF-8 (iconv -f windows-1252 -t utf-8)",
  );
}

/** Untrimmed. */
export async function* linesOf(chunks: AsyncIterable<Buffer>, path: string): AsyncGenerator<Lines> {
  let line = 1;
  try {
    for await (const block of blocksOfLines(chunks)) {
      const isValid = isUtf8(block);
      const text = (isValid ? block : validLinesOf(block)).toString();
      const texts = text.split(text.includes("\r") ? /\r\n?|\n/ : "\n");
      // Only the last block has a line without an end; it is empty where the file ends in one.
      if (!isValid || (text !== "" && texts.at(-1) === "")) texts.pop();
      if (line === 1 && texts[0]?.startsWith(BYTE_ORDER_MARK)) texts[0] = texts[0].slice(1);
      yield { first: line, texts };
      line += texts.length;
      if (!isValid) throw notUtf8();
    }
  } catch (error) {
    throw located(error, path, line);
  }
}

/** Cuts after line ends, where no character is split. */
async function* blocksOfLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let begun: Buffer[] = [];
  let begunBytes = 0;
  let isAfterCr = false;
  for await (const whole of chunks) {
    if (whole.length === 0) continue;
    const chunk: Buffer = isAfterCr && whole[0] === LF ? whole.subarray(1) : whole;
    isAfterCr = chunk.at(-1) === CR;
    const cut = endOfLastLine(chunk);
    if (begunBytes + chunk.length > LINE_BYTES_MAX) refuseLongLine(begunBytes, chunk);
    if (cut > 0) {
      yield Buffer.concat([...begun, chunk.subarray(0, cut)]);
      begun = [];
      begunBytes = 0;
    }
    begun.push(chunk.subarray(cut));
    begunBytes += chunk.length - cut;
  }
  yield Buffer.concat(begun);
}

function isLineEnd(byte: number): boolean {
  return byte === LF || byte === CR;
}

function endOfLastLine(bytes: Buffer): number {
  return Math.max(bytes.lastIndexOf(LF), bytes.lastIndexOf(CR)) + 1;
}

function refuseLongLine(begunBytes: number, chunk: Buffer): void {
  const end = chunk.findIndex(isLineEnd);
  if (begunBytes + (end < 0 ? chunk.length : end) <= LINE_BYTES_MAX) return;
  throw new GraphwardenError(`the line is longer than ${LINE_BYTES_MAX / MIB} MiB; write one record a line`);
}

/** The lines before the first that is not UTF-8. */
function validLinesOf(block: Buffer): Buffer {
  let start = 0;
  for (let at = 0; at < block.length; at++) {
    if (!isLineEnd(block[at] as number)) continue;
    if (!isUtf8(block.subarray(start, at))) break;
    start = at + 1;
  }
  return block.subarray(0, start);
}
