import { describeRef, type GraphNode, isOwnNode } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import { type ApocRecord, type ApocRelationship, decodeApocNode } from "../../src/pipeline/formats/apoc.js";
import { isAbsent } from "../../src/pipeline/formats/fields.js";
import type { JsonObject } from "../../src/pipeline/formats/json.js";
import { IdSet } from "./id-set.js";

/** How many ends are remembered while their nodes have not come. Any more cost one bit each. */
const MENTIONS_MAX = 2 ** 18;

/** A relationship's end, as that relationship's line has it. */
export interface Mention {
  readonly id: string;
  readonly relationship: string;
  readonly line: number;
  readonly end: JsonObject;
}

/** Keeps track of a graph file's ids: none twice, no end without its node, and none of our own nodes. */
export class GraphRoster {
  readonly #nodes = new IdSet();
  readonly #ownNodes = new IdSet();
  readonly #relationships = new IdSet();
  readonly #mentionedEarly = new IdSet();
  readonly #firstMentions = new Map<string, Mention>();
  readonly #mentionsMax: number;
  #missingCount = 0;
  /** An export has the properties of all ends or of none, and leaves the field out where it would be empty. */
  #areEndsWhole = false;

  constructor(mentionsMax: number = MENTIONS_MAX) {
    this.#mentionsMax = mentionsMax;
  }

  /** The number of ends whose nodes have not come. */
  get missingCount(): number {
    return this.#missingCount;
  }

  /** The first mentions of those ends, as far as they are remembered. */
  mentions(): Iterable<Mention> {
    return this.#firstMentions.values();
  }

  isMissing(id: string): boolean {
    return this.#mentionedEarly.has(id) && !this.#nodes.has(id);
  }

  /** Returns whether the element is the user's data. */
  admit(record: ApocRecord, line: number): boolean {
    return record.start === undefined ? this.#admitNode(record.element) : this.#admitRelationship(record, line);
  }

  /** Takes a missing node from the relationship's line. */
  adopt({ id, relationship, end }: Mention): GraphNode {
    if (!this.#areEndsWhole || (isAbsent(end.properties) && isAbsent(end.labels))) {
      throw new GraphwardenError(
        `node ${id}, an end of relationship ${relationship}, is not in the file; ` +
          "export that node too, or take the relationship out",
      );
    }
    const node = decodeApocNode(end);
    this.#admitNode(node);
    return node;
  }

  #admitNode(node: GraphNode): boolean {
    if (!this.#nodes.add(node.id)) throw duplicate(describeRef(node));
    const isOwn = isOwnNode(node.labels);
    if (isOwn) this.#ownNodes.add(node.id);
    if (this.#missingCount > 0 && this.#mentionedEarly.has(node.id)) {
      if (isOwn) {
        throw new GraphwardenError(
          `node ${node.id} is one of graphwarden's own, and an earlier relationship leads to it; move it above that line`,
        );
      }
      this.#missingCount--;
      this.#firstMentions.delete(node.id);
    }
    return !isOwn;
  }

  #admitRelationship({ element, start, end }: ApocRelationship, line: number): boolean {
    if (!this.#relationships.add(element.id)) throw duplicate(describeRef(element));
    if (this.#isOwn(element.start, start) || this.#isOwn(element.end, end)) return false;
    this.#areEndsWhole ||= !isAbsent(start.properties) || !isAbsent(end.properties);
    if (!this.#nodes.has(element.start)) this.#await({ id: element.start, relationship: element.id, line, end: start });
    if (!this.#nodes.has(element.end)) this.#await({ id: element.end, relationship: element.id, line, end });
    return true;
  }

  #isOwn(id: string, { labels }: JsonObject): boolean {
    return this.#nodes.has(id) ? this.#ownNodes.has(id) : Array.isArray(labels) && isOwnNode(labels);
  }

  #await(mention: Mention): void {
    const first = this.#firstMentions.get(mention.id);
    const isNew = this.#mentionedEarly.add(mention.id);
    if (isNew) this.#missingCount++;
    const saysMore = first !== undefined && isAbsent(first.end.properties) && !isAbsent(mention.end.properties);
    if (saysMore || (isNew && this.#firstMentions.size < this.#mentionsMax))
      this.#firstMentions.set(mention.id, mention);
  }
}

function duplicate(element: string): GraphwardenError {
  return new GraphwardenError(`${element} is in the file twice; take one out, or give it another id`);
}
