import type { GraphElement, GraphRelationship } from "../../graph/elements.js";
import { type Change, subjectOf } from "../../graph/transaction.js";
import { END, START } from "./adjacency.js";
import type { Store } from "./store.js";

/**
 * Whether each change names an element of its own, starts from what the store holds, and leaves every relationship
 * its ends. It says no to the deletion of a node, which may have relationships to take along.
 */
export function fits(store: Store, changes: readonly Change[]): boolean {
  const { nodes, relationships } = store;
  const found = store.lookUp(changes);
  const taken = new Taken();
  for (let at = 0; at < found.nodes.length; at++) {
    const change = found.nodes[at] as Change;
    const slot = found.nodeSlots.at(at);
    const { before, after } = change;
    if (!after || !taken.isFree(change, slot)) return false;
    if (before?.kind === "node" && !nodes.holds(slot, nodes.shapes.of(before.labels), before.properties)) return false;
  }
  for (let at = 0, ends = found.nodes.length; at < found.relationships.length; at++, ends += 2) {
    const change = found.relationships[at] as Change;
    const slot = found.relationshipSlots.at(at);
    const start = found.nodeSlots.at(ends);
    const end = found.nodeSlots.at(ends + 1);
    const before = change.before as GraphRelationship | undefined;
    const after = change.after as GraphRelationship | undefined;
    if (!taken.isFree(change, slot)) return false;
    if (!before) {
      if (!(start || taken.createsNode(after?.start)) || !(end || taken.createsNode(after?.end))) return false;
      continue;
    }
    if (after && (after.type !== before.type || after.start !== before.start || after.end !== before.end)) return false;
    if (store.adjacency.nodeAt(slot, START) !== start || store.adjacency.nodeAt(slot, END) !== end) return false;
    if (!relationships.holds(slot, store.typeOf(before), before.properties)) return false;
  }
  return true;
}

/** The elements that a transaction has named so far: by slot, or by id while they have none. */
class Taken {
  readonly #nodes = new Set<number | string>();
  readonly #relationships = new Set<number | string>();

  /** Also whether the element exists exactly if the change expects it to. */
  isFree(change: Change, slot: number): boolean {
    const { kind, id }: GraphElement = subjectOf(change);
    const named = kind === "node" ? this.#nodes : this.#relationships;
    return (slot === 0) === (change.before === undefined) && named.size < named.add(slot || id).size;
  }

  createsNode(id: string | undefined): boolean {
    return id !== undefined && this.#nodes.has(id);
  }
}
