/**
 * A test for at most `edits` edits that gives up early, for the fastest scan of all pairs that we know without an index.
 * It follows each diagonal of the table as far as it goes (Ukkonen, 1985), and counts UTF-16 units.
 */
export function withinEdits(edits: number): (a: string, b: string) => boolean {
  const middle = edits + 1;
  const reach = new Int32Array(2 * middle + 1);
  return (a, b) => {
    const goal = b.length - a.length;
    if (Math.abs(goal) > edits) return false;
    for (let at = 0; at < reach.length; at++) reach[at] = -2;
    reach[middle] = -1;
    for (let used = 0; used <= edits; used++) {
      const from = Math.max(-used, goal - (edits - used));
      const to = Math.min(used, goal + (edits - used));
      let below = reach[middle + from - 1] as number;
      for (let diagonal = from; diagonal <= to; diagonal++) {
        const own = reach[middle + diagonal] as number;
        const end = Math.min(a.length, b.length - diagonal);
        let row = Math.min(end, Math.max(below, own + 1, (reach[middle + diagonal + 1] as number) + 1));
        while (row < end && a.charCodeAt(row) === b.charCodeAt(row + diagonal)) row++;
        reach[middle + diagonal] = row;
        below = own;
      }
      if (reach[middle + goal] === a.length) return true;
    }
    return false;
  };
}
