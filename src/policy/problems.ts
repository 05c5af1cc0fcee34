import { listInWords, printable } from "../graph/display.js";
import { GraphwardenError } from "../graph/errors.js";
import type { Place, Problem } from "./model.js";
import { nearestName } from "./nearest.js";

/** Every error of every file, in the order of the files and of their text. */
export class PolicyError extends GraphwardenError {
  override readonly name: string = "PolicyError";

  constructor(readonly problems: Problem[]) {
    super(problems.map(formatProblem).join("\n"));
  }
}

export function formatPlace({ file, line, column }: Place): string {
  return `${file}:${line}:${column}`;
}

/** Always one line: `file:line:column: text`. The level is the caller's to show. */
export function formatProblem({ place, message }: Problem): string {
  return printable(`${formatPlace(place)}: ${message}`);
}

const QUOTED_LENGTH_MAX = 80;

/** The author's text inside a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > QUOTED_LENGTH_MAX ? `${text.slice(0, QUOTED_LENGTH_MAX)}…` : text);
}

/** The fix for an unknown name: the nearest valid one, or else all of them. */
export function suggestion(name: string, candidates: readonly string[]): string {
  const nearest = nearestName(name, candidates);
  return nearest === undefined ? `use ${listInWords(candidates, "or")}` : `did you mean ${quoted(nearest)}?`;
}
