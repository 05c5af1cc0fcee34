import type { ElementKind, ElementRef, GraphElement, GraphNode, GraphRelationship } from "../../graph/elements.js";
import { type Change, refOf, subjectOf } from "../../graph/transaction.js";
import { OverBudget } from "../budget.js";
import { ABSENT, Dictionary } from "../compact/dictionary.js";
import type { IntList } from "../compact/int-list.js";
import type { Projection } from "../projection.js";
import { Adjacency, END, NODE_FIELDS, RELATIONSHIP_FIELDS, START } from "./adjacency.js";
import { type Edit, ElementTable } from "./element-table.js";
import { type Shape, Shapes } from "./shapes.js";

const NO_PROPERTIES = {};

/** A transaction's changes by kind, and the slots of what they name. 0 is none. */
export interface Lookup {
  readonly changes: readonly Change[];
  readonly nodes: readonly Change[];
  readonly relationships: readonly Change[];
  /** Those of `nodes`, then the start and the end of each of `relationships`. */
  readonly nodeSlots: IntList;
  readonly relationshipSlots: IntList;
}

/**
 * The engine's copy of the graph, cut down to what the policy can see.
 * A transaction goes through `stage` (the old state still shows), `apply`, and `finish`.
 * Slots and value codes that it gives up are not reused before `finish`.
 */
export class Store {
  readonly values = new Dictionary();
  readonly nodes: ElementTable;
  readonly relationships: ElementTable;
  readonly adjacency: Adjacency;
  /** Steps taken by everything that reads the store. Tests count these in place of time. */
  work = 0;
  workMax = Number.POSITIVE_INFINITY;
  /** The first element of the transaction whose before-state was not the one held here. */
  drift: ElementRef | undefined;
  readonly #keepsEveryNode: boolean;
  #edits: Edit[] = [];
  #lookup: Lookup | undefined;
  readonly #loosenedNodes: number[] = [];

  constructor(projection: Projection) {
    const types = new Shapes(projection.relationships, projection.relationships.everything);
    this.nodes = new ElementTable(new Shapes(projection.nodes, false), this.values, NODE_FIELDS);
    this.relationships = new ElementTable(types, this.values, RELATIONSHIP_FIELDS);
    this.adjacency = new Adjacency(this.nodes, this.relationships);
    this.#keepsEveryNode = projection.nodes.everything;
  }

  /** What is staged. */
  get edits(): readonly Edit[] {
    return this.#edits;
  }

  /** Counts the steps of a search, which nothing else bounds. */
  step(count = 1): void {
    this.work += count;
    if (this.work > this.workMax) throw new OverBudget();
  }

  table(kind: ElementKind): ElementTable {
    return kind === "node" ? this.nodes : this.relationships;
  }

  /** The element as far as it is kept. */
  known({ kind, id }: ElementRef): GraphElement | undefined {
    const table = this.table(kind);
    const slot = table.ids.find(id);
    if (slot === 0) return undefined;
    const { labels } = table.shapeOf(slot);
    const properties = table.propertiesOf(slot);
    if (kind === "node") return { kind, id, labels, properties };
    const start = this.nodes.ids.idOf(this.adjacency.nodeAt(slot, START));
    const end = this.nodes.ids.idOf(this.adjacency.nodeAt(slot, END));
    return { kind, id, type: labels[0] as string, start, end, properties };
  }

  /** A node that these changes delete while some relationship of it stays. */
  stranded(changes: readonly Change[]): ElementRef | undefined {
    const deleted = changes.filter(({ after }) => !after).map(refOf);
    const freed = new Map<number, number>();
    for (const { kind, id } of deleted) {
      const slot = kind === "relationship" ? this.relationships.ids.find(id) : 0;
      if (slot === 0) continue;
      for (const node of [this.adjacency.nodeAt(slot, START), this.adjacency.nodeAt(slot, END)])
        freed.set(node, (freed.get(node) ?? 0) + 1);
    }
    return deleted.find(({ kind, id }) => {
      const slot = kind === "node" ? this.nodes.ids.find(id) : 0;
      return slot !== 0 && this.adjacency.degree(slot) > (freed.get(slot) ?? 0);
    });
  }

