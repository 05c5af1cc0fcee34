/** A graph as a bare list of elements, for tests that must not lean on the product's own stores. */
import type { ElementRef, GraphElement, GraphNode, GraphRelationship, Properties } from "../../src/graph/elements.js";
import type { Change } from "../../src/graph/transaction.js";
import { stringify } from "../../src/graph/value-json.js";
import type { Value } from "../../src/graph/values.js";

export type PlainGraph = readonly GraphElement[];

export function node(id: string | number, labels: string | readonly string[], properties: Properties = {}): GraphNode {
  return { kind: "node", id: String(id), labels: [labels].flat(), properties };
}

export function relationship(
  id: string | number,
  start: string | number,
  type: string,
  end: string | number,
  properties: Properties = {},
): GraphRelationship {
  return { kind: "relationship", id: String(id), type, start: String(start), end: String(end), properties };
}

export function nodesOf(graph: PlainGraph): GraphNode[] {
  return graph.filter((element) => element.kind === "node");
}

export function relationshipsOf(graph: PlainGraph): GraphRelationship[] {
  return graph.filter((element) => element.kind === "relationship");
}

export function valueAt({ properties }: GraphElement, name: string): Value | undefined {
  return Object.hasOwn(properties, name) ? properties[name] : undefined;
}

/** `undefined` removes a property. */
export function withProperties<Element extends GraphElement>(
  element: Element,
  properties: Readonly<Record<string, Value | undefined>>,
): Element {
  const entries = Object.entries({ ...element.properties, ...properties });
  return { ...element, properties: Object.fromEntries(entries.filter(([, value]) => value !== undefined)) };
}

export function nameOf({ kind, id }: ElementRef): string {
  return `${kind} ${id}`;
}

/** Whether the element is that one, or goes when that one is deleted. */
export function dependsOn(element: GraphElement, { kind, id }: ElementRef): boolean {
  if (element.kind === kind) return element.id === id;
  return element.kind === "relationship" && (element.start === id || element.end === id);
}

export function without(graph: PlainGraph, ref: ElementRef): PlainGraph {
  return graph.filter((element) => !dependsOn(element, ref));
}

/** Adds the elements, in place of any with the same ids. */
export function withElements(graph: PlainGraph, ...elements: GraphElement[]): PlainGraph {
  return [...byName([...graph, ...elements]).values()];
}

export function applied(graph: PlainGraph, changes: readonly Change[]): PlainGraph {
  const elements = byName(graph);
  for (const { before, after } of changes) {
    if (after) elements.set(nameOf(after), after);
    else if (before) elements.delete(nameOf(before));
  }
  return [...elements.values()];
}

/** The transaction that turns one graph into the other. */
export function changesBetween(before: PlainGraph, after: PlainGraph): Change[] {
  const [old, current] = [byName(before), byName(after)];
  return [...new Set([...old.keys(), ...current.keys()])]
    .map((name) => ({ before: old.get(name), after: current.get(name) }))
    .filter((change) => change.before !== change.after && stateText(change.before) !== stateText(change.after));
}

function byName(graph: PlainGraph): Map<string, GraphElement> {
  return new Map(graph.map((element) => [nameOf(element), element]));
}

function stateText(element: GraphElement | undefined): string {
  if (!element) return "";
  const frame = element.kind === "node" ? element.labels.toSorted() : [element.type, element.start, element.end];
  return stringify([frame, Object.entries(element.properties).map(stringify).sort()]);
}
