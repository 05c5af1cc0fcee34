/**
 * Reads the `changes` of an outbox row. The trigger writes the whole after-states and only what differed before,
 * which is the least work inside a client's commit; the whole before-states are put together here.
 */
import {
  type GraphElement,
  type GraphNode,
  type GraphRelationship,
  isOwnNode,
  type Properties,
  sameState,
  setProperty,
} from "../../src/graph/elements.js";
import type { Change } from "../../src/graph/transaction.js";
import type { Value } from "../../src/graph/values.js";
import { parseJsonExact } from "../../src/pipeline/formats/json.js";
import { fromText } from "./values.js";

type Id = number;
type Typed =
  string | number | bigint | boolean | null | [type: string, text: string | string[] | null, apocType?: string];
type Pairs = [name: string, value: Typed][];
type Ends = [id: Id, type: string, start: Id, end: Id];
type IdsByLabel = [label: string, ids: Id[]][];
type OldValues = [name: string, holders: [id: Id, old: Typed][]][];

/** Created elements come first in their list. */
type Payload = [
  nodes: [id: Id, labels: string[], properties: Pairs][],
  createdNodes: number,
  deletedNodes: Id[],
  relationships: [...Ends, properties: Pairs][],
  createdRelationships: number,
  deletedRelationships: Ends[],
  nodesBefore: [assigned: IdsByLabel, removed: IdsByLabel, values: OldValues] | null,
  relationshipsBefore: OldValues | null,
];

interface Past {
  labels: string[];
  readonly properties: Record<string, Value>;
}

/** `rowId` is the row's own element id, which has the prefix that all of the database's ids share. */
export function decodeChanges(json: string, rowId: string): Change[] {
  const [
    nodes,
    createdNodes,
    deletedNodes,
    relationships,
    createdRelationships,
    deletedRelationships,
    nodesBefore,
    relationshipsBefore,
  ] = parseJsonExact(json) as Payload;
  const database = rowId.slice(1, rowId.lastIndexOf(":") + 1);
  const node = (id: Id, { labels, properties }: Past): GraphNode => ({
    kind: "node",
    id: `4${database}${id}`,
    labels,
    properties,
  });
  const relationship = (
    [id, type, start, end]: readonly [...Ends, ...unknown[]],
    properties: Properties,
  ): GraphRelationship => ({
    kind: "relationship",
    id: `5${database}${id}`,
    type,
    start: `4${database}${start}`,
    end: `4${database}${end}`,
    properties,
  });

  const drafts: { before: (() => GraphElement) | undefined; after: GraphElement | undefined }[] = [];
  const nodePasts = new Map<Id, Past>();
  const relationshipPasts = new Map<Id, Past>();
  const pastOf = (pasts: Map<Id, Past>, id: Id, labels: readonly string[] = [], properties: Properties = {}): Past => {
    const past = { labels: [...labels], properties: { ...properties } };
    pasts.set(id, past);
    return past;
  };
  for (const [index, [id, labels, pairs]] of nodes.entries()) {
    const after = node(id, { labels, properties: propertiesOf(pairs) });
    const past = index < createdNodes ? undefined : pastOf(nodePasts, id, labels, after.properties);
    drafts.push({ before: past && (() => node(id, past)), after });
  }
  for (const [index, entry] of relationships.entries()) {
    const after = relationship(entry, propertiesOf(entry[4]));
    const past = index < createdRelationships ? undefined : pastOf(relationshipPasts, entry[0], [], after.properties);
    drafts.push({ before: past && (() => relationship(entry, past.properties)), after });
  }
  for (const ends of deletedRelationships) {
    const past = pastOf(relationshipPasts, ends[0]);
    drafts.push({ before: () => relationship(ends, past.properties), after: undefined });
  }
  for (const id of deletedNodes) {
    const past = pastOf(nodePasts, id);
    drafts.push({ before: () => node(id, past), after: undefined });
  }

  if (nodesBefore) {
    const [assigned, removed, values] = nodesBefore;
    restoreLabels(nodePasts, assigned, (labels, label) => labels.filter((other) => other !== label));
    restoreLabels(nodePasts, removed, (labels, label) => [...labels, label]);
    restoreValues(nodePasts, values);
  }
  restoreValues(relationshipPasts, relationshipsBefore ?? []);
  return drafts
    .map(({ before, after }) => ({ before: before?.(), after }))
    .filter(({ before, after }) => !sameState(before, after) && !(before?.kind === "node" && isOwnNode(before.labels)));
}

function restoreLabels(
  pasts: ReadonlyMap<Id, Past>,
  byLabel: IdsByLabel,
  undo: (labels: string[], label: string) => string[],
): void {
  for (const [label, ids] of byLabel) {
    for (const id of ids) {
      const past = pasts.get(id);
      if (past) past.labels = undo(past.labels, label);
    }
  }
}

function restoreValues(pasts: ReadonlyMap<Id, Past>, byName: OldValues): void {
  for (const [name, holders] of byName) {
    for (const [id, old] of holders) {
      const past = pasts.get(id);
      if (past) setProperty(past.properties, name, decodeValue(old));
    }
  }
}

function propertiesOf(pairs: Pairs): Record<string, Value> {
  const properties: Record<string, Value> = {};
  for (const [name, value] of pairs) setProperty(properties, name, decodeValue(value));
  return properties;
}

function decodeValue(typed: Typed): Value | undefined {
  if (!Array.isArray(typed)) return typed ?? undefined;
  const [type, text, apocType] = typed;
  const isBytes = type.startsWith("LIST<INTEGER") && apocType !== "LIST OF INTEGER";
  return isBytes ? Uint8Array.from(text as string[], Number) : fromText(type, text);
}
