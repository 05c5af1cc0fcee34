/**
 * JSON with exact numbers, at nearly the speed of `JSON.parse`.
 *
 * A scan finds the few numbers that `JSON.parse` would spoil. Each is swapped in the text for a ticket, an integer
 * that no other number of that text has, and swapped back in the result.
 */
import { GraphwardenError, messageOf } from "../../graph/errors.js";
import { parseNumber } from "../../graph/value-json.js";
import { float, type Numeric } from "../../graph/values.js";

export type JsonObject = Readonly<Record<string, unknown>>;

/** Every spoiled number, and every one as large as a ticket, looks like this. So may text inside a string. */
const SUSPECT = /[:,[][ \t\r\n]*(?=[-\d])(-?\d+\.0+|-0|-?[\d.]{15,}|-?[\d.]+[eE][+-]?\d+)(?=[ \t\r\n]*[,\]}])/g;
const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
/** Fifteen digits: rare in data, and still on the fast path of `JSON.parse`. */
const FIRST_TICKET = 1e14;
const QUOTE = 34;
const BACKSLASH = 92;
const LOWER_A = 97;
const LOWER_Z = 122;

/** Numbers come as values: `1.0` and `1e3` are FLOATs, `-0` is the INTEGER 0, and 64-bit integers are exact. */
export function parseJsonExact(text: string, fix = "write one whole JSON object a line"): unknown {
  const numbers: Numeric[] = [];
  const ticketed = withTickets(text, numbers);
  let json: unknown;
  try {
    json = JSON.parse(ticketed);
  } catch (error) {
    // Tickets shift the position that the message names.
    if (numbers.length > 0) parsePlain(text, fix);
    throw syntaxError(error, text, fix);
  }
  if (typeof json === "number") return parseNumber(text.trim());
  if (numbers.length > 0) redeemTickets(json, numbers);
  return json;
}

function parsePlain(text: string, fix: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw syntaxError(error, text, fix);
  }
}

function syntaxError(error: unknown, text: string, fix: string): GraphwardenError {
  if (/^\s*[[{]\s*$/.test(text)) {
    return new GraphwardenError(
      "this JSON spans several lines; write one object a line (jq -c, or jq -c '.[]' for a list)",
    );
  }
  return new GraphwardenError(`this is not valid JSON (${messageOf(error)}); ${fix}`);
}

function withTickets(text: string, numbers: Numeric[]): string {
  let head = "";
  let copiedTo = 0;
  let outsideStringsAt = 0;
  SUSPECT.lastIndex = 0;
  for (let match = SUSPECT.exec(text); match; match = SUSPECT.exec(text)) {
    const literal = match[1] as string;
    const start = SUSPECT.lastIndex - literal.length;
    if (!JSON_NUMBER.test(literal)) continue;
    const plain = Number(literal);
    const exact = literal.includes(".") ? float(plain) : parseNumber(literal);
    if (Object.is(exact, plain) && plain < FIRST_TICKET) continue;
    outsideStringsAt = followsName(text, match.index) ? start : skipStrings(text, outsideStringsAt, start);
    if (outsideStringsAt > start) continue;
    head += text.slice(copiedTo, start) + (FIRST_TICKET + numbers.length);
    copiedTo = SUSPECT.lastIndex;
    numbers.push(exact);
  }
  return copiedTo === 0 ? text : head + text.slice(copiedTo);
}

/** A quote right after a letter closes a string, so what follows lies in none. This spares most walks over the text. */
function followsName(text: string, at: number): boolean {
  const last = text.charCodeAt(at - 2);
  return text.charCodeAt(at - 1) === QUOTE && last >= LOWER_A && last <= LOWER_Z;
}

/** The first position at or after `target` that lies in no string, given that `from` lies in none. */
function skipStrings(text: string, from: number, target: number): number {
  let at = from;
  while (at < target) {
    if (text.charCodeAt(at++) !== QUOTE) continue;
    while (at < text.length && text.charCodeAt(at) !== QUOTE) at += text.charCodeAt(at) === BACKSLASH ? 2 : 1;
    at++;
  }
  return at;
}

/** Without recursion: the depth is the input's choice. */
function redeemTickets(json: unknown, numbers: readonly Numeric[]): void {
  const containers = [json as Record<string, unknown>];
  let left = numbers.length;
  for (let container = containers.pop(); container && left > 0; container = containers.pop()) {
    for (const name in container) {
      const item = container[name];
      if (typeof item === "number" && item >= FIRST_TICKET) {
        container[name] = numbers[item - FIRST_TICKET];
        left--;
      } else if (typeof item === "object" && item !== null) containers.push(item as Record<string, unknown>);
    }
  }
}

export function isJsonObject(json: unknown): json is JsonObject {
  return typeof json === "object" && json !== null && Object.getPrototypeOf(json) === Object.prototype;
}

/** For a record of ours whose values do not matter. */
export function jsonOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
