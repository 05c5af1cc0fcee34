import type { GraphRelationship } from "../../src/graph/elements.js";
import { type Change, subjectOf } from "../../src/graph/transaction.js";

/** The rows of a race lie close together. One that is forgotten shows as a gap, and costs a rescan. */
const GENERATION_CHARACTERS_MAX = 8_000_000;

/**
 * Neo4j locks a deleted relationship only after the trigger has run, so a client can still update it in between.
 * The deletion's row then holds values that are out of date, and may be stamped before the update's.
 * Locking in the trigger would turn clients' deadlocks into errors that drivers do not retry, so it is mended here.
 */
export class RelationshipRaces {
  /** The last update or deletion of each relationship, by id. */
  #recent = new Map<string, Change>();
  #older = new Map<string, Change>();
  #characters = 0;

  /** Call it for every row, in order. Gives a deletion the latest values, and drops an update of what is gone. */
  mend(changes: readonly Change[], characters: number): Change[] {
    const mended: Change[] = [];
    let hasRemembered = false;
    for (const change of changes) {
      const { before, after } = change;
      if (before?.kind !== "relationship") {
        // A creation may take the id of one that was deleted.
        if (after?.kind === "relationship") this.#forget(after.id);
        mended.push(change);
        continue;
      }
      const last = this.#lastChangeOf(before);
      if (after && last && !last.after) continue;
      mended.push(after ? change : { before: last?.after ?? before, after });
      this.#recent.set(before.id, change);
      hasRemembered = true;
    }
    if (hasRemembered) this.#age(characters);
    return mended;
  }

  #lastChangeOf({ id, type, start, end }: GraphRelationship): Change | undefined {
    const last = this.#recent.get(id) ?? this.#older.get(id);
    const known = last && (subjectOf(last) as GraphRelationship);
    return known?.type === type && known.start === start && known.end === end ? last : undefined;
  }

  #forget(id: string): void {
    this.#recent.delete(id);
    this.#older.delete(id);
  }

  #age(characters: number): void {
    this.#characters += characters;
    if (this.#characters < GENERATION_CHARACTERS_MAX) return;
    this.#older = this.#recent;
    this.#recent = new Map();
    this.#characters = 0;
  }
}
