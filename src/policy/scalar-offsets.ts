import type { ScalarTree } from "./tree.js";

const BLANK = /[ \t\r\n]/;

/** What stands for one character of the text. */
const UNITS: Readonly<Record<ScalarTree["style"], RegExp>> = {
  plain: /./gs,
  block: /./gs,
  single: /''|./gs,
  double: /\\(?:x.{2}|u.{4}|U.{8}|.)|./gs,
};

/**
 * Finds where a character of a scalar's text stands in the file. Folding and indentation add and drop only blanks,
 * so the other characters pair off in order.
 */
export function offsetFinder({ offset, text, style, written }: ScalarTree): (index: number) => number {
  const inQuotes = style === "single" || style === "double";
  const start = style === "block" ? written.indexOf("\n") + 1 : Number(inQuotes);
  const offsets: number[] = [];
  let end = offset + start;
  for (const { 0: unit, index } of written.slice(start, inQuotes ? -1 : undefined).matchAll(UNITS[style])) {
    const character = unit.length > 1 && style === "double" ? unescaped(unit) : unit.charAt(0);
    if (BLANK.test(character)) continue;
    while (BLANK.test(text.charAt(offsets.length))) offsets.push(end);
    for (let left = character.length; left > 0; left--) offsets.push(offset + start + index);
    end = offset + start + index + unit.length;
  }
  return (index) => offsets[index] ?? end;
}

/** Right in length and blankness, which is all that counts here. */
function unescaped(unit: string): string {
  if (unit.length > 2) return String.fromCodePoint(Number.parseInt(unit.slice(2), 16));
  return "tnr".includes(unit.charAt(1)) ? " " : unit.charAt(1);
}
