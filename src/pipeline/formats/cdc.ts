/** A row of `db.cdc.query`, as JSON. */
import {
  type ElementKind,
  type GraphElement,
  isOwnNode,
  OWN_LABELS,
  type Properties,
  propertyOf,
} from "../../graph/elements.js";
import { GraphwardenError } from "../../graph/errors.js";
import type { Change } from "../../graph/transaction.js";
import { decodeId, decodeLabels, decodeName, decodeObject, idOf, isAbsent, wrongField } from "./fields.js";
import { isJsonObject, type JsonObject } from "./json.js";
import { decodeProperties } from "./properties.js";

export interface ChangeRecord {
  readonly txId: string;
  readonly seq: number | undefined;
  readonly at: string | undefined;
  readonly user: string | undefined;
  /** As written: a type or end that is not given is "". */
  readonly change: Change;
  /** Its transaction was captured in DIFF mode, where an update's states have all labels but only the changed properties. */
  readonly isPartial?: boolean | undefined;
  /** How many records its transaction has, where the format says. */
  readonly count?: number | undefined;
  /** The format writes temporals and bytes as text, and does not say which they are. */
  readonly hasLostTypes?: boolean | undefined;
  /** On the creation of an action's marker: the id of that undo or repair. */
  readonly action?: string | undefined;
  /** Whether it concerns one of graphwarden's own nodes. Partial states alone would not tell. */
  readonly isOwn: boolean;
}

export type MapId = (id: string, kind: ElementKind) => string;

/** Reads the "properties" of a state. */
export type ReadProperties = (json: unknown, side: "before" | "after") => Properties;

/** The side that the operation lacks is undefined. */
interface States {
  readonly before: JsonObject | undefined;
  readonly after: JsonObject | undefined;
}

const NOTHING: JsonObject = Object.freeze({});
const NO_LABELS: readonly string[] = Object.freeze([]);

/** Takes what `parseJsonExact` gave. Element ids pass through `mapId`, and by default stay as they are. */
export function decodeChangeRecord(
  json: unknown,
  mapId: MapId = sameId,
  read: ReadProperties = readPlain,
): ChangeRecord {
  const record = decodeObject(json, "the record");
  if (!isJsonObject(record.event)) {
    throw wrongField('"event"', record.event, 'an object, as in the rows of db.cdc.query: {"txId", "seq", "event"}');
  }
  const { event } = record;
  const metadata = isAbsent(record.metadata) ? NOTHING : decodeObject(record.metadata, '"metadata"');
  if (event.eventType !== "n" && event.eventType !== "r") {
    throw wrongField('"event.eventType"', event.eventType, '"n" (node) or "r" (relationship)');
  }
  const id = mapId(decodeId(event.elementId, '"event.elementId"'), event.eventType === "n" ? "node" : "relationship");
  const isPartial = metadata.captureMode === "DIFF";
  const states = decodeStates(event);
  const change =
    event.eventType === "n"
      ? nodeChange(id, event, states, isPartial, read)
      : relationshipChange(id, event, states, mapId, read);
  return {
    txId: decodeId(record.txId, '"txId"'),
    seq: decodeSeq(record.seq),
    at: textOf(metadata.txCommitTime),
    user: textOf(metadata.executingUser) ?? textOf(metadata.authenticatedUser),
    change,
    isPartial: isPartial || undefined,
    action: actionOf(change),
    isOwn:
      event.eventType === "n"
        ? hasOwnLabel(event) || hasOwnLabel(states.before) || hasOwnLabel(states.after)
        : hasOwnLabel(event.start) || hasOwnLabel(event.end),
  };
}

function sameId(id: string): string {
  return id;
}

function decodeSeq(json: unknown): number | undefined {
  if (isAbsent(json)) return undefined;
  if (typeof json === "number" && Number.isSafeInteger(json) && json >= 0) return json;
  throw wrongField('"seq"', json, "a whole number from 0 up");
}

