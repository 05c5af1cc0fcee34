/** The header of a `neo4j-admin` import file: `name:type(space){option: value}` for each column. */
import type { ElementKind } from "../../../src/graph/elements.js";
import { GraphwardenError } from "../../../src/graph/errors.js";
import { quoted, suggestion } from "../../../src/policy/problems.js";
import { FileError, located } from "../errors.js";
import { linesOf, readUtf8 } from "../text.js";
import { type Field, readRows } from "./rows.js";
import { entriesOf, VALUE_TYPES } from "./values.js";

/** How far down a header is looked for, below titles and notes. */
const HEADER_LINES_MAX = 20;
const DELIMITERS = [",", ";", "\t", "|"];
const ROLES = ["id", "start_id", "end_id", "label", "type", "ignore"];
const MARK = /: *(id|start_id|end_id|label) *(\([^()]*\) *)?(\{|"? *([,;\t|]|$))/i;

export interface Column {
  readonly index: number;
  readonly text: string;
  readonly name: string;
  /** In lower case, without `[]`. */
  readonly type: string;
  readonly isArray: boolean;
  /** "" is the space of ids that name none. */
  readonly space: string;
  readonly options: ReadonlyMap<string, string>;
}

export interface Header {
  readonly path: string;
  readonly line: number;
  readonly delimiter: string;
  readonly kind: ElementKind;
  readonly fields: readonly Field[];
  readonly columns: readonly Column[];
}

export function columnsOf({ columns }: Pick<Header, "columns">, type: string): Column[] {
  return columns.filter((column) => column.type === type);
}

export function isProperty({ type, name }: Column): boolean {
  return type === "id" ? name !== "" : !ROLES.includes(type);
}

/** Undefined where the file has none. */
export async function readHeader(path: string, givenDelimiter?: string): Promise<Header | undefined> {
  const top = await topLines(path);
  const at = top.findIndex((text) => MARK.test(givenDelimiter ? text.replaceAll(givenDelimiter, ",") : text));
  if (at < 0) return undefined;
  const delimiter = givenDelimiter ?? delimiterOf(top[at] as string);
  for await (const [row] of readRows(path, delimiter, at + 1)) {
    if (!row) continue;
    const filled = (text: string): number => text.split(delimiter).filter((field) => field.trim() !== "").length;
    const above = top.slice(0, at).findIndex((text) => filled(text) >= Math.max(2, filled(top[at] as string)));
    if (above >= 0 && !/^\s*#/.test(top[above] as string)) {
      throw new FileError(
        path,
        above + 1,
        `this looks like data above the header in line ${at + 1}; move the header up`,
      );
    }
    try {
      const columns = rejoined(row.fields, delimiter).map(parseColumn);
      return { path, line: row.line, delimiter, kind: kindOf(columns), fields: row.fields, columns };
    } catch (error) {
      throw located(error, path, row.line);
    }
  }
  return undefined;
}

export async function topLines(path: string): Promise<string[]> {
  const top: string[] = [];
  for await (const { texts } of linesOf(readUtf8(path), path)) {
    if (top.push(...texts.slice(0, HEADER_LINES_MAX - top.length)) === HEADER_LINES_MAX) break;
  }
  return top;
}

function delimiterOf(header: string): string {
  const bare = header.replace(/\{[^{}]*\}/g, "").replace(/"[^"]*"/g, "");
  const counts = DELIMITERS.map((delimiter) => bare.split(delimiter).length);
  return DELIMITERS[counts.indexOf(Math.max(...counts))] as string;
}

/** People leave the commas between a column's options unquoted. */
function rejoined(fields: readonly Field[], delimiter: string): string[] {
  const texts: string[] = [];
  let isInOptions = false;
  for (const field of fields.map((one) => one ?? "")) {
    texts.push(isInOptions ? texts.pop() + delimiter + field : field);
    if (/[{}]/.test(field)) isInOptions = field.lastIndexOf("{") > field.lastIndexOf("}");
  }
  return texts.map((text) => text.trim());
}

function parseColumn(text: string, index: number): Column {
  const [, head = text, options] = /^([^{]*:[^{]*)(\{.*\})$/.exec(text) ?? [];
  const [, typed = head, space = ""] = /^([^(]*:[^(]*)\(([^()]*)\)\s*$/.exec(head) ?? [];
  const colon = typed.lastIndexOf(":");
  const name = (colon < 0 ? typed : typed.slice(0, colon)).trim();
  const written = colon < 0 ? "string" : typed.slice(colon + 1).trim();
  const type = written.toLowerCase().replace(/\[\]$/, "");
  if (/^(action|[+-]label|-property)$/.test(type)) {
    throw new GraphwardenError(`column ${quoted(text)} belongs to an incremental import; give the whole graph's files`);
  }
  if (!ROLES.includes(type) && !VALUE_TYPES.includes(type)) {
    const types = [...VALUE_TYPES, ...ROLES.map((role) => role.toUpperCase())];
    throw new GraphwardenError(`column ${quoted(text)} has no known type; ${suggestion(written, types)}`);
  }
  const isArray = written.endsWith("[]");
  return { index, text, name, type, isArray, space: space.trim(), options: entriesOf(options ?? "{}") };
}

function kindOf(columns: readonly Column[]): ElementKind {
  const has = (type: string): boolean => columnsOf({ columns }, type).length > 0;
  const refuse = (message: string): never => {
    throw new GraphwardenError(message);
  };
  const names = new Set<string>();
  for (const { name } of columns.filter(isProperty)) {
    if (name !== "" && names.has(name)) refuse(`two columns are named ${quoted(name)}; rename one, or mark it :IGNORE`);
    names.add(name);
  }
  for (const type of ["id", "start_id", "end_id"]) {
    if (new Set(columnsOf({ columns }, type).map(({ space }) => space)).size > 1)
      refuse(`the :${type.toUpperCase()} columns name different id spaces; give them one`);
  }
  if (!has("start_id") && !has("end_id") && !has("type")) return "node";
  if (!has("start_id") || !has("end_id")) refuse("relationships need a :START_ID and an :END_ID column; name both");
  if (has("id") || has("label")) refuse("relationships have no :ID or :LABEL column; use :TYPE, or mark it :IGNORE");
  if (columnsOf({ columns }, "type").length > 1) refuse("a relationship has one :TYPE column; mark the others :IGNORE");
  return "relationship";
}
