/** From the bytes of a Kafka message to a change. */
import { type Buffer, isUtf8 } from "node:buffer";
import { GraphwardenError } from "../../src/graph/errors.js";
import {
  type ChangeHeaders,
  type ChangeRecord,
  decodeAnyChange,
  type MapId,
} from "../../src/pipeline/formats/change.js";
import { parseJsonExact } from "../../src/pipeline/formats/json.js";
import { readAvro } from "./avro.js";
import type { FetchedMessage } from "./internals.js";
import { type RegistrySettings, SchemaRegistry } from "./registry.js";
import { SchemaCache, USE_ANOTHER_CONVERTER } from "./schema-cache.js";

export interface MessageDecoderOptions {
  readonly mapId: MapId;
  readonly registry?: RegistrySettings | undefined;
}

type Message = Pick<FetchedMessage, "value" | "headers" | "fault">;

/** A registry's prefix is a zero byte and a schema id. */
const PREFIX_BYTES = 5;
const OPENING_BRACE = 0x7b;
const BYTE_ORDER_MARK = 0xfeff;

export class MessageDecoder {
  readonly #mapId: MapId;
  readonly #schemas: SchemaCache | undefined;

  constructor({ mapId, registry }: MessageDecoderOptions) {
    this.#mapId = mapId;
    this.#schemas = registry && new SchemaCache(new SchemaRegistry(registry));
  }

  /** Makes these messages ready for `decode`, until the next call. It throws only if the registry is at fault. */
  async prepare(messages: readonly Message[]): Promise<void> {
    if (!this.#schemas) return;
    const ids = new Set<number>();
    for (const { value, fault } of messages) {
      const id = value && fault === undefined ? binarySchemaOf(value) : undefined;
      if (id !== undefined) ids.add(id);
    }
    await this.#schemas.load(ids);
  }

  /** A `GraphwardenError` says why this one message cannot be read. */
  decode(message: Message): ChangeRecord {
    if (message.fault !== undefined) throw new GraphwardenError(message.fault);
    return decodeAnyChange(this.#jsonOf(message.value), this.#mapId, changeHeadersOf(message));
  }

  #jsonOf(value: Buffer | null): unknown {
    if (value === null || value.length === 0) {
      throw new GraphwardenError(
        "this is a tombstone or an empty message, which does not say what changed; " +
          "use a topic with cleanup.policy=delete, and for Neo4j Streams the log compaction strategy delete",
      );
    }
    const id = binarySchemaOf(value);
    if (id === undefined) return parseText(hasPrefix(value) ? value.subarray(PREFIX_BYTES) : value);
    if (!this.#schemas) {
      throw new GraphwardenError(
        `this record needs schema ${id} from a registry; for Avro, set kafka.schemaRegistry.url in the --config file, ` +
          `and for Protobuf, ${USE_ANOTHER_CONVERTER}`,
      );
    }
    const type = this.#schemas.get(id);
    return { schema: type.connect, payload: readAvro(type, value.subarray(PREFIX_BYTES)) };
  }
}

function hasPrefix(value: Buffer): boolean {
  return value[0] === 0 && value.length > PREFIX_BYTES && value.readInt32BE(1) >= 0;
}

/** JSON Schema's records need no schema. No Avro change starts with a brace, which would be a length of -62. */
function binarySchemaOf(value: Buffer): number | undefined {
  return hasPrefix(value) && value[PREFIX_BYTES] !== OPENING_BRACE ? value.readInt32BE(1) : undefined;
}

function parseText(bytes: Buffer): unknown {
  if (!isUtf8(bytes)) {
    throw new GraphwardenError(
      `this record is neither UTF-8 nor Avro with a registry's prefix; ${USE_ANOTHER_CONVERTER}`,
    );
  }
  const text = bytes.toString();
  // What StringConverter makes of a change.
  if (text.startsWith("Struct{"))
    throw new GraphwardenError(`this is a Struct printed as text; ${USE_ANOTHER_CONVERTER}`);
  return parseJsonExact(text.charCodeAt(0) === BYTE_ORDER_MARK ? text.slice(1) : text);
}

/** The place that the connector's headers give a message, even if its value is unreadable. */
function changeHeadersOf({ headers }: Message): ChangeHeaders {
  const seq = digitsOf(headers["neo4j.source.cdc.tx-seq"]);
  return { txId: digitsOf(headers["neo4j.source.cdc.tx-id"]), seq: seq === undefined ? undefined : Number(seq) };
}

function digitsOf(header: Message["headers"][string]): string | undefined {
  const text = (Array.isArray(header) ? header.at(-1) : header)?.toString("latin1", 0, 32);
  return text !== undefined && /^\d{1,19}$/.test(text) ? text : undefined;
}
