/**
 * Cuts the records out of `[...]`, `{"nodes": [...], "rels": [...]}`, the same with ids as keys, or a bare series.
 * It checks only what lies between them, and leaves the rest to `JSON.parse`: a streaming JSON library was slower
 * at parsing alone than this is at the whole reading.
 */
import { Buffer, isUtf8 } from "node:buffer";
import { GraphwardenError } from "../../src/graph/errors.js";
import { LINE_BYTES_MAX, notUtf8 } from "./text.js";

export interface RecordTexts {
  readonly texts: string[];
  /** Where each begins. */
  readonly lines: number[];
  /** The first one's number in the file. Absent where each record is a line. */
  readonly firstNumber?: number;
}

const [TAB, LF, CR, SPACE, QUOTE, BACKSLASH] = [9, 10, 13, 32, 34, 92];
const [OPEN_LIST, CLOSE_LIST, OPEN_MAP, CLOSE_MAP] = [91, 93, 123, 125];
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];
const SECTION = /^"(nodes|rels|relationships)"$/;
/** Enough of a record to see that it is `{"nodes"` instead. */
const SECTIONS_START = /^\{\s*"(nodes|rels|relationships)"$/;

interface Container {
  readonly holds: "sections" | "list" | "keyed";
  next: "first" | "item" | "colon" | "value" | "comma";
}

/** A record or a key whose end has not come. */
interface Piece {
  readonly isKey: boolean;
  readonly line: number;
  readonly parts: Buffer[];
  bytes: number;
  depth: number;
  inString: boolean;
  isEscaped: boolean;
  mayBeSections: boolean;
}

export class JsonSplitter {
  readonly #open: Container[] = [];
  #piece: Piece | undefined;
  #line = 1;
  #lastByte = 0;
  #records = { texts: [] as string[], lines: [] as number[], firstNumber: 1 };

  /** The place of a fault. */
  get line(): number {
    return this.#piece?.line ?? this.#line;
  }

  take(): RecordTexts {
    const records = this.#records;
    this.#records = { texts: [], lines: [], firstNumber: records.firstNumber + records.texts.length };
    return records;
  }

  push(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; ) {
      if (this.#piece) at = this.#scan(this.#piece, chunk, at);
      else if (this.#step(chunk, at)) at++;
    }
    this.#lastByte = chunk.at(-1) ?? this.#lastByte;
  }

  end(): void {
    if (this.#piece || this.#open.length > 0) {
      throw new GraphwardenError(
        "the JSON is cut short, or a bracket is never closed; copy or export the file again, or close the bracket",
      );
    }
  }

  #countLine(chunk: Buffer, at: number): void {
    if (chunk[at] === CR || (at === 0 ? this.#lastByte : chunk[at - 1]) !== CR) this.#line++;
  }

  /** One byte between records. Returns false where it begins a piece. */
  #step(chunk: Buffer, at: number): boolean {
    const byte = chunk[at] as number;
    const container = this.#open.at(-1);
    if (byte === LF || byte === CR) this.#countLine(chunk, at);
    else if (container && byte !== SPACE && byte !== TAB) return this.#stepIn(container, String.fromCharCode(byte));
    else if (byte === OPEN_LIST) this.#open.push({ holds: "list", next: "first" });
    else if (byte === OPEN_MAP) return this.#begin(false);
    else if (byte !== SPACE && byte !== TAB && !BYTE_ORDER_MARK.includes(byte))
      throw unexpected(String.fromCharCode(byte), "the end of the file");
    return true;
  }

  #stepIn(container: Container, character: string): boolean {
    const { holds, next } = container;
    const closing = holds === "list" ? "]" : "}";
    if (character === closing && next !== "colon" && next !== "value") this.#open.pop();
    else if (next === "comma") {
      if (character !== ",") throw unexpected(character, `"," or "${closing}"`);
      container.next = "item";
    } else if (next === "colon") {
      if (character !== ":") throw unexpected(character, '":"');
      container.next = "value";
    } else if (next !== "value" && holds !== "list") {
      if (character !== '"') throw unexpected(character, "a name in double quotes");
      container.next = "colon";
      return this.#begin(true);
    } else if (holds === "sections") {
      if (character !== "[" && character !== "{") throw unexpected(character, "a list of records");
      container.next = "comma";
      this.#open.push({ holds: character === "[" ? "list" : "keyed", next: "first" });
    } else {
      if (character !== "{") throw unexpected(character, "a node or a relationship");
      container.next = "comma";
      return this.#begin(false);
    }
    return true;
  }

  #begin(isKey: boolean): false {
    const mayBeSections = this.#open.length === 0;
    const line = this.#line;
    this.#piece = { isKey, line, parts: [], bytes: 0, depth: 0, inString: false, isEscaped: false, mayBeSections };
    return false;
  }

  /** Goes to the piece's end, or the chunk's. At the top it also stops after the first name, to look at it. */
  #scan(piece: Piece, chunk: Buffer, from: number): number {
    let { depth, inString, isEscaped } = piece;
    const stopsAfterString = piece.isKey || piece.mayBeSections;
    let at = from;
    let hasStopped = false;
    for (; at < chunk.length && !hasStopped; at++) {
      const byte = chunk[at] as number;
      if (inString) {
        if (isEscaped) isEscaped = false;
        else if (byte === BACKSLASH) isEscaped = true;
        else if (byte === QUOTE) {
          inString = false;
          hasStopped = stopsAfterString;
        } else if (byte === LF || byte === CR) {
          this.#piece = undefined;
          throw new GraphwardenError("a string does not end on its line; close it, or write the line break as \\n");
        }
      } else if (byte === QUOTE) inString = true;
      else if (byte === OPEN_MAP || byte === OPEN_LIST) depth++;
      else if (byte === CLOSE_MAP || byte === CLOSE_LIST) hasStopped = --depth === 0;
      else if (byte === LF || byte === CR) this.#countLine(chunk, at);
    }
    piece.depth = depth;
    piece.inString = inString;
    piece.isEscaped = isEscaped;
    piece.parts.push(chunk.subarray(from, at));
    piece.bytes += at - from;
    if (piece.bytes > LINE_BYTES_MAX) {
      throw new GraphwardenError(
        `the record is longer than ${LINE_BYTES_MAX / 2 ** 20} MiB; close its brackets, or shorten its values`,
      );
    }
    if (hasStopped) this.#look(piece);
    return at;
  }

  #look(piece: Piece): void {
    const bytes = piece.parts.length === 1 ? (piece.parts[0] as Buffer) : Buffer.concat(piece.parts);
    if (!isUtf8(bytes)) throw notUtf8();
    const text = bytes.toString();
    if (piece.depth > 0) {
      piece.mayBeSections = false;
      if (!SECTIONS_START.test(text)) return;
      this.#open.push({ holds: "sections", next: "colon" });
    } else if (!piece.isKey) {
      this.#records.texts.push(text);
      this.#records.lines.push(piece.line);
    } else if (this.#open.at(-1)?.holds === "sections" && !SECTION.test(text)) {
      throw new GraphwardenError(`an export has "nodes" and "rels", and no ${text}; rename it, or take it out`);
    }
    this.#piece = undefined;
  }
}

function unexpected(character: string, expected: string): GraphwardenError {
  const found = character < "\x80" ? JSON.stringify(character) : "other text";
  return new GraphwardenError(`this is not an export's JSON: ${found} stands where ${expected} should; correct it`);
}
