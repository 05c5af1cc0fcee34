/** All that reaches below the public API of kafkajs 2.2.4, which gets no more releases. */
import type { Buffer } from "node:buffer";
import { createRequire } from "node:module";
import type { Broker, Cluster, KafkaConfig, Logger } from "kafkajs";

const require = createRequire(import.meta.url);

interface RequestQueue {
  readonly pending: readonly unknown[];
  scheduleCheckPendingRequests(): void;
}

interface Connection {
  isConnected(): boolean;
  connect(): Promise<boolean>;
}

let isMended = false;

/** Mends two defects, for every user of kafkajs in the process. */
export function mendKafkajs(): void {
  if (isMended) return;
  isMended = true;
  stopIdleLoop();
  forgetHalfResponses();
}

/** kafkajs keeps what a broken connection had received of a response, and reads it as the start of the next one. */
function forgetHalfResponses(): void {
  const { prototype } = require("kafkajs/src/network/connection.js") as { prototype: Connection };
  const connect = prototype.connect;
  prototype.connect = function (this: Connection): Promise<boolean> {
    if (!this.isConnected())
      Object.assign(this, { chunks: [], bytesBuffered: 0, bytesNeeded: Int32Array.BYTES_PER_ELEMENT });
    return connect.call(this);
  };
}

/** kafkajs re-arms a 1 ms timer for ever to look at an empty queue. Whatever joins the queue arms it anyway. */
function stopIdleLoop(): void {
  const { prototype } = require("kafkajs/src/network/requestQueue/index.js") as { prototype: RequestQueue };
  const schedule = prototype.scheduleCheckPendingRequests;
  prototype.scheduleCheckPendingRequests = function (this: RequestQueue): void {
    if (this.pending.length > 0) schedule.call(this);
  };
}

const READ_COMMITTED = 1;

/** The public consumer cannot read without joining a group. A cluster can. */
export function createCluster(config: KafkaConfig, logger: Logger): Cluster {
  const KafkaCluster = require("kafkajs/src/cluster/index.js") as new (options: object) => Cluster;
  return new KafkaCluster({ ...config, logger, allowAutoTopicCreation: false, isolationLevel: READ_COMMITTED });
}

export interface FetchedMessage {
  readonly offset: string;
  readonly timestamp: string;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  readonly headers: Readonly<Record<string, Buffer | Buffer[] | null | undefined>>;
  readonly isControlRecord: boolean;
  readonly batchContext: { readonly producerId: string; readonly inTransaction: boolean };
}

export interface Fetched {
  readonly messages: readonly FetchedMessage[];
  readonly abortedTransactions: readonly { readonly producerId: string; readonly firstOffset: string }[];
  readonly highWatermark: string;
  readonly lastStableOffset: string;
  /** After the last whole batch; undefined if none came. */
  readonly nextOffset: bigint | undefined;
}

interface FetchResponse {
  readonly responses: readonly { readonly partitions: readonly Omit<Fetched, "nextOffset">[] }[];
}

const FETCH_BYTES = 4 * 1024 * 1024;

/**
 * One fetch that does not wait. Compaction leaves batches with no record in them, and kafkajs drops those with their
 * offsets, so a reader could never get past one. Hence the look at the raw response.
 */
export async function fetchOnce(broker: Broker, topic: string, partition: number, offset: bigint): Promise<Fetched> {
  const request = require("kafkajs/src/protocol/requests/fetch/v11/request.js") as (options: object) => object;
  const response = require("kafkajs/src/protocol/requests/fetch/v11/response.js") as {
    decode(raw: Buffer): Promise<FetchResponse>;
  };
  const { connectionPool } = broker as unknown as {
    connectionPool: { send(protocol: object): Promise<FetchResponse> };
  };
  let raw: Buffer | undefined;
  const { responses } = await connectionPool.send({
    request: request({
      replicaId: -1,
      isolationLevel: READ_COMMITTED,
      maxWaitTime: 0,
      minBytes: 0,
      maxBytes: FETCH_BYTES,
      topics: [{ topic, partitions: [{ partition, fetchOffset: String(offset), maxBytes: FETCH_BYTES }] }],
    }),
    response: {
      ...response,
      decode: (bytes: Buffer) => {
        raw = bytes;
        return response.decode(bytes);
      },
    },
  });
  const fetched = responses[0]?.partitions[0];
  if (!fetched || !raw) throw Object.assign(new Error("the broker's answer was empty"), { retriable: true });
  const batchesAt = FETCH_V11_FIXED_BYTES + topic.length + ABORTED_ENTRY_BYTES * fetched.abortedTransactions.length;
  return { ...fetched, nextOffset: offsetAfter(raw.subarray(batchesAt)) };
}

// From kafka.apache.org/protocol: a Fetch response for one partition, and a record batch.
const FETCH_V11_FIXED_BYTES = 62;
const ABORTED_ENTRY_BYTES = 16;
const BATCH_LENGTH_AT = 8;
const BATCH_BODY_AT = 12;
const BATCH_LAST_OFFSET_DELTA_AT = 23;

function offsetAfter(batches: Buffer): bigint | undefined {
  let next: bigint | undefined;
  for (let at = 0; at + BATCH_BODY_AT <= batches.length; ) {
    const end = at + BATCH_BODY_AT + batches.readUInt32BE(at + BATCH_LENGTH_AT);
    if (end > batches.length) break;
    next = batches.readBigInt64BE(at) + BigInt(batches.readInt32BE(at + BATCH_LAST_OFFSET_DELTA_AT)) + 1n;
    at = end;
  }
  return next;
}
