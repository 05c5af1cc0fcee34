/** Literal values in Cypher's notation. */
import { GraphwardenError } from "../graph/errors.js";
import { parseDuration, parseTemporal } from "../graph/temporal.js";
import { parseNumber } from "../graph/value-json.js";
import { fitsInteger, type Numeric, type Point, type Scalar, type Value, WholeFloat } from "../graph/values.js";
import { NotationError, type Token, type Tokens } from "./lexer.js";
import { pointOf } from "./point-literal.js";
import { quoted } from "./problems.js";

const FROM_TEXT: ReadonlyMap<string, (text: string) => Scalar> = new Map<string, (text: string) => Scalar>([
  ["date", (text) => parseTemporal("Date", text)],
  ["datetime", (text) => parseTemporal("DateTime", text)],
  ["localdatetime", (text) => parseTemporal("LocalDateTime", text)],
  ["time", (text) => parseTemporal("Time", text)],
  ["localtime", (text) => parseTemporal("LocalTime", text)],
  ["duration", parseDuration],
]);

export const LITERAL_FUNCTIONS: readonly string[] = [...FROM_TEXT.keys(), "point"];
export const LITERAL_WORDS: readonly string[] = ["true", "false", "null", "nan", "infinity"];

export function atLiteral(tokens: Tokens): boolean {
  const { type, text } = tokens.peek();
  if (type !== "word") return type === "string" || type === "number" || ["-", "+", "["].some((s) => tokens.at(s));
  if (tokens.at("(", 1)) return LITERAL_FUNCTIONS.includes(text.toLowerCase());
  return LITERAL_WORDS.includes(text.toLowerCase()) && !tokens.at(".", 1);
}

export function parseLiteral(tokens: Tokens): Value {
  if (!tokens.take("[")) return parseScalar(tokens);
  const items: Scalar[] = [];
  if (tokens.take("]")) return items;
  do items.push(parseScalar(tokens));
  while (tokens.take(","));
  tokens.expect("]", '"," or "]"');
  return items;
}

/** `{key: literal, ...}`. */
export function parseLiteralMap<Item>(tokens: Tokens, parseItem: (tokens: Tokens) => Item): [Token, Item][] {
  const entries = new Map<string, [Token, Item]>();
  tokens.expect("{");
  if (tokens.take("}")) return [];
  do {
    const key = tokens.expectName("a property name");
    if (entries.has(key.text)) throw new NotationError(key.index, `${quoted(key.text)} is given twice; remove one`);
    tokens.expect(":");
    entries.set(key.text, [key, parseItem(tokens)]);
  } while (tokens.take(","));
  tokens.expect("}", '"," or "}"');
  return [...entries.values()];
}

/** Unlike `parseNumber`, it never rounds an integer to a float or a float to infinity. */
export function exactNumber(text: string): Numeric {
  if (/^[+-]?\d+$/.test(text) && !(Number.isFinite(Number(text)) && fitsInteger(BigInt(text)))) {
    throw new GraphwardenError(`${quoted(text)} does not fit a 64-bit integer; add ".0" if a float is meant`);
  }
  const value = parseNumber(text);
  if (typeof value === "bigint" || value instanceof WholeFloat || Number.isFinite(value)) return value;
  throw new GraphwardenError(`${quoted(text)} does not fit a 64-bit float; use a smaller number`);
}

function parseScalar(tokens: Tokens): Scalar {
  if (tokens.at("[")) throw tokens.refusal("a property cannot hold a list of lists; write one flat list");
  if (!atLiteral(tokens)) throw tokens.unexpected("a literal such as 'text', 42 or true");
  if (tokens.at("null"))
    throw tokens.refusal("null matches nothing; write the condition x.p IS NULL or x.p IS NOT NULL");
  if (tokens.peek().type === "string") return tokens.next().text;
  if (tokens.take("true")) return true;
  if (tokens.take("false")) return false;
  if (tokens.take("nan")) return Number.NaN;
  if (tokens.at("point")) return parsePoint(tokens);
  const fromText = FROM_TEXT.get(tokens.peek().text.toLowerCase());
  return fromText ? parseCall(tokens, fromText) : parseSigned(tokens);
}

function parseSigned(tokens: Tokens): Numeric {
  const { index } = tokens.peek();
  const sign = tokens.at("-") || tokens.at("+") ? tokens.next().text : "";
  if (tokens.take("infinity")) return Number(`${sign}Infinity`);
  if (tokens.peek().type !== "number") throw tokens.unexpected("a number");
  return placed(index, () => exactNumber(sign + tokens.next().text));
}

function parseCall(tokens: Tokens, fromText: (text: string) => Scalar): Scalar {
  const name = tokens.next().text;
  tokens.expect("(");
  if (tokens.peek().type !== "string") {
    throw tokens.refusal(`${name}() takes one fixed string here; write the value in quotes, in ISO 8601`);
  }
  const { text, index } = tokens.next();
  tokens.expect(")");
  return placed(index, () => fromText(text));
}

function parsePoint(tokens: Tokens): Point {
  const { index } = tokens.next();
  tokens.expect("(");
  const entries = parseLiteralMap(tokens, () =>
    tokens.peek().type === "string" ? tokens.next().text : parseSigned(tokens),
  );
  tokens.expect(")");
  return placed(index, () => pointOf(new Map(entries.map(([key, value]) => [key.text, value]))));
}

function placed<Result>(index: number, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof GraphwardenError ? new NotationError(index, error.message) : error;
  }
}
