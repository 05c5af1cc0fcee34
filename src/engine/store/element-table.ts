import { sameValue } from "../../graph/compare.js";
import { type Properties, setProperty } from "../../graph/elements.js";
import type { Value } from "../../graph/values.js";
import { ABSENT, type Dictionary } from "../compact/dictionary.js";
import { IdTable } from "../compact/id-table.js";
import { IntList } from "../compact/int-list.js";
import { IntRecords } from "../compact/int-records.js";
import type { TupleTable } from "../compact/tuple-table.js";
import { type Column, columnsFor, type Shape, type Shapes } from "./shapes.js";

const SHAPE = 0;
/** Fields from this one on are for the table's user. */
export const FIRST_FREE_FIELD = 1;

/** The ids, shapes and kept properties of all nodes, or of all relationships. An element is known by its slot. */
export class ElementTable {
  readonly ids: IdTable;
  readonly fields: TupleTable;
  /** How many properties each element has. Only broad shapes need it. */
  readonly propertyCounts: IntRecords | undefined;
  readonly #codes = new IntList();

  constructor(
    readonly shapes: Shapes,
    readonly values: Dictionary,
    freeFields: number,
  ) {
    this.ids = new IdTable(FIRST_FREE_FIELD + freeFields);
    this.fields = this.ids.slots;
    this.propertyCounts = shapes.mayBeBroad ? new IntRecords(1) : undefined;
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
    const columns = columnsFor(shape, properties);
    for (const column of columns) {
      if (!sameValue(this.values.value(column.get(slot)), column.valueIn(properties))) return false;
    }
    return !shape.columnsByName || columns.length === this.propertyCounts?.get(slot, 0);
  }

  /** Brings the values of the first `count` of these slots into the processor's cache. */
  warm(slots: IntList, count: number): void {
    if (count < 2) return;
    const codes = this.#codes;
    codes.clear();
    for (let index = 0; index < count; index++) {
      const slot = slots.at(index);
      const { columns, columnsByName } = this.shapeOf(slot);
      if (!columnsByName) for (const column of columns) codes.push(column.get(slot));
    }
    if (codes.length > 0) this.values.warmValues(codes);
  }

  /**
   * Gets a new state ready and changes nothing yet. The caller has the dictionary hold the new values.
   * `held` is the element's present properties, where the caller knows them.
   */
  edit(slot: number, shape: Shape, properties: Properties, held: Properties | undefined): Edit {
    const edit = new Edit(this, slot, this.shapeOf(slot), shape);
    const written = columnsFor(shape, properties);
    for (const column of written) {
      const value = column.valueIn(properties);
      const code = column.get(slot);
      if (sameValue(this.values.value(code), value)) continue;
      this.values.expectRelease(code);
      edit.write(column, value, value === undefined ? 0 : this.values.expect(value));
    }
    if (edit.from.columns === written) return edit;
    for (const column of held ? columnsFor(edit.from, held) : edit.from.columns) {
      if (!written.includes(column) && column.get(slot) !== ABSENT) edit.write(column, undefined, 0);
    }
    return edit;
  }
}

/** One property that an edit changes. An edit's cells are a linked list, which costs less than an array for so few. */
export interface Cell {
  readonly column: Column;
  readonly value: Value | undefined;
  readonly hash: number;
  code: number;
  readonly next: Cell | undefined;
}

/** One element's change in the store's terms. It holds the state that the table does not hold at the moment. */
export class Edit {
  cells: Cell | undefined = undefined;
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
    for (let cell = this.cells; cell; cell = cell.next) {
      const held = cell.column.get(this.slot);
      cell.column.set(this.slot, cell.code);
      this.table.propertyCounts?.add(this.slot, 0, Math.sign(cell.code) - Math.sign(held));
      cell.code = held;
    }
  }

  write(column: Column, value: Value | undefined, hash: number): void {
    this.cells = { column, value, hash, code: ABSENT, next: this.cells };
  }

  writesAny(columns: readonly Column[]): boolean {
    for (let cell = this.cells; cell; cell = cell.next) if (columns.includes(cell.column)) return true;
    return false;
  }
}
