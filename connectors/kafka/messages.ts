/** Records as Kafka messages, and messages as requests that a broker takes. */
import { Buffer } from "node:buffer";
import { stringify } from "../../src/graph/value-json.js";
import { type OutputRecord, RECORD_FORMAT } from "../../src/pipeline/records.js";
import type { Message } from "./client.js";
import { splitAction } from "./split-action.js";
import type { Role, Topic, Topics } from "./topics.js";
import { cutText, truncatedNotice, truncatedViolation } from "./truncate.js";

export const FORMAT_HEADER = "graphwarden-format";
export const HEADERS = { [FORMAT_HEADER]: String(RECORD_FORMAT) };

/** Upper bounds on what Kafka's framing adds, our header included. */
const BATCH_OVERHEAD_BYTES = 128;
const MESSAGE_OVERHEAD_BYTES = 64;
export const OVERHEAD_BYTES = BATCH_OVERHEAD_BYTES + MESSAGE_OVERHEAD_BYTES;
/** A key only picks the partition, so an absurdly long transaction id can be cut. */
const KEY_LENGTH_MAX = 256;
/** kafkajs takes time quadratic in the messages of one request. */
const REQUEST_MESSAGES_MAX = 500;
const REQUEST_BYTES_MAX = 1024 * 1024;

/** Each topic's messages, in the records' order. Throws before anything is sent if a plan cannot go out whole. */
export function encodeRecords(records: readonly OutputRecord[], topics: Topics): Map<Topic, Message[]> {
  const byTopic = new Map<Topic, Message[]>();
  const add = (role: Role, key: string | null, record: object, fitted: (room: number) => string[]): void => {
    const topic = topics[role];
    const messages = byTopic.get(topic) ?? [];
    byTopic.set(topic, messages);
    const room = topic.bytesMax - BATCH_OVERHEAD_BYTES - bytesOf(tombstone(key ?? ""));
    const whole = stringify(record);
    for (const value of Buffer.byteLength(whole) <= room ? [whole] : fitted(room)) {
      messages.push({ key, value, headers: HEADERS });
    }
  };
  for (const record of records) {
    if (record.type === "violation") {
      add("violations", record.id, record, (room) => [truncatedViolation(record, room)]);
    } else if (record.type === "action") {
      const key = cutText(record.tx?.id ?? record.id, KEY_LENGTH_MAX);
      add("actions", key, record, (room) => splitAction(record, room, topics.actions.name));
    } else if ("message" in record) {
      add("dead-letters", null, record, (room) => [truncatedNotice(record, room)]);
    }
  }
  return byTopic;
}

export function tombstone(key: string): Message {
  return { key, value: null, headers: HEADERS };
}

/** A topic's size limit holds for a request's batch as a whole. */
export function* requestsOf(messages: readonly Message[], { bytesMax }: Topic): Generator<Message[]> {
  const room = Math.min(bytesMax, REQUEST_BYTES_MAX) - BATCH_OVERHEAD_BYTES;
  let request: Message[] = [];
  let bytes = 0;
  for (const message of messages) {
    const size = bytesOf(message);
    if (request.length === REQUEST_MESSAGES_MAX || (request.length > 0 && bytes + size > room)) {
      yield request;
      request = [];
      bytes = 0;
    }
    request.push(message);
    bytes += size;
  }
  if (request.length > 0) yield request;
}

function bytesOf({ key, value }: Message): number {
  return MESSAGE_OVERHEAD_BYTES + Buffer.byteLength(key ?? "") + Buffer.byteLength(value ?? "");
}
