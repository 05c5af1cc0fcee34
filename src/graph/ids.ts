const NEO4J_ELEMENT_ID = /^\d:[0-9a-f-]{36}:(?=\d+$)/;

/** `4:UUID:7` is an export's `7`. The database's UUID changes with a restore, so lasting names leave it out. */
export function localId(id: string): string {
  return id.length > 39 ? id.replace(NEO4J_ELEMENT_ID, "") : id;
}

export function isDigit(code: number): boolean {
  return code >= 48 && code <= 57;
}

/** The order of ids: by character, but a run of digits compares as a number, so `9` comes before `10`. */
export function compareIds(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  const [left, right] = [digitsFrom(a, at), digitsFrom(b, at)];
  const inNumber = (left > 0 && right > 0) || (at > 0 && isDigit(a.charCodeAt(at - 1)));
  if (inNumber && left !== right) return left - right;
  if (at === a.length || at === b.length) return a.length - b.length;
  return a.charCodeAt(at) - b.charCodeAt(at);
}

function digitsFrom(text: string, start: number): number {
  let end = start;
  while (end < text.length && isDigit(text.charCodeAt(end))) end++;
  return end - start;
}
