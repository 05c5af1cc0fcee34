import { sameValue } from "../../graph/compare.js";
import { type Properties, propertyOf, setProperty } from "../../graph/elements.js";
import type { Value } from "../../graph/values.js";
import { ABSENT, type Dictionary } from "../compact/dictionary.js";
import { IdTable } from "../compact/id-table.js";
import type { TupleTable } from "../compact/tuple-table.js";
import type { Column, Shape, Shapes } from "./shapes.js";

const SHAPE = 0;
/** Fields from this one on are for the table's user. */
export const FIRST_FREE_FIELD = 1;

/** The ids, shapes and kept properties of all nodes, or of all relationships. An element is known by its slot. */
export class ElementTable {
  readonly ids: IdTable;
  readonly fields: TupleTable;

  constructor(
    readonly shapes: Shapes,
    readonly values: Dictionary,
    freeFields: number,
  ) {
    this.ids = new IdTable(FIRST_FREE_FIELD + freeFields);
    this.fields = this.ids.slots;
  }

  shapeIndex(slot: number): number {
    return this.fields.get(slot, SHAPE);
  }

  shapeOf(slot: number): Shape {
    return this.shapes.all[this.shapeIndex(slot)] as Shape;
  }

  setShape(slot: number, shape: Shape): void {
    this.fields.set(slot, SHAPE, shape.index);
  }

  propertiesOf(slot: number): Properties {
    const properties: Record<string, Value> = {};
    for (const column of this.shapeOf(slot).columns) {
      setProperty(properties, column.name, this.values.value(column.get(slot)));
    }
    return properties;
  }

  holds(slot: number, shape: Shape, properties: Properties): boolean {
    if (this.shapeIndex(slot) !== shape.index) return false;
    for (const column of shape.columns) {
      if (!sameValue(this.values.value(column.get(slot)), propertyOf(properties, column.name))) return false;
    }
    return true;
  }

  /** Gets a new state ready and changes nothing yet. */
  edit(slot: number, shape: Shape, properties: Properties): Edit {
    const edit = new Edit(this, slot, this.shapeOf(slot), shape);
    for (const column of shape.columns) {
      const value = propertyOf(properties, column.name);
      if (sameValue(this.values.value(column.get(slot)), value)) continue;
      edit.columns.push(column);
      edit.codes.push(value === undefined ? ABSENT : this.values.hold(value));
    }
    if (edit.from === shape) return edit;
    for (const column of edit.from.columns) {
      if (shape.columns.includes(column) || column.get(slot) === ABSENT) continue;
      edit.columns.push(column);
      edit.codes.push(ABSENT);
    }
    return edit;
  }
}

/** One element's change in the store's terms. It holds the state that the table does not hold at the moment. */
export class Edit {
  readonly columns: Column[] = [];
  readonly codes: number[] = [];
  /** For a relationship that arrives, or whose id now names another: its new ends. Otherwise 0. */
  start = 0;
  end = 0;
  #applied = false;

  constructor(
    readonly table: ElementTable,
    readonly slot: number,
    readonly from: Shape,
    readonly to: Shape,
  ) {}

  /** Whether more changes than properties. */
  get reshapes(): boolean {
    return this.from !== this.to || this.start !== 0;
  }

  /** Switches the table between the old and the new shape and properties. */
  toggle(): void {
    this.#applied = !this.#applied;
    this.table.setShape(this.slot, this.#applied ? this.to : this.from);
    for (let index = 0; index < this.columns.length; index++) {
      const column = this.columns[index] as Column;
      const held = column.get(this.slot);
      column.set(this.slot, this.codes[index] as number);
      this.codes[index] = held;
    }
  }
}
