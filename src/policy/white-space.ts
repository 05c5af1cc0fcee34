/**
 * What Cypher's `trim` removes, as the inside of a character class. JavaScript's idea differs
 * (it has the no-break spaces, and lacks U+001C to U+001F), and the engine must agree with the guard.
 */
export const WHITE_SPACE = "\t-\r\u001c- \u1680\u2000-\u2006\u2008-\u200a\u2028\u2029\u205f\u3000";

const IS_WHITE = new RegExp(`[${WHITE_SPACE}]`);

export function trimmed(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && IS_WHITE.test(text.charAt(start))) start++;
  while (end > start && IS_WHITE.test(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}
