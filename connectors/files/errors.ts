import { printable } from "../../src/graph/display.js";
import { GraphwardenError, messageOf } from "../../src/graph/errors.js";

export const STANDARD_INPUT = "-";

/** A message may quote the input. Its middle goes, since the cause comes first and the fix last. */
const MESSAGE_LENGTH_MAX = 500;

/** An error that names its place already. */
export class FileError extends GraphwardenError {
  constructor(path: string, line: number | undefined, message: string) {
    const half = MESSAGE_LENGTH_MAX / 2;
    const text = message.length > MESSAGE_LENGTH_MAX ? `${message.slice(0, half)}…${message.slice(-half)}` : message;
    const name = path === STANDARD_INPUT ? "standard input" : path || '""';
    super(printable(`${name}${line === undefined ? "" : `:${line}`}: ${text}`));
  }
}

/** Gives a decoder's error its place. Any other error stays as it is. */
export function located(error: unknown, path: string, line: number): unknown {
  const needsPlace = error instanceof GraphwardenError && !(error instanceof FileError);
  return needsPlace ? new FileError(path, line, error.message) : error;
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** Puts the operating system's refusal into words. Any other error stays as it is. */
export function explained(error: unknown, path: string, access: "read" | "write"): unknown {
  if (!(error instanceof Error && "syscall" in error)) return error;
  return new FileError(path, undefined, causeAndFix(error, access));
}

function causeAndFix(error: Error, access: "read" | "write"): string {
  switch (codeOf(error)) {
    case "ENOENT":
    case "ENOTDIR":
      return access === "read" ? "no such file; check the path" : "its folder does not exist; create the folder first";
    case "EISDIR":
      return "this is a folder; name a file";
    case "EACCES":
    case "EPERM":
    case "EROFS":
      return `no permission to ${access} it; change its permissions or its folder's, or choose another path`;
    case "ENOSPC":
    case "EDQUOT":
      return "the disk is full; free some space, or choose another path";
    default:
      return `cannot ${access} it (${messageOf(error)}); check the path`;
  }
}
