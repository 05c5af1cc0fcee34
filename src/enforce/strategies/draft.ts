import {
  type ElementRef,
  GENERATED_BY,
  type GraphElement,
  type GraphNode,
  type GraphRelationship,
  type Properties,
  refKey,
  setProperty,
} from "../../graph/elements.js";
import { type Change, netChanges, subjectOf } from "../../graph/transaction.js";
import type { Value } from "../../graph/values.js";
import type { Workspace } from "../workspace.js";

/** The writes of one step, while it is being worked out. */
export class Draft {
  readonly #workspace: Workspace;
  readonly #constraint: string;
  readonly #sequence: Change[] = [];
  readonly #latest = new Map<string, GraphElement | undefined>();

  constructor(workspace: Workspace, constraint: string) {
    this.#workspace = workspace;
    this.#constraint = constraint;
  }

  get changes(): Change[] {
    return netChanges(this.#sequence);
  }

  /** With the draft's writes, and at least the properties that the policy reads. It costs no read of the graph. */
  glance(ref: ElementRef): GraphElement | undefined {
    return this.#latest.get(refKey(ref)) ?? this.#workspace.engine.known(ref);
  }

  async element<Element extends GraphElement>(ref: ElementRef): Promise<Element> {
    return (this.#latest.get(refKey(ref)) as Element | undefined) ?? (await this.#workspace.element<Element>(ref));
  }

  /** A state that was read from the workspace, with the draft's writes. */
  latest<Element extends GraphElement>(element: Element): Element {
    return (this.#latest.get(refKey(element)) as Element | undefined) ?? element;
  }

  isGenerated(ref: ElementRef): boolean {
    return this.#sequence.some(({ before, after }) => !before && after && refKey(after) === refKey(ref));
  }

  write(change: Change): void {
    this.#sequence.push(change);
    this.#latest.set(refKey(subjectOf(change)), change.after);
  }

  generateNode(labels: readonly string[], properties: Properties = {}): GraphNode {
    const node: GraphNode = {
      kind: "node",
      id: this.#workspace.newId(),
      labels,
      properties: this.#stamped(properties),
    };
    this.write({ before: undefined, after: node });
    return node;
  }

  generateRelationship(type: string, start: string, end: string, properties: Properties = {}): GraphRelationship {
    const id = this.#workspace.newId();
    const relationship: GraphRelationship = {
      kind: "relationship",
      id,
      type,
      start,
      end,
      properties: this.#stamped(properties),
    };
    this.write({ before: undefined, after: relationship });
    return relationship;
  }

  async setProperty(ref: ElementRef, name: string, value: Value): Promise<void> {
    const before = await this.element(ref);
    const properties = { ...before.properties };
    setProperty(properties, name, value);
    this.write({ before, after: { ...before, properties } });
  }

  #stamped(properties: Properties): Properties {
    return { ...properties, [GENERATED_BY]: this.#constraint };
  }
}
