/** Writes a transaction as each producer of changes would. It shares no code with the decoders. */
import { sameValue } from "../../src/graph/compare.js";
import { type ElementKind, type GraphElement, type Properties, propertyOf } from "../../src/graph/elements.js";
import { type Change, subjectOf, type Transaction } from "../../src/graph/transaction.js";
import { stringify } from "../../src/graph/value-json.js";
import { Temporal, type Value } from "../../src/graph/values.js";
import { javaJson, optional, struct, type Typed, toAvro, typed } from "./connect-data.js";
import { compact, extended, javaClassOf, NotCarried, streamsValue } from "./java-values.js";

export { startRegistry, type TestRegistry } from "./schema-registry.js";
export { NotCarried };

interface ConnectorSettings {
  /** `old` is EXTENDED before 5.1.5, with no `type` slot. */
  readonly mode: "extended" | "old" | "compact";
  readonly converter: "json" | "envelope" | "avro" | "json-schema";
  readonly isDiff?: boolean;
  readonly isEventOnly?: boolean;
}

const CONNECTOR_FORMATS = {
  extended: { mode: "extended", converter: "json" },
  "extended-envelope": { mode: "extended", converter: "envelope" },
  "extended-old": { mode: "old", converter: "json" },
  "extended-diff": { mode: "extended", converter: "json", isDiff: true },
  "extended-event": { mode: "extended", converter: "json", isEventOnly: true },
  "extended-avro": { mode: "extended", converter: "avro" },
  "extended-json-schema": { mode: "extended", converter: "json-schema" },
  compact: { mode: "compact", converter: "json" },
  "compact-envelope": { mode: "compact", converter: "envelope" },
  "compact-diff-envelope": { mode: "compact", converter: "envelope", isDiff: true },
  "compact-event-envelope": { mode: "compact", converter: "envelope", isEventOnly: true },
  "compact-avro": { mode: "compact", converter: "avro" },
} as const satisfies Record<string, ConnectorSettings>;

/** `streams-manual` has the spelling of the plugin's manual. */
const OTHER_FORMATS = ["native", "native-diff", "streams", "streams-manual"] as const;

export type ChangeFormat = (typeof OTHER_FORMATS)[number] | keyof typeof CONNECTOR_FORMATS;
export const CHANGE_FORMATS = [...OTHER_FORMATS, ...Object.keys(CONNECTOR_FORMATS)] as readonly ChangeFormat[];

export interface EncodedMessage {
  readonly key: string | null;
  readonly value: Buffer;
  readonly headers: Record<string, string>;
}

export interface EncodeOptions {
  /** The UUID in element ids. */
  readonly database?: string | undefined;
  /** Needed for Avro and JSON Schema. */
  readonly registry?: { register(schema: string, type?: string): number } | undefined;
}

const TEST_DATABASE = "11111111-2222-3333-4444-555555555555";

interface Row {
  readonly txId: bigint;
  readonly seq: number;
  readonly count: number;
  readonly at: string;
  readonly user: string;
  readonly change: Change;
  readonly elementId: (kind: ElementKind, id: string) => string;
  /** Known only for the nodes that the transaction changes. */
  readonly labelsOf: (node: string) => readonly string[];
}

/** One message for each change, in their order. States are whole and ids are digits. It may throw `NotCarried`. */
export function encodeTransaction(
  { id, at = "2026-03-01T09:00:00.120Z", user = "app", changes }: Transaction,
  format: ChangeFormat,
  { database = TEST_DATABASE, registry }: EncodeOptions = {},
): EncodedMessage[] {
  const states = changes.map(({ before, after }) => before ?? after);
  const labels = new Map(states.flatMap((state) => (state?.kind === "node" ? [[state.id, state.labels]] : [])));
  const shared: Omit<Row, "change" | "seq"> = {
    txId: BigInt(id),
    count: changes.length,
    at,
    user,
    elementId: (kind, local) => `${kind === "node" ? 4 : 5}:${database}:${local}`,
    labelsOf: (node) => labels.get(node) ?? [],
  };
  return changes.map((change, seq) => {
    const row = { ...shared, change, seq };
    if (format === "native" || format === "native-diff") return nativeMessage(row, format === "native-diff");
    if (format === "streams" || format === "streams-manual") return streamsMessage(row, format === "streams-manual");
    return connectorMessage(row, CONNECTOR_FORMATS[format], registry);
  });
}

