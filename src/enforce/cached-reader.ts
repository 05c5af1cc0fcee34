import { type ElementRef, type GraphElement, type GraphRelationship, refKey } from "../graph/elements.js";
import type { GraphReader, RelationshipQuery } from "../graph/store.js";
import { type Change, subjectOf } from "../graph/transaction.js";

/** Remembers what one plan read, so that planning it again under locks reads only what has changed. */
export class CachedReader implements GraphReader {
  readonly #reader: GraphReader;
  readonly #elements = new Map<string, GraphElement | undefined>();
  readonly #relationshipsByNode = new Map<string, Map<string, GraphRelationship[]>>();

  constructor(reader: GraphReader) {
    this.#reader = reader;
  }

  async read(refs: readonly ElementRef[]): Promise<(GraphElement | undefined)[]> {
    const unknown = refs.filter((ref) => !this.#elements.has(refKey(ref)));
    const fetched = unknown.length > 0 ? await this.#reader.read(unknown) : [];
    for (const [index, ref] of unknown.entries()) this.#elements.set(refKey(ref), fetched[index]);
    return refs.map((ref) => this.#elements.get(refKey(ref)));
  }

  async relationships(query: RelationshipQuery): Promise<GraphRelationship[]> {
    const answers = this.#relationshipsByNode.get(query.node) ?? new Map<string, GraphRelationship[]>();
    this.#relationshipsByNode.set(query.node, answers);
    const key = JSON.stringify([query.type, query.other, query.limit]);
    const answer = answers.get(key) ?? (await this.#reader.relationships(query));
    answers.set(key, answer);
    return answer;
  }

  hasId(id: string): boolean {
    return this.#reader.hasId?.(id) ?? false;
  }

  forget(changes: readonly Change[]): void {
    for (const subject of changes.map(subjectOf)) {
      this.#elements.delete(refKey(subject));
      if (subject.kind === "node") continue;
      this.#relationshipsByNode.delete(subject.start);
      this.#relationshipsByNode.delete(subject.end);
    }
  }
}