function textOf(json: unknown): string | undefined {
  const text = isJsonObject(json) ? json._value : json;
  return typeof text === "string" && text !== "" ? text : undefined;
}

function hasOwnLabel(holder: unknown): boolean {
  const labels = (holder as JsonObject | null | undefined)?.labels;
  return Array.isArray(labels) && isOwnNode(labels);
}

function decodeStates({ operation, state }: JsonObject): States {
  if (operation !== "c" && operation !== "u" && operation !== "d") {
    throw wrongField('"event.operation"', operation, '"c" (create), "u" (update) or "d" (delete)');
  }
  const { before, after } = operation === "d" && isAbsent(state) ? NOTHING : decodeObject(state, '"event.state"');
  if (operation === "c" && !isAbsent(before)) {
    throw new GraphwardenError('a creation has a "before" state; set it to null, or "operation" to "u"');
  }
  if (operation === "d" && !isAbsent(after)) {
    throw new GraphwardenError('a deletion has an "after" state; set it to null, or "operation" to "u"');
  }
  return {
    before:
      operation === "c"
        ? undefined
        : decodeObject(operation === "d" ? (before ?? NOTHING) : before, '"event.state.before"'),
    after: operation === "d" ? undefined : decodeObject(after, '"event.state.after"'),
  };
}

function readPlain(json: unknown): Properties {
  return decodeProperties(json, 'a state\'s "properties"');
}

function actionOf({ before, after }: Change): string | undefined {
  if (before || after?.kind !== "node" || !after.labels.includes(OWN_LABELS.action)) return undefined;
  const id = propertyOf(after.properties, "id");
  return typeof id === "string" ? id : undefined;
}

function nodeChange(
  id: string,
  event: JsonObject,
  { before, after }: States,
  isDiff: boolean,
  read: ReadProperties,
): Change {
  let labelsBefore = decodeLabels(before?.labels, '"event.state.before.labels"');
  let labelsAfter = decodeLabels(after?.labels, '"event.state.after.labels"');
  if (isDiff && before && after) {
    // Each side lists only what differs. The event has all the labels from before the change.
    const [lost, gained] = [labelsBefore ?? NO_LABELS, labelsAfter ?? NO_LABELS];
    const kept = labelsOf(event).filter((label) => !lost.includes(label) && !gained.includes(label));
    labelsBefore = [...kept, ...lost];
    labelsAfter = [...kept, ...gained];
  }
  // A state without labels has them unchanged.
  labelsBefore ??= labelsOf(event);
  labelsAfter ??= labelsBefore;
  return {
    before: before && { kind: "node", id, labels: labelsBefore, properties: read(before.properties, "before") },
    after: after && { kind: "node", id, labels: labelsAfter, properties: read(after.properties, "after") },
  };
}

function labelsOf(event: JsonObject): readonly string[] {
  return decodeLabels(event.labels, '"event.labels"') ?? NO_LABELS;
}

function relationshipChange(
  id: string,
  event: JsonObject,
  { before, after }: States,
  mapId: MapId,
  read: ReadProperties,
): Change {
  const type = before && isAbsent(event.type) ? "" : decodeName(event.type, '"event.type"');
  const start = before && isAbsent(event.start) ? "" : mapId(decodeEnd(event.start, '"event.start"'), "node");
  const end = before && isAbsent(event.end) ? "" : mapId(decodeEnd(event.end, '"event.end"'), "node");
  const stateOf = (state: JsonObject | undefined, side: "before" | "after"): GraphElement | undefined =>
    state && { kind: "relationship", id, type, start, end, properties: read(state.properties, side) };
  return { before: stateOf(before, "before"), after: stateOf(after, "after") };
}

function decodeEnd(json: unknown, field: string): string {
  const id = isJsonObject(json) ? idOf(json.elementId) : undefined;
  if (id === undefined) throw wrongField(field, json, 'an object with the node\'s "elementId"');
  return id;
}
