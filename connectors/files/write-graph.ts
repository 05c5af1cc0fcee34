import { randomUUID } from "node:crypto";
import { constants, createWriteStream } from "node:fs";
import { access, chmod, open, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import type { GraphElement } from "../../src/graph/elements.js";
import { encodeApocRecord } from "../../src/pipeline/formats/apoc.js";
import { explained, FileError, STANDARD_INPUT } from "./errors.js";

const CHUNK_LENGTH = 64 * 1024;

/** Fails now for a path that `writeGraphFile` would fail on at the end of a long run. */
export async function checkWritable(path: string): Promise<void> {
  if (path === STANDARD_INPUT)
    throw new FileError('"-"', undefined, "standard output carries the records; name a file");
  if (path === "") throw new FileError(path, undefined, "the path is empty; name a file");
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory()) throw new FileError(path, undefined, "this is a folder; name a file");
  try {
    if (existing && !existing.isFile()) await access(path, constants.W_OK);
    else await access(`${dirname(existing ? await realpath(path) : path)}/`, constants.W_OK);
  } catch (error) {
    throw explained(error, path, "write");
  }
}

/** APOC JSON Lines, gzipped for a `.gz` name. A reader sees the old file or the whole new one. */
export function writeGraphFile(path: string, elements: Iterable<GraphElement>): Promise<void> {
  return writeText(path, chunksOf(elements));
}

/** Whole or not at all, like a graph file. */
export async function writeText(path: string, chunks: Iterable<string>): Promise<void> {
  await checkWritable(path);
  const write = (target: string, flags: string, mode?: number): Promise<void> => {
    const file = createWriteStream(target, { flags, mode });
    return /\.gz$/i.test(path) ? pipeline(chunks, createGzip(), file) : pipeline(chunks, file);
  };
  try {
    const existing = await stat(path).catch(() => undefined);
    // A rename would put a plain file in the place of a pipe or a device.
    if (existing && !existing.isFile()) await write(path, "w");
    else {
      const target = existing ? await realpath(path) : path;
      await replace(target, existing?.mode, (temporary) => write(temporary, "wx", existing && 0o600));
    }
  } catch (error) {
    throw explained(error, path, "write");
  }
}

async function replace(path: string, mode: number | undefined, write: (path: string) => Promise<void>): Promise<void> {
  const temporary = join(dirname(path), `.graphwarden-${randomUUID()}.tmp`);
  try {
    await write(temporary);
    const file = await open(temporary, "r+");
    await file.sync().finally(() => file.close());
    if (mode !== undefined) await chmod(temporary, mode);
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw error;
  }
}

function* chunksOf(elements: Iterable<GraphElement>): Generator<string> {
  let chunk = "";
  for (const element of elements) {
    chunk += `${encodeApocRecord(element)}\n`;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk;
}