  /** The changes, and the deletion of each relationship that they would leave on a deleted node. */
  detaching(changes: readonly Change[]): readonly Change[] {
    let left: Set<string> | undefined;
    for (const { before, after } of changes) {
      if (after || before?.kind !== "node") continue;
      for (const slot of this.adjacency.around(this.nodes.ids.find(before.id))) {
        left = (left ?? new Set<string>()).add(this.relationships.ids.idOf(slot));
      }
    }
    if (!left) return changes;
    for (const { kind, id } of changes.map(subjectOf)) if (kind === "relationship") left.delete(id);
    return [
      ...changes,
      ...[...left].map((id) => ({ before: this.known({ kind: "relationship", id }), after: undefined })),
    ];
  }

  /** Good until the next lookup or the end of the next transaction. */
  lookUp(changes: readonly Change[]): Lookup {
    if (this.#lookup?.changes === changes) return this.#lookup;
    const nodes: Change[] = [];
    const relationships: Change[] = [];
    for (const change of changes) {
      const { kind, id } = subjectOf(change);
      this.table(kind).ids.ask(id);
      (kind === "node" ? nodes : relationships).push(change);
    }
    for (const change of relationships) {
      const { start, end } = subjectOf(change) as GraphRelationship;
      this.nodes.ids.ask(start);
      this.nodes.ids.ask(end);
    }
    const nodeSlots = this.nodes.ids.answers();
    const relationshipSlots = this.relationships.ids.answers();
    this.nodes.warm(nodeSlots, nodes.length);
    this.relationships.warm(relationshipSlots, relationships.length);
    this.#lookup = { changes, nodes, relationships, nodeSlots, relationshipSlots };
    return this.#lookup;
  }

  stage(changes: readonly Change[]): void {
    this.drift = undefined;
    this.work += changes.length;
    const { nodes, relationships, nodeSlots, relationshipSlots: slots } = this.lookUp(changes);
    this.#lookup = undefined;
    // Nodes go first, so that a new relationship finds its new ends.
    for (let at = 0; at < nodes.length; at++) this.#stageNode(nodes[at] as Change, nodeSlots.at(at));
    for (let at = 0, ends = nodes.length; at < relationships.length; at++, ends += 2) {
      this.#stageRelationship(relationships[at] as Change, slots.at(at), nodeSlots.at(ends), nodeSlots.at(ends + 1));
    }
    this.values.warm();
    this.adjacency.warm();
    for (const edit of this.#edits) {
      for (let cell = edit.cells; cell; cell = cell.next) {
        if (cell.value !== undefined) cell.code = this.values.hold(cell.value, cell.hash);
      }
    }
  }

  apply(): void {
    for (const edit of this.#edits) {
      edit.toggle();
      if (!edit.reshapes || edit.table === this.nodes) continue;
      const { slot, from, to } = edit;
      if (from.index !== 0) {
        this.#loosenedNodes.push(this.adjacency.unlink(slot, from.index, START));
        this.#loosenedNodes.push(this.adjacency.unlink(slot, from.index, END));
      }
      if (to.index !== 0) {
        this.adjacency.link(slot, to.index, START, edit.start);
        this.adjacency.link(slot, to.index, END, edit.end);
      }
    }
  }

  finish(): void {
    for (const { table, slot, to, cells } of this.#edits) {
      for (let cell = cells; cell; cell = cell.next) this.values.release(cell.code);
      if (to.index !== 0) {
        if (to === this.nodes.shapes.bare) this.#loosenedNodes.push(slot);
      } else if (table === this.relationships || this.adjacency.degree(slot) === 0) table.ids.remove(slot);
      else {
        // Its relationships outlive it.
        this.drift ??= { kind: "node", id: table.ids.idOf(slot) };
        table.setShape(slot, table.shapes.bare);
      }
    }
    this.#edits = [];
    for (let node = this.#loosenedNodes.pop(); node !== undefined; node = this.#loosenedNodes.pop()) {
      this.#dropIfUnseen(node);
    }
  }

  #dropIfUnseen(node: number): void {
    const { bare, none } = this.nodes.shapes;
    if (this.#keepsEveryNode || this.nodes.shapeIndex(node) !== bare.index || this.adjacency.degree(node) > 0) return;
    if (bare.columns.some((column) => column.get(node) !== ABSENT)) return;
    this.nodes.setShape(node, none);
    this.nodes.ids.remove(node);
  }

  #isSeen(node: GraphNode, shape: Shape): boolean {
    if (this.#keepsEveryNode || shape !== this.nodes.shapes.bare) return true;
    return shape.columns.some((column) => column.valueIn(node.properties) !== undefined);
  }

  #stageNode(change: Change, found: number): void {
    const before = change.before as GraphNode | undefined;
    const after = change.after as GraphNode | undefined;
    const { ids, shapes } = this.nodes;
    let slot = found;
    const from = before ? shapes.of(before.labels) : shapes.none;
    const isAsExpected =
      slot === 0
        ? before === undefined || !this.#isSeen(before, from)
        : before !== undefined && this.nodes.holds(slot, from, before.properties);
    if (!isAsExpected) this.drift ??= refOf(change);
    const to = after ? shapes.of(after.labels) : shapes.none;
    if (slot === 0) {
      if (!after || !this.#isSeen(after, to)) return;
      slot = ids.intern(after.id);
    }
    this.#keep(
      this.nodes.edit(
        slot,
        to,
        after?.properties ?? NO_PROPERTIES,
        isAsExpected ? (before?.properties ?? NO_PROPERTIES) : undefined,
      ),
    );
  }

