/** The texts of a JSON export's records, whatever its layout. */
import type { OnProgress } from "./bytes.js";
import { peeking } from "./encoding.js";
import { located } from "./errors.js";
import { JsonSplitter, type RecordTexts } from "./json-splitter.js";
import { linesOf, readUtf8 } from "./text.js";

const HEAD_BYTES = 4096;
/** A list, APOC's `{nodes, rels}`, or a record that goes on in the next line. */
const NOT_LINES = /^\s*(\[|\{[ \t]*([\r\n]|"(nodes|rels|relationships)")|\{.*[,[{:][ \t]*[\r\n]+[ \t]+["{])/;

export async function* readJsonRecords(path: string, onProgress?: OnProgress): AsyncGenerator<RecordTexts> {
  try {
    yield* peeking(
      readUtf8(path, { onProgress }),
      (head) => head.length >= HEAD_BYTES || /[\r\n]\s*\S/.test(head.toString().trimStart()),
      (head, all) => (NOT_LINES.test(head.toString("utf8", 0, HEAD_BYTES)) ? split(all, path) : oneALine(all, path)),
    );
  } catch (error) {
    throw located(error, path, 1);
  }
}

async function* oneALine(chunks: AsyncIterable<Buffer>, path: string): AsyncGenerator<RecordTexts> {
  for await (const block of linesOf(chunks, path)) {
    const texts: string[] = [];
    const lines: number[] = [];
    for (let index = 0; index < block.texts.length; index++) {
      const text = (block.texts[index] as string).trim();
      if (text === "") continue;
      texts.push(text);
      lines.push(block.first + index);
    }
    yield { texts, lines };
  }
}

async function* split(chunks: AsyncIterable<Buffer>, path: string): AsyncGenerator<RecordTexts> {
  const splitter = new JsonSplitter();
  try {
    for await (const chunk of chunks) {
      splitter.push(chunk);
      yield splitter.take();
    }
    splitter.end();
  } catch (error) {
    // A fault in one of these is the first, and may be the cause of this one.
    yield splitter.take();
    throw located(error, path, splitter.line);
  }
}
