import {
  describeRef,
  type ElementRef,
  type GraphElement,
  type GraphNode,
  type GraphRelationship,
  refKey,
  sameState,
} from "./elements.js";
import { GraphwardenError } from "./errors.js";
import { type Change, netChanges, patched, subjectOf } from "./transaction.js";

/** What a `Map` can hold. */
const EMBEDDED_ELEMENTS_MAX = 2 ** 24 - 1;

export type Commit = { readonly changes: readonly Change[] } | { readonly refusal: string };

/** A whole graph in memory, for work without a server. */
export class EmbeddedGraph {
  readonly #nodes = new Map<string, GraphNode>();
  readonly #relationships = new Map<string, GraphRelationship>();
  /** Built on first use: many runs never delete or merge a node. */
  #relationshipsByNode: Map<string, Set<string>> | undefined;

  get size(): { nodes: number; relationships: number } {
    return { nodes: this.#nodes.size, relationships: this.#relationships.size };
  }

  get({ kind, id }: ElementRef): GraphElement | undefined {
    return kind === "node" ? this.#nodes.get(id) : this.#relationships.get(id);
  }

  /** Nodes first. */
  *elements(): Generator<GraphElement> {
    yield* this.#nodes.values();
    yield* this.#relationships.values();
  }

  relationshipsOf(node: string): GraphRelationship[] {
    if (!this.#relationshipsByNode) {
      this.#relationshipsByNode = new Map();
      for (const relationship of this.#relationships.values()) this.#link(relationship);
    }
    return [...(this.#relationshipsByNode.get(node) ?? [])].map(
      (id) => this.#relationships.get(id) as GraphRelationship,
    );
  }

  /** For loading: it checks nothing. */
  put(element: GraphElement): void {
    if (this.#nodes.size === EMBEDDED_ELEMENTS_MAX || this.#relationships.size === EMBEDDED_ELEMENTS_MAX) {
      throw new GraphwardenError(
        `the embedded graph holds at most ${EMBEDDED_ELEMENTS_MAX} nodes and as many relationships; load the graph into Neo4j`,
      );
    }
    if (element.kind === "node") this.#nodes.set(element.id, element);
    else {
      this.#relationships.set(element.id, element);
      this.#link(element);
    }
  }

  /**
   * Applies a client's transaction, whole or not at all: what differs between each before and after state is set or
   * removed, and a deleted node takes its relationships along. Returns the net changes, with whole states.
   */
  commit(requests: readonly Change[]): Commit {
    const done: Change[] = [];
    const deleted = new Set<string>();
    let refusal: string | undefined;
    for (const request of requests) {
      refusal = this.#perform(request, done, deleted);
      if (refusal !== undefined) break;
    }
    // The requests come in any order, so ends are looked at only now.
    refusal ??= this.#settleEnds(done);
    if (refusal !== undefined) {
      for (const { before, after } of done.reverse()) this.replace(after, before);
      return { refusal };
    }
    return { changes: done.length > 1 ? netChanges(done) : done };
  }

  #perform({ before, after }: Change, done: Change[], deleted: Set<string>): string | undefined {
    const subject = (after ?? before) as GraphElement;
    const current = this.get(subject);
    if (before && !current) return `${describeRef(subject)} does not exist`;
    if (!before && current) return `${describeRef(subject)} exists already`;
    // The two would fold into an update, which can neither move a relationship nor detach a node.
    if (!before && deleted.size > 0 && deleted.has(refKey(subject))) {
      return `${describeRef(subject)} is deleted and then created again; give the new one an id of its own`;
    }
    if (!after) deleted.add(refKey(subject));
    const next = current && before && after ? patched(current, before, after) : after;
    if (sameState(current, next)) return undefined;
    this.replace(current, next);
    done.push({ before: current, after: next });
    return undefined;
  }

  #settleEnds(done: Change[]): string | undefined {
    const deletedNodes = new Set<string>();
    for (const { before, after } of done) {
      if (!after && before?.kind === "node" && !this.#nodes.has(before.id)) deletedNodes.add(before.id);
    }
    for (const node of deletedNodes) {
      for (const relationship of this.relationshipsOf(node)) {
        this.replace(relationship, undefined);
        done.push({ before: relationship, after: undefined });
      }
    }
    for (const change of done) {
      const created = subjectOf(change);
      if (change.before || created.kind === "node") continue;
      const missing = [created.start, created.end].find((id) => !this.#nodes.has(id) && !deletedNodes.has(id));
      if (missing !== undefined) return `node ${missing}, an end of ${describeRef(created)}, does not exist`;
    }
    return undefined;
  }

  /** It checks nothing either. `current` is what the graph holds. */
  replace(current: GraphElement | undefined, next: GraphElement | undefined): void {
    if (current?.kind === "node" && !next) this.#nodes.delete(current.id);
    if (current?.kind === "relationship") {
      if (!next) this.#relationships.delete(current.id);
      for (const node of [current.start, current.end]) {
        const ids = this.#relationshipsByNode?.get(node);
        if (ids?.delete(current.id) && ids.size === 0) this.#relationshipsByNode?.delete(node);
      }
    }
    if (next) this.put(next);
  }

  #link({ id, start, end }: GraphRelationship): void {
    const byNode = this.#relationshipsByNode;
    if (byNode) for (const node of [start, end]) byNode.set(node, (byNode.get(node) ?? new Set<string>()).add(id));
  }
}
