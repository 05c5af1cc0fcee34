import { sameValue } from "./compare.js";
import type { Value } from "./values.js";

/** Holds no null. A name may be `constructor` or `__proto__`: read with `propertyOf`, write with `setProperty`. */
export type Properties = Readonly<Record<string, Value>>;

export type ElementKind = "node" | "relationship";

/** Nodes and relationships are numbered apart, so an id alone does not name an element. */
export interface ElementRef {
  readonly kind: ElementKind;
  readonly id: string;
}

export interface GraphNode {
  readonly kind: "node";
  readonly id: string;
  readonly labels: readonly string[];
  readonly properties: Properties;
}

export interface GraphRelationship {
  readonly kind: "relationship";
  readonly id: string;
  readonly type: string;
  readonly start: string;
  readonly end: string;
  readonly properties: Properties;
}

/** One whole state of an element. Never changed in place. */
export type GraphElement = GraphNode | GraphRelationship;

export function refKey({ kind, id }: ElementRef): string {
  return (kind === "node" ? "n" : "r") + id;
}

export function propertyOf(properties: Properties, name: string): Value | undefined {
  return Object.hasOwn(properties, name) ? properties[name] : undefined;
}

export function setProperty(properties: Record<string, Value>, name: string, value: Value | undefined): void {
  if (value === undefined) delete properties[name];
  else if (name !== "__proto__") properties[name] = value;
  else Object.defineProperty(properties, name, { value, enumerable: true, writable: true, configurable: true });
}

/** The names whose values differ, or that only one side has. */
export function changedProperties(before: Properties, after: Properties): string[] {
  const changed = Object.keys(after).filter((name) => !sameValue(propertyOf(before, name), after[name]));
  for (const name of Object.keys(before)) if (!Object.hasOwn(after, name)) changed.push(name);
  return changed;
}

export function sameState(a: GraphElement | undefined, b: GraphElement | undefined): boolean {
  if (a === undefined || b === undefined || a === b) return a === b;
  const sameFrame =
    a.kind === "node"
      ? b.kind === "node" && a.labels.length === b.labels.length && a.labels.every((label) => b.labels.includes(label))
      : b.kind === "relationship" && a.type === b.type && a.start === b.start && a.end === b.end;
  if (!sameFrame) return false;
  let count = 0;
  for (const name in a.properties) {
    if (!sameValue(a.properties[name], propertyOf(b.properties, name))) return false;
    count++;
  }
  return count === Object.keys(b.properties).length;
}

/** The nodes that graphwarden keeps in a database. They are never the user's data, in Neo4j or in an export of it. */
export const OWN_LABELS = {
  /** A captured transaction that waits to be read. */
  outbox: "_GraphwardenOutbox",
  /** A captured transaction whose place in the order is saved. */
  held: "_GraphwardenHeld",
  /** Says which deployment reads the outbox. */
  owner: "_GraphwardenOwner",
  /** Marks an undo or repair as applied. */
  action: "_GraphwardenAction",
  /** What the guard takes its locks on. */
  lock: "_GraphwardenLock",
} as const;

const OWN_LABEL_SET: ReadonlySet<string> = new Set(Object.values(OWN_LABELS));

export function isOwnNode(labels: readonly string[]): boolean {
  return labels.some((label) => OWN_LABEL_SET.has(label));
}

/** On every generated element: the name of the constraint whose repair made it. */
export const GENERATED_BY = "_graphwarden";

export function describeRef({ kind, id }: ElementRef): string {
  return `${kind} ${id}`;
}
