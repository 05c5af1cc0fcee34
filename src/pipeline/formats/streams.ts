/** A record of the Neo4j Streams plugin, for Neo4j up to 4.4. */
import { GraphwardenError } from "../../graph/errors.js";
import type { Value } from "../../graph/values.js";
import { type ChangeRecord, decodeChangeRecord, type MapId, type ReadProperties } from "./cdc.js";
import { type DeclaredType, decodeDeclared, type ScalarType } from "./declared.js";
import { decodeId, decodeLabels, decodeName, decodeObject, isAbsent, wrongField } from "./fields.js";
import { isJsonObject, type JsonObject } from "./json.js";
import { decodeEach, decodeValue } from "./properties.js";

const OPERATIONS: ReadonlyMap<unknown, string> = new Map([
  ["created", "c"],
  ["updated", "u"],
  ["deleted", "d"],
]);

/** The Java classes that say more than the JSON does. */
const TYPE_BY_CLASS: ReadonlyMap<string, ScalarType> = new Map([
  ["Double", "Float"],
  ["double", "Float"],
  ["Float", "Float"],
  ["float", "Float"],
  ["LocalDate", "Date"],
  ["LocalTime", "LocalTime"],
  ["OffsetTime", "Time"],
  ["LocalDateTime", "LocalDateTime"],
  ["ZonedDateTime", "DateTime"],
  ["DurationValue", "Duration"],
]);

/** The plugin writes `txId`, and its manual `tx_id`. */
export function streamsTxId(meta: JsonObject): unknown {
  return meta.txId ?? meta.tx_id;
}

export function decodeStreamsRecord(record: JsonObject, mapId: MapId): ChangeRecord {
  const meta = decodeObject(record.meta, '"meta"');
  const operation = OPERATIONS.get(meta.operation);
  if (!operation) throw wrongField('"meta.operation"', meta.operation, '"created", "updated" or "deleted"');
  const seq = decodeCount(meta.txEventId ?? meta.tx_event_id, '"meta.txEventId"', 0);
  const count = decodeCount(meta.txEventsCount ?? meta.tx_events_count, '"meta.txEventsCount"', (seq ?? 0) + 1);
  const row = {
    txId: decodeId(streamsTxId(meta), '"meta.txId"'),
    seq,
    metadata: { executingUser: meta.username, txCommitTime: timeOf(meta.timestamp) },
    event: eventOf(decodeObject(record.payload, '"payload"'), operation),
  };
  const classes = isJsonObject(record.schema) && isJsonObject(record.schema.properties) ? record.schema.properties : {};
  const read: ReadProperties = (json, side) =>
    decodeEach(decodeObject(json ?? {}, `"payload.${side}.properties"`), (value, name) => {
      const type = isAbsent(value) ? undefined : typeByClass(classes[name]);
      if (!type) return decodeValue(value);
      return operation === "u" && side === "before" ? decodeFormer(type, value) : decodeDeclared(type, value);
    });
  return { ...decodeChangeRecord(row, mapId, read), count };
}

function eventOf(payload: JsonObject, operation: string): JsonObject {
  const stateOf = (side: string): JsonObject => {
    const state = decodeObject(payload[side], `"payload.${side}"`);
    return { labels: decodeLabels(state.labels, `"payload.${side}.labels"`), properties: state.properties };
  };
  const endOf = (side: string): JsonObject => {
    const { id, labels } = decodeObject(payload[side], `"payload.${side}"`);
    return { elementId: decodeId(id, `"payload.${side}.id"`), labels };
  };
  const event = {
    elementId: decodeId(payload.id, '"payload.id"'),
    operation,
    state: { before: operation === "c" ? null : stateOf("before"), after: operation === "d" ? null : stateOf("after") },
  };
  if (payload.type === "node") return { ...event, eventType: "n" };
  if (payload.type !== "relationship") throw wrongField('"payload.type"', payload.type, '"node" or "relationship"');
  const type = decodeName(payload.label, '"payload.label"');
  return { ...event, eventType: "r", type, start: endOf("start"), end: endOf("end") };
}

function decodeCount(json: unknown, field: string, least: number): number | undefined {
  if (isAbsent(json)) return undefined;
  if (typeof json === "number" && Number.isSafeInteger(json) && json >= least) return json;
  throw wrongField(field, json, `a whole number from ${least} up`);
}

function timeOf(epochMs: unknown): string | undefined {
  const time = new Date(typeof epochMs === "number" ? epochMs : Number.NaN);
  return Number.isNaN(time.getTime()) ? undefined : time.toISOString();
}

function typeByClass(name: unknown): DeclaredType | undefined {
  if (typeof name !== "string") return undefined;
  if (name === "byte[]") return "Bytes";
  if (!name.endsWith("[]")) return TYPE_BY_CLASS.get(name);
  const item = TYPE_BY_CLASS.get(name.slice(0, -2));
  return item && [item];
}

/** An update's schema describes `after`. The former value may have had another type, which a number shows by itself. */
function decodeFormer(type: DeclaredType, json: unknown): Value | undefined {
  const isInteger = (item: unknown): boolean => typeof item === "bigint" || Number.isSafeInteger(item);
  if (Array.isArray(json) ? json.every(isInteger) : isInteger(json)) return decodeValue(json);
  try {
    return decodeDeclared(type, json);
  } catch (error) {
    if (!(error instanceof GraphwardenError)) throw error;
    return decodeValue(json);
  }
}
