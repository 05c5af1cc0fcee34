import { type GraphElement, refKey, sameState } from "../../graph/elements.js";
import { type Change, patched, refOf, subjectOf } from "../../graph/transaction.js";

/** A change of ours that has not come back by then is taken to be filtered out. */
const ECHO_MS_MAX = 600_000;

interface Awaited {
  readonly change: Change;
  readonly since: number;
}

/** Our own writes, which the engine has seen at once and a lagging log will bring again. */
export class Echoes {
  readonly #awaited = new Map<string, Awaited[]>();
  #pending: ReadonlySet<string> | undefined;

  /** The elements that we have written and the log has not shown yet, by `refKey`. */
  get pending(): ReadonlySet<string> | undefined {
    if (this.#awaited.size === 0) return undefined;
    for (const [key, awaited] of this.#awaited) {
      if (Date.now() - (awaited.at(-1) as Awaited).since < ECHO_MS_MAX) break;
      this.#awaited.delete(key);
      this.#pending = undefined;
    }
    this.#pending ??= new Set(this.#awaited.keys());
    return this.#pending;
  }

  expect(changes: readonly Change[]): void {
    const since = Date.now();
    this.#pending = undefined;
    for (const change of changes) {
      const key = refKey(refOf(change));
      const earlier = this.#awaited.get(key) ?? [];
      // To the end, so that the oldest come first.
      this.#awaited.delete(key);
      this.#awaited.set(key, [...earlier, { change, since }]);
    }
  }

  /** The changes that are not ours. */
  without(changes: readonly Change[]): readonly Change[] {
    if (this.#awaited.size === 0) return changes;
    return changes.filter((change) => {
      const key = refKey(refOf(change));
      const awaited = this.#awaited.get(key);
      if (!awaited || !isEcho(change, (awaited[0] as Awaited).change)) return true;
      awaited.shift();
      if (awaited.length === 0) this.#awaited.delete(key);
      this.#pending = undefined;
      return false;
    });
  }
}

/** Either may show only part of an updated element, so updates are compared by what they do. */
function isEcho(heard: Change, ours: Change): boolean {
  if (!heard.before !== !ours.before || !heard.after !== !ours.after) return false;
  if (!heard.before || !heard.after) return !heard.after || sameState(heard.after, ours.after);
  const { before, after } = ours as { before: GraphElement; after: GraphElement };
  return sameState(patched(before, heard.before, subjectOf(heard)), after);
}
