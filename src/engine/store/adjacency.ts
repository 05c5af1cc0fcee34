import { IntList } from "../compact/int-list.js";
import { SlotRecords } from "../compact/slot-records.js";
import type { TupleTable } from "../compact/tuple-table.js";
import { type ElementTable, FIRST_FREE_FIELD } from "./element-table.js";

/** Which end of a relationship a node is. */
export const START = 0;
export const END = 1;
export type Side = typeof START | typeof END;

const DEGREE = FIRST_FREE_FIELD;
export const NODE_FIELDS = 1;

// Each of these is followed by its twin for the other side.
const NODE = FIRST_FREE_FIELD;
const NEXT = FIRST_FREE_FIELD + 2;
const PREVIOUS = FIRST_FREE_FIELD + 4;
export const RELATIONSHIP_FIELDS = 6;

const FIRST = 0;
const COUNT = 2;

/** A list for each node, type and side, so that a supernode's other relationships are never walked. */
export class Adjacency {
  readonly #nodes: TupleTable;
  readonly #relationships: TupleTable;
  readonly #listsByType: SlotRecords[] = [];
  /** Three integers each: a type, a start and an end. */
  readonly #expected = new IntList();

  constructor(nodes: ElementTable, relationships: ElementTable) {
    this.#nodes = nodes.fields;
    this.#relationships = relationships.fields;
  }

  nodeAt(relationship: number, side: Side): number {
    return this.#relationships.get(relationship, NODE + side);
  }

  first(node: number, type: number, side: Side): number {
    return this.#lists(type).get(node, FIRST + side);
  }

  next(relationship: number, side: Side): number {
    return this.#relationships.get(relationship, NEXT + side);
  }

  count(node: number, type: number, side: Side): number {
    return this.#lists(type).get(node, COUNT + side);
  }

  degree(node: number): number {
    return this.#nodes.get(node, DEGREE);
  }

  /** Of every type, a loop twice. */
  *around(node: number): Generator<number> {
    for (const type of this.#listsByType.keys()) {
      for (const side of [START, END] as const) {
        for (let at = this.first(node, type, side); at !== 0; at = this.next(at, side)) yield at;
      }
    }
  }

  /** Says that a relationship is about to be linked or unlinked, so that `warm` can fetch its lists together with others. */
  expect(type: number, start: number, end: number): void {
    this.#expected.push(type);
    this.#expected.push(start);
    this.#expected.push(end);
  }

  warm(): void {
    const { items, length } = this.#expected;
    for (let at = 0; at < length; at += 3) {
      const lists = this.#lists(items[at] as number);
      items[at + 1] = lists.get(items[at + 1] as number, FIRST + START);
      items[at + 2] = lists.get(items[at + 2] as number, FIRST + END);
    }
    this.#relationships.gather(this.#expected, PREVIOUS);
    this.#expected.clear();
  }

  link(relationship: number, type: number, side: Side, node: number): void {
    const lists = this.#lists(type);
    const first = lists.get(node, FIRST + side);
    this.#relationships.set(relationship, NODE + side, node);
    this.#relationships.set(relationship, NEXT + side, first);
    this.#relationships.set(relationship, PREVIOUS + side, 0);
    if (first !== 0) this.#relationships.set(first, PREVIOUS + side, relationship);
    lists.set(node, FIRST + side, relationship);
    lists.add(node, COUNT + side, 1);
    this.#nodes.increase(node, DEGREE, 1);
  }

  /** Returns the node that it left. */
  unlink(relationship: number, type: number, side: Side): number {
    const lists = this.#lists(type);
    const node = this.nodeAt(relationship, side);
    const next = this.next(relationship, side);
    const previous = this.#relationships.get(relationship, PREVIOUS + side);
    if (previous === 0) lists.set(node, FIRST + side, next);
    else this.#relationships.set(previous, NEXT + side, next);
    if (next !== 0) this.#relationships.set(next, PREVIOUS + side, previous);
    lists.add(node, COUNT + side, -1);
    this.#nodes.increase(node, DEGREE, -1);
    return node;
  }

  #lists(type: number): SlotRecords {
    while (this.#listsByType.length <= type) this.#listsByType.push(new SlotRecords(4));
    return this.#listsByType[type] as SlotRecords;
  }
}
