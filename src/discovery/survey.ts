/** A graph as discovery needs it: properties as columns of codes, and relationships as pairs of node numbers. */
import { matchForm } from "../graph/compare.js";
import { type GraphElement, type GraphNode, setProperty } from "../graph/elements.js";
import { GraphwardenError } from "../graph/errors.js";
import { stringify } from "../graph/value-json.js";
import type { Value } from "../graph/values.js";

/** What a `Map` can hold. */
const NODES_MAX = 2 ** 24 - 1;
export const ABSENT = 0;

/** One property's values. Two have one code exactly when they match. */
class Codes {
  readonly values: Value[] = [""];
  readonly #ofText = new Map<string, number>();
  readonly #ofOther = new Map<string | number, number>();

  of(value: Value): number {
    const form = matchForm(value);
    if (form === undefined) return this.values.push(value) - 1;
    const codes: Map<string | number, number> = typeof form === "string" ? this.#ofText : this.#ofOther;
    const key = typeof form === "string" || typeof form === "number" ? form : stringify(form);
    let code = codes.get(key);
    if (code === undefined) {
      code = this.values.push(value) - 1;
      codes.set(key, code);
    }
    return code;
  }
}

/** The nodes that have exactly these labels. A column lists the rows that have the property, and their codes. */
interface Shape {
  readonly labels: readonly string[];
  readonly nodes: number[];
  readonly columns: Map<string, { rows: number[]; codes: number[] }>;
}

export interface Column {
  readonly name: string;
  /** By row. */
  readonly codes: Int32Array;
  /** By code. */
  readonly values: readonly Value[];
  readonly present: number;
}

/** The nodes that have all of some labels. */
export interface Table {
  readonly labels: readonly string[];
  /** By row. */
  readonly nodes: readonly number[];
  /** The commonest first. */
  readonly columns: readonly Column[];
}

export interface Links {
  readonly ids: string[];
  readonly starts: number[];
  readonly ends: number[];
}

export class Survey {
  /** By node. */
  readonly ids: string[] = [];
  readonly labelsOf: (readonly string[])[] = [];
  /** By type. */
  readonly links = new Map<string, Links>();
  readonly #numbers = new Map<string, number>();
  readonly #shapes = new Map<string, Shape>();
  readonly #codes = new Map<string, Codes>();

  /** With `labels`, only nodes that have them keep their properties. */
  constructor(readonly labels: readonly string[] = []) {}

  add(element: GraphElement): void {
    if (element.kind === "node") {
      this.#addNode(element);
      return;
    }
    const links = this.links.get(element.type) ?? { ids: [], starts: [], ends: [] };
    this.links.set(element.type, links);
    links.ids.push(element.id);
    links.starts.push(this.#numberOf(element.start));
    links.ends.push(this.#numberOf(element.end));
  }

  /** Each label, and each set of several that some node has; the smaller sets first. */
  labelSets(): string[][] {
    const sets = [...this.#shapes.values()].flatMap(({ labels }) => [...labels.map((label) => [label]), [...labels]]);
    return [...new Map(sets.map((set) => [JSON.stringify(set), set]))]
      .filter(([, set]) => set.length > 0)
      .sort(([a, first], [b, second]) => first.length - second.length || (a < b ? -1 : 1))
      .map(([, set]) => set);
  }

  table(labels: readonly string[]): Table {
    const shapes = [...this.#shapes.values()].filter((shape) => labels.every((label) => shape.labels.includes(label)));
    const nodes = shapes.flatMap((shape) => shape.nodes);
    const counts = new Map<string, number>();
    for (const { columns } of shapes)
      for (const [name, { rows }] of columns) counts.set(name, (counts.get(name) ?? 0) + rows.length);
    const columns = [...counts]
      .sort(([a, first], [b, second]) => second - first || (a < b ? -1 : 1))
      .map(([name, present]): Column => {
        // Filled on first use, since a table may have far more properties than are looked at.
        let filled: Int32Array | undefined;
        const { values } = this.#codes.get(name) as Codes;
        return {
          name,
          values,
          present,
          get codes() {
            filled ??= codesOf(shapes, name, nodes.length);
            return filled;
          },
        };
      });
    return { labels, nodes, columns };
  }

  /** Of two values that match, such as 1 and 1.0, it has the one that came first. */
  nodeAt({ nodes, columns }: Table, row: number): GraphNode {
    const node = nodes[row] as number;
    const properties: Record<string, Value> = {};
    for (const { name, codes, values } of columns)
      if (codes[row] !== ABSENT) setProperty(properties, name, values[codes[row] as number]);
    return { kind: "node", id: this.ids[node] as string, labels: this.labelsOf[node] ?? [], properties };
  }

  #numberOf(id: string): number {
    let node = this.#numbers.get(id);
    if (node === undefined) {
      if (this.ids.length === NODES_MAX)
        throw new GraphwardenError(
          `discover reads at most ${NODES_MAX} nodes; give --labels and --kinds key,unique,dependency, or an export of a part`,
        );
      node = this.ids.push(id) - 1;
      this.labelsOf.push([]);
      this.#numbers.set(id, node);
    }
    return node;
  }

  #addNode({ id, labels, properties }: GraphNode): void {
    const node = this.#numberOf(id);
    const sorted = labels.toSorted();
    const key = JSON.stringify(sorted);
    const shape: Shape = this.#shapes.get(key) ?? { labels: sorted, nodes: [], columns: new Map() };
    this.#shapes.set(key, shape);
    this.labelsOf[node] = shape.labels;
    const row = shape.nodes.push(node) - 1;
    if (!this.labels.every((label) => labels.includes(label))) return;
    for (const [name, value] of Object.entries(properties)) {
      if (!this.#codes.has(name)) this.#codes.set(name, new Codes());
      if (!shape.columns.has(name)) shape.columns.set(name, { rows: [], codes: [] });
      const column = shape.columns.get(name);
      column?.rows.push(row);
      column?.codes.push((this.#codes.get(name) as Codes).of(value));
    }
  }
}

function codesOf(shapes: readonly Shape[], name: string, size: number): Int32Array {
  const all = new Int32Array(size);
  let first = 0;
  for (const { nodes, columns } of shapes) {
    const { rows = [], codes = [] } = columns.get(name) ?? {};
    for (let at = 0; at < rows.length; at++) all[first + (rows[at] as number)] = codes[at] as number;
    first += nodes.length;
  }
  return all;
}
