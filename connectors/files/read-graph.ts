import type { GraphElement } from "../../src/graph/elements.js";
import { type ApocRecord, decodeApocRecord } from "../../src/pipeline/formats/apoc.js";
import { parseJsonExact } from "../../src/pipeline/formats/json.js";
import { canBeReadTwice, type OnProgress } from "./bytes.js";
import { FileError, located } from "./errors.js";
import { GraphRoster, type Mention } from "./graph-roster.js";
import { readLines } from "./text.js";

/** APOC JSON Lines, in the file's order, so a relationship may come before its ends. Whole only once it has ended. */
export function readGraphFile(path: string, onProgress?: OnProgress): AsyncIterable<GraphElement[]> {
  return readGraph(path, new GraphRoster(), onProgress);
}

export async function* readGraph(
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
  for await (const { first, texts } of readLines(path, { onProgress })) {
    const elements: GraphElement[] = [];
    let line = first;
    try {
      for (const text of texts) {
        if (text !== "") visit(decodeApocRecord(parseJsonExact(text)), line, elements);
        line++;
      }
    } catch (error) {
      throw located(error, path, line);
    }
    if (elements.length > 0) yield elements;
  }
}
