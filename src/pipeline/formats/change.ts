/** A change in any of the JSON shapes, told apart by a look at a few fields. */
import { GraphwardenError } from "../../graph/errors.js";
import { type ChangeRecord, decodeChangeRecord, type MapId } from "./cdc.js";
import { decodeConnectorRecord, eventSchemaOf } from "./connector.js";
import { decodeObject, idOf, isAbsent } from "./fields.js";
import { isJsonObject, type JsonObject } from "./json.js";
import { decodeStreamsRecord, streamsTxId } from "./streams.js";

export type { ChangeRecord, MapId };

/** What the connector's message headers say. Only an event that comes alone needs them. */
export interface ChangeHeaders {
  readonly txId?: string | undefined;
  readonly seq?: number | undefined;
}

/** Takes what `parseJsonExact` gave. */
export function decodeAnyChange(json: unknown, mapId: MapId, headers?: ChangeHeaders): ChangeRecord {
  const outer = decodeObject(json, "the record");
  if (isNative(outer.event)) return decodeChangeRecord(outer, mapId);
  const isWrapped = isEnvelope(outer);
  const record = isWrapped ? decodeObject(outer.payload, '"payload"') : outer;
  const schema = isWrapped && isJsonObject(outer.schema) ? outer.schema : undefined;
  if (!isAbsent(record.meta)) return decodeStreamsRecord(record, mapId);
  if (isJsonObject(record.event)) return decodeRow(record, record.event, mapId, schema && eventSchemaOf(schema));
  if (record.eventType !== undefined) return decodeRow(rowAround(record, headers), record, mapId, schema);
  throw new GraphwardenError(
    'this is no change record; it must have "txId" and "event", as db.cdc.query and the Kafka connector\'s CDC ' +
      'source give them, or "meta" and "payload", as Neo4j Streams does',
  );
}

/** The transaction that a record names, even if the rest of it is unusable. */
export function txIdOf(json: unknown): string | undefined {
  if (!isJsonObject(json)) return undefined;
  const record = isEnvelope(json) ? json.payload : json;
  if (!isJsonObject(record)) return undefined;
  return idOf(isJsonObject(record.meta) ? streamsTxId(record.meta) : record.txId);
}

function isNative(event: unknown): boolean {
  const type = (event as JsonObject | null | undefined)?.eventType;
  return type === "n" || type === "r";
}

/** A record of Neo4j Streams has a `schema` and a `payload` too. */
function isEnvelope(record: JsonObject): boolean {
  return record.payload !== undefined && record.schema !== undefined && record.meta === undefined;
}

function decodeRow(row: JsonObject, event: JsonObject, mapId: MapId, eventSchema: unknown): ChangeRecord {
  const isConnectors = event.eventType === "NODE" || event.eventType === "RELATIONSHIP";
  return isConnectors ? decodeConnectorRecord(row, event, mapId, eventSchema) : decodeChangeRecord(row, mapId);
}

function rowAround(event: JsonObject, headers: ChangeHeaders | undefined): JsonObject {
  if (headers?.txId === undefined) {
    throw new GraphwardenError(
      "this event names no transaction, and has no header neo4j.source.cdc.tx-id; " +
        "set the connector's neo4j.cdc.topic.TOPIC.value-strategy to CHANGE_EVENT",
    );
  }
  // The capture mode is not sent. Whole states may be taken for partial ones, but not the reverse.
  return { txId: headers.txId, seq: headers.seq, metadata: { captureMode: "DIFF" }, event };
}