function operationOf<Word>({ before, after }: Change, created: Word, updated: Word, deleted: Word): Word {
  return before && after ? updated : after ? created : deleted;
}

function mapValues<Item>(properties: Properties, map: (value: Value) => Item): Record<string, Item> {
  return Object.fromEntries(Object.entries(properties).map(([name, value]) => [name, map(value)]));
}

function labelsIn(state: GraphElement): readonly string[] | undefined {
  return state.kind === "node" ? state.labels : undefined;
}

function onlyDifferences({ before, after }: Change): Change {
  if (!before || !after) return { before, after };
  const without = (state: GraphElement, other: GraphElement): GraphElement => {
    const differing = Object.entries(state.properties).filter(
      ([name, value]) => !sameValue(value, propertyOf(other.properties, name)),
    );
    const properties = Object.fromEntries(differing);
    if (state.kind !== "node") return { ...state, properties };
    return { ...state, properties, labels: state.labels.filter((label) => !labelsIn(other)?.includes(label)) };
  };
  return { before: without(before, after), after: without(after, before) };
}

function cursorOf({ txId, seq }: Row): string {
  return Buffer.from(`${txId}/${seq}`).toString("base64url");
}

function plainMetadata({ user }: Row, isDiff: boolean | undefined): Record<string, string> {
  const captureMode = isDiff ? "DIFF" : "FULL";
  return { authenticatedUser: user, executingUser: user, connectionType: "bolt", serverId: "0a1b2c3d", captureMode };
}

function nativeMessage(row: Row, isDiff: boolean): EncodedMessage {
  const subject = subjectOf(row.change);
  const { before, after } = isDiff ? onlyDifferences(row.change) : row.change;
  const stateOf = (state?: GraphElement) => (state ? { labels: labelsIn(state), properties: state.properties } : null);
  const endOf = (id: string) => ({ elementId: row.elementId("node", id), labels: row.labelsOf(id), keys: {} });
  const event = {
    elementId: row.elementId(subject.kind, subject.id),
    operation: operationOf(row.change, "c", "u", "d"),
    ...(subject.kind === "node"
      ? { eventType: "n", labels: row.labelsOf(subject.id), keys: {} }
      : { eventType: "r", type: subject.type, start: endOf(subject.start), end: endOf(subject.end), keys: [] }),
    state: { before: stateOf(before), after: stateOf(after) },
  };
  const metadata = { ...plainMetadata(row, isDiff), txStartTime: row.at, txCommitTime: row.at, txMetadata: {} };
  const text = stringify({ id: cursorOf(row), txId: Number(row.txId), seq: row.seq, metadata, event });
  return { key: null, value: Buffer.from(text), headers: {} };
}

function streamsMessage(row: Row, isManual: boolean): EncodedMessage {
  const { txId, seq, count, change } = row;
  const subject = subjectOf(change);
  const stateOf = (state?: GraphElement) =>
    state ? { properties: mapValues(state.properties, streamsValue), labels: labelsIn(state) } : null;
  const endOf = (id: string) => ({ id, labels: row.labelsOf(id), ids: {} });
  const meta = {
    timestamp: Date.parse(row.at),
    username: row.user,
    ...(isManual
      ? { tx_id: txId, tx_event_id: seq, tx_events_count: count }
      : { txId, txEventId: seq, txEventsCount: count }),
    operation: operationOf(change, "created", "updated", "deleted"),
    source: { hostname: "db1" },
  };
  const payload = {
    id: subject.id,
    type: subject.kind,
    ...(subject.kind === "relationship" && {
      label: subject.type,
      start: endOf(subject.start),
      end: endOf(subject.end),
    }),
    before: stateOf(change.before),
    after: stateOf(change.after),
  };
  const schema = { properties: mapValues(subject.properties, javaClassOf), constraints: [] };
  return {
    key: `"${txId + BigInt(seq)}-${seq}"`,
    value: Buffer.from(javaJson({ meta, payload, schema })),
    headers: {},
  };
}

const text = (value: string): Typed => typed("string", value);
const texts = (values: readonly string[]): Typed => typed("array", values, { items: text("").schema });

