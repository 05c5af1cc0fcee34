import { type Properties, propertyOf } from "../../graph/elements.js";
import type { Value } from "../../graph/values.js";
import { type LabelTest, passes } from "../../policy/selectors.js";
import { SlotRecords } from "../compact/slot-records.js";
import type { KindProjection } from "../projection.js";

const BROAD_COLUMNS = 12;

/** One property's dictionary codes, by slot. */
export class Column {
  readonly #codes = new SlotRecords(1);
  readonly #isInherited: boolean;

  constructor(
    readonly name: string,
    readonly index: number,
  ) {
    this.#isInherited = name in Object.prototype;
  }

  /** As `propertyOf`, and faster. */
  valueIn(properties: Properties): Value | undefined {
    return this.#isInherited ? propertyOf(properties, this.name) : properties[this.name];
  }

  get(slot: number): number {
    return this.#codes.get(slot, 0);
  }

  set(slot: number, code: number): void {
    this.#codes.set(slot, 0, code);
  }
}

/** A set of labels (or one type), as far as the policy names them, and the properties worth keeping for it. */
export interface Shape {
  readonly index: number;
  readonly labels: readonly string[];
  readonly columns: readonly Column[];
  /** Only where there are so many columns that going by an element's own properties is quicker. */
  readonly columnsByName: ReadonlyMap<string, Column> | undefined;
  readonly withLabel: Map<string, Shape>;
}

/** The shapes of nodes, or those of relationships. */
export class Shapes {
  /** The shape of a slot that holds no element. It passes no test. */
  readonly none: Shape = { index: 0, labels: [], columns: [], columnsByName: undefined, withLabel: new Map() };
  readonly bare: Shape;
  readonly all: Shape[] = [this.none];
  readonly #projection: KindProjection;
  readonly #named: ReadonlySet<string>;
  readonly #keepsUnnamed: boolean;
  readonly #columns: ReadonlyMap<string, Column>;
  readonly #byLabels = new Map<string, Shape>();

  /** `keepsUnnamed` gives a label that the policy does not name a shape too. */
  constructor(projection: KindProjection, keepsUnnamed: boolean) {
    this.#projection = projection;
    this.#named = new Set(projection.labels);
    this.#keepsUnnamed = keepsUnnamed;
    this.#columns = new Map(projection.properties.map((name, index) => [name, new Column(name, index)]));
    this.bare = this.#intern([]);
  }

  get mayBeBroad(): boolean {
    return this.#columns.size > BROAD_COLUMNS;
  }

  column(property: string): Column {
    return this.#columns.get(property) as Column;
  }

  of(labels: readonly string[]): Shape {
    let shape = this.bare;
    for (const label of labels) shape = this.extend(shape, label);
    return shape;
  }

  extend(shape: Shape, label: string): Shape {
    const known = shape.withLabel.get(label);
    if (known) return known;
    if (!this.#keepsUnnamed && !this.#named.has(label)) return shape;
    const extended = this.#intern([...new Set([...shape.labels, label])].sort());
    shape.withLabel.set(label, extended);
    return extended;
  }

  /** A label test on shape indexes that remembers its answers. */
  tester(test: LabelTest): (index: number) => boolean {
    const answers = [false];
    return (index) => {
      while (answers.length <= index) answers.push(passes(test, (this.all[answers.length] as Shape).labels));
      return answers[index] as boolean;
    };
  }

  #intern(labels: readonly string[]): Shape {
    const key = JSON.stringify(labels);
    let shape = this.#byLabels.get(key);
    if (!shape) {
      const selectors = this.#projection.selectors.filter((selector) => passes(selector.labels, labels));
      const columns = [...new Set(selectors.flatMap((selector) => selector.properties))].map((p) => this.column(p));
      const columnsByName = columns.length > BROAD_COLUMNS ? new Map(columns.map((one) => [one.name, one])) : undefined;
      shape = { index: this.all.length, labels, columns, columnsByName, withLabel: new Map() };
      this.all.push(shape);
      this.#byLabels.set(key, shape);
    }
    return shape;
  }
}

/** Those of a shape's columns that these properties may have values for. */
export function columnsFor({ columns, columnsByName }: Shape, properties: Properties): readonly Column[] {
  if (!columnsByName) return columns;
  const named: Column[] = [];
  for (const name in properties) {
    const column = columnsByName.get(name);
    if (column) named.push(column);
  }
  return named;
}
