/** A graph from `neo4j-admin` import files: all nodes, then all relationships. */
import { stat } from "node:fs/promises";
import { counted } from "../../../src/graph/display.js";
import { type GraphElement, isOwnNode, type Properties, setProperty } from "../../../src/graph/elements.js";
import { GraphwardenError } from "../../../src/graph/errors.js";
import type { Value } from "../../../src/graph/values.js";
import { quoted } from "../../../src/policy/problems.js";
import type { OnProgress } from "../bytes.js";
import { explained, FileError, located } from "../errors.js";
import { IdSet } from "../id-set.js";
import type { Dialect } from "./arguments.js";
import { type Column, columnsOf, isProperty } from "./header.js";
import { type IdSpace, idSpacesOf, idTypeOf } from "./id-spaces.js";
import { type Field, type Row, readRows } from "./rows.js";
import { findSources, type Source } from "./sources.js";
import { valueReader } from "./values.js";

interface Import {
  readonly dialect: Dialect;
  readonly spaces: ReadonlyMap<string, IdSpace>;
  readonly ownNodes: IdSet;
  readonly warn: (message: string) => void;
}

/** Undefined for what is not the user's data. */
type RowReader = (row: Row, rowId: string) => GraphElement | undefined;

export async function* readCsvGraph(
  path: string,
  warn: (message: string) => void,
  onProgress?: OnProgress,
): AsyncGenerator<GraphElement[]> {
  const { sources, dialect } = await findSources(path, warn);
  const headers = sources.map(({ header }) => header);
  const job = { dialect, spaces: idSpacesOf(headers, dialect.idType), ownNodes: new IdSet(), warn };
  const sizes = new Map<Source, number>();
  for (const source of sources) {
    const { size } = await stat(source.path).catch((error) => Promise.reject(explained(error, source.path, "read")));
    sizes.set(source, size);
  }
  const total = [...sizes.values()].reduce((sum, size) => sum + size, 0);
  let done = 0;
  for (const kind of ["node", "relationship"]) {
    for (const source of sources.filter(({ header }) => header.kind === kind)) {
      yield* readSource(source, job, (bytes) => onProgress?.(done + bytes, total));
      done += sizes.get(source) as number;
    }
  }
}

async function* readSource(source: Source, job: Import, onProgress: OnProgress): AsyncGenerator<GraphElement[]> {
  const { path, name, header } = source;
  const read = (header.kind === "node" ? nodeReader : relationshipReader)(source, job);
  const width = header.columns.findLastIndex(({ text }) => text !== "") + 1;
  let count = 0;
  for await (const rows of readRows(path, header.delimiter, header.path === path ? header.line : 1, onProgress)) {
    const elements: GraphElement[] = [];
    for (const row of rows) {
      // Files that were joined repeat it.
      if (header.fields.every((field, at) => field === row.fields[at])) continue;
      try {
        if (row.fields.length !== width) checkWidth(row.fields, width, header.delimiter);
        const element = read(row, `${name}#${++count}`);
        if (element) elements.push(element);
      } catch (error) {
        throw located(error, path, row.line);
      }
    }
    if (elements.length > 0) yield elements;
  }
}

function checkWidth(fields: readonly Field[], width: number, delimiter: string): void {
  if (fields.length > width && !fields.slice(width).some(Boolean)) return;
  const between = JSON.stringify(delimiter);
  const fix =
    fields.length > width ? `quote a value that holds ${between}` : `write every field, with ${between} between`;
  throw new GraphwardenError(`the row has ${counted(fields.length, "field")}, and the header has ${width}; ${fix}`);
}

function nodeReader(source: Source, job: Import): RowReader {
  const [ids, labelColumns] = [columnsOf(source.header, "id"), columnsOf(source.header, "label")];
  const space = ids[0] && job.spaces.get(ids[0].space);
  const propertiesOf = propertiesReader(source, job);
  return (row, rowId) => {
    let id = rowId;
    if (space) {
      const key = space.keyOf(ids, row.fields);
      id = space.idOf(key);
      if (!space.nodes.add(key)) {
        throw new GraphwardenError(
          `node ${id} is in the files twice; take one out, or give each kind of node an id space, as in :ID(Order)`,
        );
      }
    }
    const written = labelColumns.flatMap(({ index }) => row.fields[index]?.split(job.dialect.arrayDelimiter) ?? []);
    const labels = [...new Set([...source.labels, ...written.map((label) => label.trim()).filter(Boolean)])];
    if (!isOwnNode(labels)) return { kind: "node", id, labels, properties: propertiesOf(row) };
    job.ownNodes.add(id);
    return undefined;
  };
}

function relationshipReader(source: Source, job: Import): RowReader {
  const endReader = (type: string): ((row: Row) => string) => {
    const columns = columnsOf(source.header, type);
    const space = job.spaces.get((columns[0] as Column).space) as IdSpace;
    return ({ fields }) => {
      const key = space.keyOf(columns, fields);
      if (space.nodes.has(key)) return space.idOf(key);
      throw new GraphwardenError(
        `node ${quoted(space.idOf(key))}, an end of this relationship, is in no file; add it, or take the row out`,
      );
    };
  };
  const [startOf, endOf] = [endReader("start_id"), endReader("end_id")];
  const [typeColumn] = columnsOf(source.header, "type");
  const propertiesOf = propertiesReader(source, job);
  return (row, id) => {
    const type = (typeColumn && row.fields[typeColumn.index]?.trim()) || source.labels[0];
    if (type === undefined) throw new GraphwardenError("the relationship has no type; give it one in a :TYPE column");
    const [start, end] = [startOf(row), endOf(row)];
    if (job.ownNodes.has(start) || job.ownNodes.has(end)) return undefined;
    return { kind: "relationship", id, type, start, end, properties: propertiesOf(row) };
  };
}

function propertiesReader({ path, header }: Source, { dialect, warn }: Import): (row: Row) => Properties {
  let line = 0;
  const readers = header.columns.filter(isProperty).map((column) => {
    let hasWarned = false;
    const warnOnce = (message: string): void => {
      if (!hasWarned) warn(new FileError(path, line, `column ${quoted(column.text)}: ${message}`).message);
      hasWarned = true;
    };
    const type = column.type === "id" ? idTypeOf(column, dialect.idType) : column.type;
    const context = { options: column.options, arrayDelimiter: dialect.arrayDelimiter, warn: warnOnce };
    return { column, read: valueReader(type, column.isArray, context) };
  });
  return (row) => {
    line = row.line;
    const properties: Record<string, Value> = {};
    for (const { column, read } of readers) {
      const text = row.fields[column.index];
      if (text === undefined || (text === "" && column.name === "")) continue;
      if (column.name === "")
        throw new GraphwardenError(`column ${column.index + 1} has a value and no name; name it, or write :IGNORE`);
      try {
        setProperty(properties, column.name, read(text));
      } catch (error) {
        if (!(error instanceof GraphwardenError)) throw error;
        throw new GraphwardenError(`column ${quoted(column.text)}: ${error.message}`);
      }
    }
    return properties;
  };
}
