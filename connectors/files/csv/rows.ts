/** A CSV file's rows. */
import { finished } from "node:stream/promises";
import { CsvError, Parser } from "csv-parse";
import { GraphwardenError } from "../../../src/graph/errors.js";
import type { OnProgress } from "../bytes.js";
import { FileError, located } from "../errors.js";
import { LINE_BYTES_MAX, linesOf, readUtf8 } from "../text.js";

/** An empty field is undefined, and `""` is an empty string. */
export type Field = string | undefined;

export interface Row {
  readonly line: number;
  readonly fields: readonly Field[];
}

/** From line `start` on, without the rows that hold nothing. On a fault, the rows before it are delivered first. */
export async function* readRows(
  path: string,
  delimiter: string,
  start: number,
  onProgress?: OnProgress,
): AsyncGenerator<Row[]> {
  let line = start;
  const rows: Row[] = [];
  const parser = new Parser({
    delimiter,
    record_delimiter: "\n",
    raw: true,
    // Otherwise it builds an error for each, and drops it.
    skip_empty_lines: true,
    relax_column_count: true,
    // As the importer does, for a value such as 5" disk.
    relax_quotes: true,
    max_record_size: LINE_BYTES_MAX,
  });
  const take = (): void => {
    for (let parsed: { record: string[]; raw: string } | null = parser.read(); parsed; parsed = parser.read()) {
      const raw = parsed.raw.replace(/^\n+/, "");
      line += parsed.raw.length - raw.length;
      const fields = fieldsOf(parsed.record, raw);
      if (fields.some((field) => field?.trim())) rows.push({ line, fields });
      for (let at = raw.indexOf("\n"); at >= 0; at = raw.indexOf("\n", at + 1)) line++;
    }
    if (parser.errored) throw parser.errored;
  };
  parser.on("error", () => undefined);
  try {
    for await (const { first, texts } of linesOf(readUtf8(path, { onProgress }), path)) {
      const wanted = texts.slice(Math.max(0, start - first));
      if (wanted.length > 0) parser.write(`${wanted.join("\n")}\n`);
      take();
      yield rows.splice(0);
    }
    await finished(parser.end(), { readable: false }).catch(() => undefined);
    take();
    yield rows;
  } catch (error) {
    yield rows;
    if (!(error instanceof CsvError)) throw located(error, path, line);
    const blankLines = Math.max(0, String(error.raw).search(/[^\n]/));
    throw new FileError(path, line + blankLines, causeOf(error));
  } finally {
    parser.destroy();
  }
}

function causeOf({ code }: CsvError): string {
  return code === "CSV_MAX_RECORD_SIZE"
    ? `the row is longer than ${LINE_BYTES_MAX / 2 ** 20} MiB; close the quote that it opens, or shorten its values`
    : 'a quote in this row is never closed; close it, and write a quote inside a value as ""';
}

/** The parser's own way to tell which fields were quoted is a callback that costs more than the parsing. */
function fieldsOf(record: readonly string[], raw: string): Field[] {
  let at = 0;
  return record.map((text) => {
    if (raw[at] !== '"') {
      at += text.length + 1;
      return text === "" ? undefined : text;
    }
    const written = text.includes('"') ? text.replaceAll('"', '""') : text;
    // A lost closing quote would otherwise join two rows in silence.
    if (written !== text && !raw.startsWith(`${written}"`, at + 1)) {
      throw new GraphwardenError(
        'a quoted value goes on after its closing quote; close each quote, and write a quote inside a value as ""',
      );
    }
    at += written.length + 3;
    return text;
  });
}
