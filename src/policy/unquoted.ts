/** Cypher's notation uses YAML's punctuation. These find the patterns and conditions that needed quotes. */
import type { Tree } from "./tree.js";

const FIELDS = "match|require|path|where|ensure";
const FIELD = new RegExp(`^(?:${FIELDS})$`);
const BLOCK_FIELD = new RegExp(`^( *(?:- +)?)(${FIELDS}): +(?=\\S)`);
const FLOW_FIELD = new RegExp(`[{,] *(${FIELDS}): +(?=[^\\s"'])`, "g");
const OPEN_FIELD = new RegExp(`^ *(?:- +)?(${FIELDS}):\\s*(?:\\[\\s*)?(?:#|$)`);

export function holdsNotation(field: string): boolean {
  return FIELD.test(field);
}

export function quotingAdvice(field: string, cause: string): string {
  const [noun, example] =
    field === "where" || field === "ensure"
      ? ["condition", `"levenshtein(a.name, 'Ann') <= 2"`]
      : ["pattern", `"(a:Person {name: 'Ann'})"`];
  return `${cause}; quote the whole ${noun}, as in ${example}`;
}

/** Whether YAML took a comma between parentheses for the end of this item. */
export function isCutAtComma(tree: Tree): boolean {
  if (tree.kind !== "scalar" || tree.style !== "plain") return false;
  const bare = tree.text.replace(/'[^']*'|"[^"]*"|`[^`]*`/g, "");
  return /['"`]/.test(bare) || bare.split("(").length > bare.split(")").length;
}

export interface UnquotedNotation {
  readonly field: string;
  readonly start: number;
  /** Known where the value takes up just the rest of its line, so that the file can be read without it. */
  readonly end: number | undefined;
}

/** The pattern or condition in which YAML met a syntax error at `offset`, if it was in one. */
export function notationAround(text: string, offset: number): UnquotedNotation | undefined {
  const lineStart = text.slice(0, offset).lastIndexOf("\n") + 1;
  const [line = "", ...after] = text.slice(lineStart).split(/\r?\n/);
  const found = blockField(line) ?? listItem(line, text.slice(0, lineStart)) ?? flowField(line, offset - lineStart);
  if (!found || lineStart + found.column > offset) return undefined;
  const next = after.find((other) => /^\s*[^\s#]/.test(other)) ?? "";
  const endsHere = found.indent !== undefined && next.search(/\S/) <= found.indent;
  // A field that is indented too far makes YAML stumble over the harmless value above it.
  if (!endsHere && found.indent !== undefined && isField(next) && !line.includes(": ", found.column)) return undefined;
  return { field: found.field, start: lineStart + found.column, end: endsHere ? lineStart + line.length : undefined };
}

interface Found {
  readonly field: string;
  readonly column: number;
  /** A line indented further continues the value. */
  readonly indent?: number;
}

function isField(line: string): boolean {
  return /^[\s-]*\w+:(\s|$)/.test(line);
}

function blockField(line: string): Found | undefined {
  const [head, indent = "", field = ""] = BLOCK_FIELD.exec(line) ?? [];
  return head === undefined ? undefined : { field, column: head.length, indent: indent.length };
}

function listItem(line: string, before: string): Found | undefined {
  if (isField(line)) return undefined;
  const field = OPEN_FIELD.exec(before.split("\n").findLast(isField) ?? "")?.[1];
  const [head, indent = "", dash] = /^( *)(- +)?(?=\S)/.exec(line) ?? [];
  if (field === undefined || head === undefined) return undefined;
  return dash ? { field, column: head.length, indent: indent.length } : { field, column: head.length };
}

function flowField(line: string, column: number): Found | undefined {
  const last = [...line.slice(0, column + 1).matchAll(FLOW_FIELD)].at(-1);
  return last && { field: last[1] as string, column: last.index + last[0].length };
}
