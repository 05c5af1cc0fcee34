/** A record of the Neo4j Connector for Kafka: a row of `db.cdc.query` with other words, and values of its own. */
import { GraphwardenError } from "../../graph/errors.js";
import type { Value } from "../../graph/values.js";
import { type ChangeRecord, decodeChangeRecord, type MapId, type ReadProperties } from "./cdc.js";
import { type DeclaredType, decodeDeclared, type ScalarType, typeByFields } from "./declared.js";
import { decodeObject, isAbsent, wrongField } from "./fields.js";
import { isJsonObject, type JsonObject } from "./json.js";
import { decodeEach, decodeValue } from "./properties.js";

const OPERATIONS: ReadonlyMap<unknown, string> = new Map([
  ["CREATE", "c"],
  ["UPDATE", "u"],
  ["DELETE", "d"],
]);

/** EXTENDED: the type, its slot, and the slot of a list of it. */
const SLOTS: readonly (readonly [ScalarType, string, string])[] = [
  ["Boolean", "B", "LB"],
  ["String", "S", "LS"],
  ["Integer", "I64", "LI64"],
  ["Float", "F64", "LF64"],
  ["Date", "TLD", "LTLD"],
  ["LocalDateTime", "TLDT", "LTLDT"],
  ["LocalTime", "TLT", "LTLT"],
  ["DateTime", "TZDT", "LZDT"],
  ["Time", "TOT", "LTOT"],
  ["Duration", "TD", "LTD"],
  ["Point", "SP", "LSP"],
];
const TYPE_BY_SLOT = new Map<unknown, DeclaredType>([["BA", "Bytes"]]);
for (const [type, slot, listSlot] of SLOTS) TYPE_BY_SLOT.set(slot, type).set(listSlot, [type]);

/** COMPACT: the names and types in a schema that say more than the JSON does. */
const TYPE_BY_SCHEMA: ReadonlyMap<unknown, ScalarType> = new Map([
  ["org.neo4j.connectors.kafka.LocalDate", "Date"],
  ["org.neo4j.connectors.kafka.LocalDateTime", "LocalDateTime"],
  ["org.neo4j.connectors.kafka.LocalTime", "LocalTime"],
  ["org.neo4j.connectors.kafka.ZonedDateTime", "DateTime"],
  ["org.neo4j.connectors.kafka.OffsetTime", "Time"],
  ["double", "Float"],
  ["float", "Float"],
]);

/** `eventSchema` is in the form of Kafka Connect's JSON envelope. */
export function decodeConnectorRecord(
  row: JsonObject,
  event: JsonObject,
  mapId: MapId,
  eventSchema: unknown,
): ChangeRecord {
  const operation = OPERATIONS.get(event.operation);
  if (!operation) throw wrongField('"event.operation"', event.operation, '"CREATE", "UPDATE" or "DELETE"');
  const metadata = isAbsent(row.metadata) ? {} : decodeObject(row.metadata, '"metadata"');
  const time = metadata.txCommitTime;
  // The time shows the mode even where there is no property to show it.
  let hasLostTypes = typeof time === "string" && eventSchema === undefined;
  const read: ReadProperties = (json, side) => {
    let schemas: ReadonlyMap<unknown, unknown> | undefined;
    return decodeEach(decodeObject(json ?? {}, 'a state\'s "properties"'), (value, name) => {
      if (isAbsent(value)) return undefined;
      const shown = typeByFields(value);
      if (!shown && isJsonObject(value)) return decodeSlots(value);
      schemas ??= fieldsOf(fieldOf(fieldOf(fieldOf(eventSchema, "state"), side), "properties"));
      if (!schemas.has(name)) hasLostTypes = true;
      const type = shown ?? typeBySchema(schemas.get(name));
      return type ? decodeDeclared(type, value) : decodeValue(value);
    });
  };
  const native = {
    txId: row.txId,
    seq: row.seq,
    metadata: { ...metadata, txCommitTime: isJsonObject(time) ? time.TZDT : time },
    event: { ...event, eventType: event.eventType === "NODE" ? "n" : "r", operation },
  };
  const record = decodeChangeRecord(native, mapId, read);
  return hasLostTypes ? { ...record, hasLostTypes } : record;
}

export function eventSchemaOf(rowSchema: JsonObject): unknown {
  return fieldOf(rowSchema, "event");
}

function decodeSlots(slots: JsonObject): Value {
  // Connectors before 5.1.5 do not name the slot.
  const slot = slots.type ?? Object.keys(slots).find((name) => !isAbsent(slots[name]));
  const type = TYPE_BY_SLOT.get(slot);
  if (type) return decodeDeclared(type, slots[slot as string]);
  if (slot === undefined) {
    throw new GraphwardenError(
      "all its slots are null, as for a type that the connector cannot carry; use --changes cdc",
    );
  }
  throw wrongField("its slot", slot, `one of the connector's: ${[...TYPE_BY_SLOT.keys()].join(", ")}`);
}

function fieldListOf(schema: unknown): JsonObject[] {
  return isJsonObject(schema) && Array.isArray(schema.fields) ? schema.fields.filter(isJsonObject) : [];
}

function fieldOf(schema: unknown, name: string): JsonObject | undefined {
  return fieldListOf(schema).find(({ field }) => field === name);
}

function fieldsOf(schema: unknown): ReadonlyMap<unknown, unknown> {
  return new Map(fieldListOf(schema).map((field) => [field.field, field]));
}

function typeBySchema(schema: unknown): DeclaredType | undefined {
  if (!isJsonObject(schema)) return undefined;
  if (schema.type === "bytes") return "Bytes";
  if (schema.type !== "array") return scalarBySchema(schema);
  const item = isJsonObject(schema.items) ? scalarBySchema(schema.items) : undefined;
  return item && [item];
}

function scalarBySchema({ name, type }: JsonObject): ScalarType | undefined {
  return TYPE_BY_SCHEMA.get(name) ?? TYPE_BY_SCHEMA.get(type);
}
