import { distance } from "fastest-levenshtein";

/** The candidate that `name` is most likely a slip for, if any is close. Of equally close ones, the first. */
export function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  const typed = name.toLowerCase();
  let nearest: string | undefined;
  let least = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const cost = candidate === name ? -1 : slipCost(typed, candidate.toLowerCase());
    if (cost < least) [nearest, least] = [candidate, cost];
  }
  return nearest;
}

function slipCost(a: string, b: string): number {
  const [short, long] = a.length <= b.length ? [a, b] : [b, a];
  const allowed = Math.min(4, Math.max(1, Math.round(long.length / 3)));
  if (long.length - short.length <= allowed) {
    const edits = isSwap(a, b) ? 1 : distance(a, b);
    // One letter for another says nothing about two names of one letter.
    if (edits <= allowed && edits < long.length) return edits;
  }
  return short.length >= 3 && long.startsWith(short) ? allowed + 1 : Number.POSITIVE_INFINITY;
}

function isSwap(a: string, b: string): boolean {
  if (a.length !== b.length || a === b) return false;
  let at = 0;
  while (a[at] === b[at]) at++;
  return a[at] === b[at + 1] && a[at + 1] === b[at] && a.slice(at + 2) === b.slice(at + 2);
}