  /** `start` and `end` are the slots of its last known ends, as they were before the transaction. */
  #stageRelationship(change: Change, found: number, start: number, end: number): void {
    const before = change.before as GraphRelationship | undefined;
    const after = change.after as GraphRelationship | undefined;
    const table = this.relationships;
    const from = this.typeOf(before);
    const to = this.typeOf(after);
    let slot = found;
    const joins =
      slot !== 0 && this.adjacency.nodeAt(slot, START) === start && this.adjacency.nodeAt(slot, END) === end;
    const isMoved = before && after && (before.start !== after.start || before.end !== after.end);
    const isAsExpected =
      slot === 0
        ? from.index === 0
        : before !== undefined &&
          table.holds(slot, from, before.properties) &&
          (isMoved ? this.#joins(slot, before) : joins);
    if (!isAsExpected) this.drift ??= refOf(change);
    if (slot === 0) {
      if (to.index === 0) return;
      slot = table.ids.intern(subjectOf(change).id);
    }
    const edit = table.edit(
      slot,
      to,
      after?.properties ?? NO_PROPERTIES,
      isAsExpected ? (before?.properties ?? NO_PROPERTIES) : undefined,
    );
    if (after && to.index !== 0 && (edit.from !== to || !joins)) {
      edit.start = start || this.#endNode(after.start);
      edit.end = end || this.#endNode(after.end);
    }
    if (edit.reshapes) this.adjacency.expect((to.index === 0 ? edit.from : to).index, start, end);
    this.#keep(edit);
  }

  #keep(edit: Edit): void {
    if (edit.reshapes || edit.cells) this.#edits.push(edit);
  }

  typeOf(relationship: GraphRelationship | undefined): Shape {
    const { shapes } = this.relationships;
    const shape = relationship ? shapes.extend(shapes.bare, relationship.type) : shapes.none;
    return shape === shapes.bare ? shapes.none : shape;
  }

  #joins(slot: number, { start, end }: GraphRelationship): boolean {
    return (
      this.adjacency.nodeAt(slot, START) === this.nodes.ids.find(start) &&
      this.adjacency.nodeAt(slot, END) === this.nodes.ids.find(end)
    );
  }

  /** A node that the policy sees only as an end is kept for as long as it is one. */
  #endNode(id: string): number {
    let slot = this.nodes.ids.find(id);
    if (slot === 0) {
      slot = this.nodes.ids.add(id);
      this.nodes.setShape(slot, this.nodes.shapes.bare);
    }
    return slot;
  }
}
