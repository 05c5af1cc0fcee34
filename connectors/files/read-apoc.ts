import type { GraphElement } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import { type ApocRecord, decodeApocRecord } from "../../src/pipeline/formats/apoc.js";
import { parseJsonExact } from "../../src/pipeline/formats/json.js";
import { canBeReadTwice, type OnProgress } from "./bytes.js";
import { FileError, located } from "./errors.js";
import type { GraphRoster, Mention } from "./graph-roster.js";
import { readJsonRecords } from "./json-records.js";

/** In the file's order, so a relationship may come before its ends. */
export async function* readApocGraph(
  path: string,
  roster: GraphRoster,
  onProgress?: OnProgress,
): AsyncGenerator<GraphElement[]> {
  yield* collect(path, onProgress, (record, line, elements) => {
    if (roster.admit(record, line)) elements.push(record.element);
  });
  const adopted = [...roster.mentions()].map((mention) => {
    try {
      return roster.adopt(mention);
    } catch (error) {
      throw located(error, path, mention.line);
    }
  });
  if (adopted.length > 0) yield adopted;
  if (roster.missingCount > 0) yield* adoptForgotten(path, roster);
}

/** Reads the file again for the ends that were too many to remember. */
async function* adoptForgotten(path: string, roster: GraphRoster): AsyncGenerator<GraphElement[]> {
  if (!(await canBeReadTwice(path))) {
    const cause = `${roster.missingCount} ends of relationships have no line of their own`;
    throw new FileError(path, undefined, `${cause}; export those nodes too, or give a file in place of a pipe`);
  }
  yield* collect(path, undefined, (record, line, elements) => {
    if (record.start === undefined) return;
    const { id: relationship, start, end } = record.element;
    const mentions: Mention[] = [
      { id: start, relationship, line, end: record.start },
      { id: end, relationship, line, end: record.end },
    ];
    for (const mention of mentions) if (roster.isMissing(mention.id)) elements.push(roster.adopt(mention));
  });
  if (roster.missingCount > 0) throw new FileError(path, undefined, "it changed while it was read; try again");
}

async function* collect(
  path: string,
  onProgress: OnProgress | undefined,
  visit: (record: ApocRecord, line: number, elements: GraphElement[]) => void,
): AsyncGenerator<GraphElement[]> {
  for await (const { texts, lines, firstNumber } of readJsonRecords(path, onProgress)) {
    const elements: GraphElement[] = [];
    let index = 0;
    try {
      for (; index < texts.length; index++) {
        const json = parseJsonExact(texts[index] as string, firstNumber === undefined ? undefined : "correct it there");
        visit(decodeApocRecord(json), lines[index] as number, elements);
      }
    } catch (error) {
      // The line says little where it holds the whole file.
      const record = firstNumber === undefined ? "" : `record ${firstNumber + index}: `;
      throw error instanceof GraphwardenError ? new FileError(path, lines[index], record + error.message) : error;
    }
    if (elements.length > 0) yield elements;
  }
}
