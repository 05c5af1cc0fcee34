/** The tokens of Cypher's notation, for patterns and conditions alike. */
import { GraphwardenError } from "../graph/errors.js";
import { NOTATION_LENGTH_MAX } from "./limits.js";
import { quoted } from "./problems.js";

export interface Token {
  /** A `name` was written in backticks, so it is never a keyword. */
  readonly type: "word" | "name" | "string" | "number" | "symbol" | "end";
  /** Without quotes, and with escapes resolved. */
  readonly text: string;
  readonly index: number;
}

/** A mistake at `index` of a pattern's or condition's text. */
export class NotationError extends GraphwardenError {
  override readonly name: string = "NotationError";

  constructor(
    readonly index: number,
    message: string,
  ) {
    super(message);
  }
}

/** Told of a mistake after which the rest of the text can still be read. */
export type Complain = (index: number, message: string) => void;

const BLANK = /(?:\s|\/\/[^\n]*)*/y;
const WORD = /[\p{ID_Start}_]\p{ID_Continue}*/uy;
const NUMBER = /(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?/y;
const WORD_REST = /\p{ID_Continue}+/uy;
const SYMBOL = /<=|>=|<>|!=|==|=~|&&|\|\||./suy;
const BACKTICKED = /`(?:[^`]|``)*`(?!`)/y;
const CODE_POINT = /u[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}/y;
const ESCAPED: ReadonlyMap<string, string> = new Map(
  Object.entries({ t: "\t", b: "\b", n: "\n", r: "\r", f: "\f", "'": "'", '"': '"', "`": "`", "\\": "\\" }),
);

function matchAt(pattern: RegExp, text: string, index: number): string {
  pattern.lastIndex = index;
  return pattern.exec(text)?.[0] ?? "";
}

export function isPlainName(name: string): boolean {
  return name !== "" && matchAt(WORD, name, 0) === name;
}

export function isName(token: Token): boolean {
  return token.type === "word" || token.type === "name";
}

/** Whether the token is this symbol, or this keyword in any letter case. Keywords are given in lower case. */
function spells(token: Token, text: string): boolean {
  return token.type === "symbol" ? token.text === text : token.type === "word" && token.text.toLowerCase() === text;
}

type Scanned = [type: Token["type"], text: string, end: number];

function scan(text: string, index: number): Scanned {
  if (text[index] === '"' || text[index] === "'") return scanString(text, index);
  if (text[index] === "`") {
    const name = matchAt(BACKTICKED, text, index);
    if (name === "") throw new NotationError(index, "this name is never closed; end it with a backtick");
    if (name === "``") throw new NotationError(index, "a name cannot be empty; write it between the backticks");
    return ["name", name.slice(1, -1).replaceAll("``", "`"), index + name.length];
  }
  const number = matchAt(NUMBER, text, index);
  if (number !== "") {
    const rest = matchAt(WORD_REST, text, index + number.length);
    if (rest === "") return ["number", number, index + number.length];
    throw new NotationError(
      index,
      `${quoted(number + rest)} is not a decimal number; if it is a name, put it in backticks`,
    );
  }
  const word = matchAt(WORD, text, index);
  if (word !== "") return ["word", word, index + word.length];
  const symbol = matchAt(SYMBOL, text, index);
  return ["symbol", symbol, index + symbol.length];
}

function scanString(text: string, start: number): Scanned {
  let value = "";
  for (let index = start + 1; index < text.length; index++) {
    if (text[index] === text[start]) return ["string", value, index + 1];
    if (text[index] !== "\\") {
      value += text[index];
      continue;
    }
    const code = matchAt(CODE_POINT, text, index + 1);
    const character = code
      ? String.fromCodePoint(Number.parseInt(code.slice(1), 16))
      : ESCAPED.get(text.charAt(index + 1));
    if (character === undefined) {
      throw new NotationError(index, String.raw`unknown escape; use \\, \', \", \n, \r, \t, \b, \f or \uXXXX`);
    }
    value += character;
    index += code.length || 1;
  }
  const comment = 'If it holds " #", YAML took the rest for a comment: put the whole text in quotes';
  throw new NotationError(start, `this string is never closed; end it with ${text[start]}. ${comment}`);
}

export class Tokens {
  readonly #tokens: Token[] = [];
  #position = 0;

  constructor(text: string) {
    if (text.length > NOTATION_LENGTH_MAX) {
      throw new NotationError(
        0,
        `a pattern or condition holds at most ${NOTATION_LENGTH_MAX} characters; split it into a list`,
      );
    }
    let end = 0;
    for (;;) {
      const index = end + matchAt(BLANK, text, end).length;
      if (index === text.length) break;
      const scanned = scan(text, index);
      this.#tokens.push({ type: scanned[0], text: scanned[1], index });
      end = scanned[2];
    }
    this.#tokens.push({ type: "end", text: "", index: end });
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#position + ahead, this.#tokens.length - 1)] as Token;
  }

  next(): Token {
    const token = this.peek();
    this.#position++;
    return token;
  }

  at(text: string, ahead = 0): boolean {
    return spells(this.peek(ahead), text);
  }

  take(text: string): boolean {
    const found = this.at(text);
    if (found) this.#position++;
    return found;
  }

  expect(text: string, wanted = quoted(text)): void {
    if (!this.take(text)) throw this.unexpected(wanted);
  }

  expectName(wanted: string): Token {
    if (!isName(this.peek())) throw this.unexpected(wanted);
    return this.next();
  }

  /** An error at the next token. */
  refusal(message: string): NotationError {
    return new NotationError(this.peek().index, message);
  }

  unexpected(wanted: string): NotationError {
    const { type, text } = this.peek();
    if (this.at("$")) return this.refusal("a policy has no parameters; write the value itself");
    if (type === "symbol" && /[‘’“”]/.test(text)) return this.refusal(`${text} is a curly quote; use ' or "`);
    if (type === "end") return this.refusal(`expected ${wanted}, but the text ends here`);
    return this.refusal(`expected ${wanted}, but found ${type === "string" ? "the string " : ""}${quoted(text)}`);
  }
}
