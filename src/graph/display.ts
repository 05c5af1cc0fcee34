/** Users' names and values as text for people. */

import { stringify, typedForm } from "./value-json.js";
import { isList, type Value } from "./values.js";

const VALUE_LENGTH_MAX = 120;

/** Control characters and those that reorder text could drive a terminal or forge a line. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Long values are cut; records carry them whole. */
export function displayValue(value: Value): string {
  const text = wholeText(value);
  if (text.length <= VALUE_LENGTH_MAX) return text;
  return `${Array.from(text.slice(0, VALUE_LENGTH_MAX)).slice(0, -1).join("")}…`;
}

function wholeText(value: Value): string {
  if (isList(value)) return `[${value.map(wholeText).join(", ")}]`;
  if (typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value))) return String(value);
  return typedForm(value)?._value ?? stringify(value);
}

/** `a`, `a and b`, `a, b and c`. */
export function listInWords(items: readonly string[], conjunction = "and"): string {
  return items.length <= 1 ? items.join("") : `${items.slice(0, -1).join(", ")} ${conjunction} ${items.at(-1)}`;
}

/** `1 node`, `2 nodes`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
