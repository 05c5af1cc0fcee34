/** A record of `apoc.export.json.*`. Ids pass through `localId`, so that changes find their elements. */
import type { GraphElement, GraphNode, GraphRelationship } from "../../graph/elements.js";
import { GraphwardenError } from "../../graph/errors.js";
import { localId } from "../../graph/ids.js";
import { stringify } from "../../graph/value-json.js";
import { decodeId, decodeLabels, decodeName, decodeObject, isAbsent, wrongField } from "./fields.js";
import { isJsonObject, type JsonObject } from "./json.js";
import { decodeProperties } from "./properties.js";

const NO_LABELS: readonly string[] = Object.freeze([]);

export interface ApocRelationship {
  readonly element: GraphRelationship;
  /** The ends as written, which may be whole nodes. `decodeApocNode` reads them. */
  readonly start: JsonObject;
  readonly end: JsonObject;
}

export type ApocRecord = { readonly element: GraphNode; readonly start?: undefined } | ApocRelationship;

/** Takes what `parseJsonExact` gave. */
export function decodeApocRecord(json: unknown): ApocRecord {
  if (Array.isArray(json) || (isJsonObject(json) && json.type === undefined && json.nodes !== undefined)) {
    throw new GraphwardenError(
      "this is not one node or relationship; give one export of apoc.export.json.all as it was written",
    );
  }
  const record = decodeObject(json, "the record");
  if (record.type === "node") return { element: decodeApocNode(record) };
  if (record.type !== "relationship") {
    throw wrongField('"type"', record.type, '"node" or "relationship", as apoc.export.json.all writes it');
  }
  const start = decodeObject(record.start, '"start"');
  const end = decodeObject(record.end, '"end"');
  const element: GraphRelationship = {
    kind: "relationship",
    id: localId(decodeId(record.id, '"id"')),
    type: decodeName(record.label, '"label" (the relationship\'s type)'),
    start: localId(decodeId(start.id, '"start.id"')),
    end: localId(decodeId(end.id, '"end.id"')),
    properties: decodeProperties(record.properties),
  };
  return { element, start, end };
}

export function decodeApocNode(record: JsonObject): GraphNode {
  // Read as a node without labels, it would pass every rule.
  if (isAbsent(record.labels) && !isAbsent(record.label)) {
    throw new GraphwardenError('a node has "label"; write "labels", a list such as ["Person"]');
  }
  return {
    kind: "node",
    id: localId(decodeId(record.id, '"id"')),
    labels: decodeLabels(record.labels, '"labels"') ?? NO_LABELS,
    properties: decodeProperties(record.properties),
  };
}

/** With its values as they are, for `stringify`. */
export function apocRecord(element: GraphElement): object {
  const { id, properties } = element;
  if (element.kind === "node") return { type: "node", id, labels: element.labels, properties };
  const { type, start, end } = element;
  return { type: "relationship", id, label: type, properties, start: { id: start }, end: { id: end } };
}

export function encodeApocRecord(element: GraphElement): string {
  return stringify(apocRecord(element));
}
