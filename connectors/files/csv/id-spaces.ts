/** Turns the ids of an import, which are unique only within their space, into ids of the graph. */
import { GraphwardenError } from "../../../src/graph/errors.js";
import { localId } from "../../../src/graph/ids.js";
import { parseTyped } from "../../../src/graph/value-json.js";
import { quoted, suggestion } from "../../../src/policy/problems.js";
import { FileError } from "../errors.js";
import { IdSet } from "../id-set.js";
import { type Column, columnsOf, type Header } from "./header.js";
import type { Field } from "./rows.js";

export function idTypeOf(column: Column, fallback: string): "long" | "string" {
  return /^(int|integer|long|short|byte|actual)$/i.test(column.options.get("id-type") ?? fallback) ? "long" : "string";
}

export class IdSpace {
  readonly nodes = new IdSet();
  /** Older relationship files name a composite id by its parts run together. */
  isRunTogether = false;

  constructor(
    private readonly name: string,
    readonly types: readonly string[],
    private readonly spaces: ReadonlyMap<string, IdSpace>,
  ) {}

  /** The id within the space. */
  keyOf(columns: readonly Column[], fields: readonly Field[]): string {
    const parts = columns.map((column, at) => {
      const text = fields[column.index];
      if (!text) throw new GraphwardenError(`column ${quoted(column.text)} is empty; give an id, or take the row out`);
      if (columns.length < this.types.length || this.types[at] === "string") return text;
      try {
        return String(parseTyped("Integer", text.trim()));
      } catch {
        throw new GraphwardenError(`the id ${quoted(text)} is not an integer; correct it, or make the id-type string`);
      }
    });
    if (parts.length === 1 || this.isRunTogether) return localId(parts.join(""));
    return parts.map((part) => part.replace(/[|\\]/g, "\\$&")).join("|");
  }

  idOf(key: string): string {
    if (this.name !== "") return `${this.name}:${key}`;
    const colon = key.indexOf(":");
    // A bare `Order:41` must not become the 41 of the space Order.
    return colon >= 0 && this.spaces.has(key.slice(0, colon)) ? `:${key}` : key;
  }
}

export function idSpacesOf(headers: readonly Header[], idType: string): ReadonlyMap<string, IdSpace> {
  const spaces = new Map<string, IdSpace>();
  const described = (name: string): string => (name === "" ? "the unnamed id space" : `the id space ${quoted(name)}`);
  for (const header of headers) {
    const ids = columnsOf(header, "id");
    if (!ids[0]) continue;
    const types = ids.map((column) => idTypeOf(column, idType));
    const name = ids[0].space;
    if (!spaces.has(name)) spaces.set(name, new IdSpace(name, types, spaces));
    else if (String(spaces.get(name)?.types) !== String(types)) {
      const cause = `another file gives ${described(name)} other :ID columns or another id-type`;
      throw new FileError(header.path, header.line, `${cause}; make them agree, or name a space as in :ID(Order)`);
    }
  }
  for (const header of headers.filter(({ kind }) => kind === "relationship")) {
    for (const ends of [columnsOf(header, "start_id"), columnsOf(header, "end_id")]) {
      const { space: name } = ends[0] as Column;
      const space = spaces.get(name);
      const refusal = (message: string): FileError => new FileError(header.path, header.line, message);
      if (!space) {
        const named = [...spaces.keys()].filter(Boolean);
        const fix = named.length > 0 ? suggestion(name, named) : "give -g the folder that also has the nodes' files";
        throw refusal(`no node file has ${described(name)}; ${fix}`);
      }
      if (ends.length === space.types.length) continue;
      if (ends.length > 1)
        throw refusal(`${described(name)} has another number of columns; give each end ${space.types.length}`);
      space.isRunTogether = true;
    }
  }
  return spaces;
}
