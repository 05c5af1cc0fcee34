/** The bytes of a file, a pipe or standard input, as they arrive. */
import { constants, createReadStream, openSync } from "node:fs";
import { access, stat } from "node:fs/promises";
import { Socket } from "node:net";
import { addAbortSignal, type Readable } from "node:stream";
import { explained, FileError, STANDARD_INPUT } from "./errors.js";

const CHUNK_BYTES = 256 * 1024;

/** Counts the bytes as stored, so before gunzip. `bytesTotal` is 0 where it is unknown, as for a pipe. */
export type OnProgress = (bytesRead: number, bytesTotal: number) => void;

export interface ReadOptions {
  /** Ends the reading with an `AbortError`, also while it waits for input. */
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: OnProgress | undefined;
}

export async function* readBytes(path: string, { signal, onProgress }: ReadOptions): AsyncGenerator<Buffer> {
  try {
    const { stream, bytesTotal } = await openStream(path);
    let bytesRead = 0;
    for await (const chunk of (signal ? addAbortSignal(signal, stream) : stream) as AsyncIterable<Buffer>) {
      bytesRead += chunk.length;
      onProgress?.(bytesRead, bytesTotal);
      yield chunk;
    }
  } catch (error) {
    throw explained(error, path, "read");
  }
}

/** For a file that is opened only after long work. */
export async function checkReadable(path: string): Promise<void> {
  if (isStandardInput(path)) return;
  await access(path, constants.R_OK).catch((error: unknown) => Promise.reject(explained(error, path, "read")));
}

export async function canBeReadTwice(path: string): Promise<boolean> {
  return !isStandardInput(path) && (await stat(path).catch(() => undefined))?.isFile() === true;
}

export async function isFolder(path: string): Promise<boolean> {
  return !isStandardInput(path) && (await stat(path).catch(() => undefined))?.isDirectory() === true;
}

function isStandardInput(path: string): boolean {
  return path === STANDARD_INPUT || path === "/dev/stdin";
}

const takenInputs = new WeakSet<Readable>();

/** A second reader would find nothing, and an empty graph passes every check. */
function takeStandardInput(): Readable {
  if (takenInputs.has(process.stdin)) {
    throw new FileError(
      STANDARD_INPUT,
      undefined,
      'it can be read only once; give "-" for one input, and files for the others',
    );
  }
  takenInputs.add(process.stdin);
  return process.stdin;
}

async function openStream(path: string): Promise<{ stream: Readable; bytesTotal: number }> {
  if (isStandardInput(path)) return { stream: takeStandardInput(), bytesTotal: 0 };
  const stats = await stat(path);
  if (!stats.isFIFO())
    return { stream: createReadStream(path, { highWaterMark: CHUNK_BYTES }), bytesTotal: stats.size };
  // A file stream would wait for a quiet pipe in a thread that nothing can interrupt, not even the process's exit.
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  return { stream: new Socket({ fd, readable: true, writable: false }), bytesTotal: 0 };
}