function connectorMessage(row: Row, settings: ConnectorSettings, registry: EncodeOptions["registry"]): EncodedMessage {
  const { mode, converter, isDiff, isEventOnly } = settings;
  const subject = subjectOf(row.change);
  const noKeys = optional(struct({}));
  const endOf = (id: string) =>
    struct({ elementId: text(row.elementId("node", id)), labels: texts(row.labelsOf(id)), keys: noKeys });
  const event = struct({
    elementId: text(row.elementId(subject.kind, subject.id)),
    eventType: text(subject.kind.toUpperCase()),
    operation: text(operationOf(row.change, "CREATE", "UPDATE", "DELETE")),
    ...(subject.kind === "node"
      ? { labels: texts(row.labelsOf(subject.id)), keys: noKeys }
      : {
          type: text(subject.type),
          start: endOf(subject.start),
          end: endOf(subject.end),
          keys: optional(typed("array", [], { items: noKeys.schema })),
        }),
    state: connectorStates(isDiff ? onlyDifferences(row.change) : row.change, mode),
  });
  const ms = Date.parse(row.at);
  const commit = new Temporal("DateTime", Math.floor(ms / 86_400_000), (ms % 86_400_000) * 1e6);
  const time = mode === "compact" ? compact(commit) : extended(commit, mode === "extended");
  const plain = mapValues(plainMetadata(row, isDiff), compact);
  const metadata = struct({ ...plain, txStartTime: time, txCommitTime: time, txMetadata: noKeys });
  const place = { id: text(cursorOf(row)), txId: typed("int64", row.txId), seq: typed("int64", BigInt(row.seq)) };
  const headers = {
    "neo4j.source.cdc.id": cursorOf(row),
    "neo4j.source.cdc.tx-id": String(row.txId),
    "neo4j.source.cdc.tx-seq": String(row.seq),
  };
  return {
    key: null,
    value: convert(isEventOnly ? event : struct({ ...place, metadata, event }), converter, registry),
    headers,
  };
}

function connectorStates(change: Change, mode: ConnectorSettings["mode"]): Typed {
  const stateOf = (state: GraphElement | undefined): Typed => {
    const properties = state?.properties ?? {};
    const whole = struct({
      ...(subjectOf(change).kind === "node" && { labels: texts((state && labelsIn(state)) ?? []) }),
      properties:
        mode === "compact"
          ? compactProperties(properties, change)
          : extendedProperties(properties, mode === "extended"),
    });
    return optional(state ? whole : { ...whole, value: null });
  };
  return struct({ before: stateOf(change.before), after: stateOf(change.after) });
}

function extendedProperties(properties: Properties, namesSlot: boolean): Typed {
  const values = mapValues(properties, (value) => extended(value, namesSlot).value);
  return typed("map", values, { keys: text("").schema, values: extended(0, namesSlot).schema });
}

/** Both states have one schema, with the names of both. */
function compactProperties(properties: Properties, { before, after }: Change): Typed {
  const members = Object.entries({ ...before?.properties, ...after?.properties }).map(([name, latest]) => {
    const { schema } = compact(latest);
    const value = propertyOf(properties, name);
    const own = value === undefined ? { schema, value: null } : compact(value);
    if (JSON.stringify(own.schema) !== JSON.stringify(schema)) throw new NotCarried(`${name} changes its type`);
    return [name, optional(own)];
  });
  return struct(Object.fromEntries(members));
}

function convert(data: Typed, converter: ConnectorSettings["converter"], registry: EncodeOptions["registry"]): Buffer {
  if (converter === "json") return Buffer.from(javaJson(data.value));
  if (converter === "envelope") return Buffer.from(javaJson({ schema: data.schema, payload: data.value }));
  if (!registry) throw new Error(`${converter} needs a registry`);
  const { schema, bytes } =
    converter === "avro" ? toAvro(data) : { schema: '{"type":"object"}', bytes: Buffer.from(javaJson(data.value)) };
  const prefix = Buffer.alloc(5);
  prefix.writeUInt32BE(registry.register(schema, converter === "avro" ? undefined : "JSON"), 1);
  return Buffer.concat([prefix, bytes]);
}
