/** A row of `db.cdc.query`, as JSON. */
import { type GraphElement, isOwnNode, type Properties } from "../../graph/elements.js";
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

/** The side that the operation lacks is undefined. */
interface States {
  readonly before: JsonObject | undefined;
  readonly after: JsonObject | undefined;
}

const NOTHING: JsonObject = Object.freeze({});
const NO_LABELS: readonly string[] = Object.freeze([]);

/** Takes what `parseJsonExact` gave. Element ids pass through `mapId`, and by default stay as they are. */
export function decodeChangeRecord(json: unknown, mapId: (id: string) => string = sameId): ChangeRecord {
  const record = decodeObject(json, "the record");
  if (!isJsonObject(record.event)) {
    throw wrongField('"event"', record.event, 'an object, as in the rows of db.cdc.query: {"txId", "seq", "event"}');
  }
  const { event } = record;
  const metadata = isAbsent(record.metadata) ? NOTHING : decodeObject(record.metadata, '"metadata"');
  if (event.eventType !== "n" && event.eventType !== "r") {
    throw wrongField('"event.eventType"', event.eventType, '"n" (node) or "r" (relationship)');
  }
  const id = mapId(decodeId(event.elementId, '"event.elementId"'));
  const states = decodeStates(event);
  const change =
    event.eventType === "n"
      ? nodeChange(id, event, states, metadata.captureMode === "DIFF")
      : relationshipChange(id, event, states, mapId);
  return {
    txId: decodeId(record.txId, '"txId"'),
    seq: decodeSeq(record.seq),
    at: textOf(metadata.txCommitTime),
    user: textOf(metadata.executingUser) ?? textOf(metadata.authenticatedUser),
    change,
    isOwn:
      event.eventType === "n"
        ? hasOwnLabel(event) || hasOwnLabel(states.before) || hasOwnLabel(states.after)
        : hasOwnLabel(event.start) || hasOwnLabel(event.end),
  };
}

/** The transaction that a record names, even if the rest of it is unusable. */
export function txIdOf(json: unknown): string | undefined {
  return isJsonObject(json) ? idOf(json.txId) : undefined;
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

function propertiesOf(state: JsonObject): Properties {
  return decodeProperties(state.properties, 'a state\'s "properties"');
}

function nodeChange(id: string, event: JsonObject, { before, after }: States, isDiff: boolean): Change {
  const labelsBefore = decodeLabels(before?.labels, '"event.state.before.labels"');
  const labelsAfter = decodeLabels(after?.labels, '"event.state.after.labels"');
  // A state without labels has them unchanged, but in a DIFF update each side lists only what differs.
  const unstated =
    isDiff && before && after && (labelsBefore || labelsAfter)
      ? NO_LABELS
      : (labelsBefore ?? decodeLabels(event.labels, '"event.labels"') ?? NO_LABELS);
  return {
    before: before && { kind: "node", id, labels: labelsBefore ?? unstated, properties: propertiesOf(before) },
    after: after && { kind: "node", id, labels: labelsAfter ?? unstated, properties: propertiesOf(after) },
  };
}

function relationshipChange(
  id: string,
  event: JsonObject,
  { before, after }: States,
  mapId: (id: string) => string,
): Change {
  const type = before && isAbsent(event.type) ? "" : decodeName(event.type, '"event.type"');
  const start = before && isAbsent(event.start) ? "" : mapId(decodeEnd(event.start, '"event.start"'));
  const end = before && isAbsent(event.end) ? "" : mapId(decodeEnd(event.end, '"event.end"'));
  const stateOf = (state: JsonObject | undefined): GraphElement | undefined =>
    state && { kind: "relationship", id, type, start, end, properties: propertiesOf(state) };
  return { before: stateOf(before), after: stateOf(after) };
}

function decodeEnd(json: unknown, field: string): string {
  const id = isJsonObject(json) ? idOf(json.elementId) : undefined;
  if (id === undefined) throw wrongField(field, json, 'an object with the node\'s "elementId"');
  return id;
}
