/** All that reaches below the public API of kafkajs 2.2.4, which gets no more releases. */
import { Buffer } from "node:buffer";
import { createRequire } from "node:module";
import type { Broker, Cluster, KafkaConfig, Logger } from "kafkajs";
import { GraphwardenError, messageOf } from "../../src/graph/errors.js";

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

export interface ProducerIdentity {
  readonly producerId: string;
  readonly producerEpoch: number;
}

/** The requests that kafkajs has and does not declare. Its own consumer and producer hide the generation and the epoch. */
export interface Coordinator extends Omit<Broker, "produce"> {
  joinGroup(request: {
    groupId: string;
    sessionTimeout: number;
    rebalanceTimeout: number;
    memberId: string;
    protocolType: string;
    groupProtocols: { name: string; metadata: Buffer }[];
  }): Promise<{
    generationId: number;
    leaderId: string;
    memberId: string;
    members: { memberId: string; memberMetadata: Buffer }[];
  }>;
  syncGroup(request: {
    groupId: string;
    generationId: number;
    memberId: string;
    groupAssignment: { memberId: string; memberAssignment: Buffer }[];
  }): Promise<{ memberAssignment: Buffer }>;
  heartbeat(request: { groupId: string; groupGenerationId: number; memberId: string }): Promise<unknown>;
  leaveGroup(request: { groupId: string; memberId: string }): Promise<unknown>;
  initProducerId(request: { transactionalId: string; transactionTimeout: number }): Promise<ProducerIdentity>;
  addPartitionsToTxn(
    request: ProducerIdentity & { transactionalId: string; topics: { topic: string; partitions: number[] }[] },
  ): Promise<unknown>;
  endTxn(request: ProducerIdentity & { transactionalId: string; transactionResult: boolean }): Promise<unknown>;
  produce(
    request: ProducerIdentity & {
      topicData: { topic: string; partitions: { partition: number; firstSequence: number; messages: object[] }[] }[];
    },
  ): Promise<{ topics: { partitions: { baseOffset: string }[] }[] }>;
}

export interface FetchedMessage {
  readonly offset: string;
  readonly timestamp: string;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  readonly headers: Readonly<Record<string, Buffer | Buffer[] | null | undefined>>;
  readonly isControlRecord: boolean;
  readonly batchContext: { readonly producerId: string; readonly inTransaction: boolean };
  /** Set where this stands for a whole batch, with its last offset and its bytes: why that cannot be read. */
  readonly fault?: string;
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

/** Batches past this many unpacked bytes are left to the next fetch. */
const UNPACKED_BYTES = 64 * 1024 * 1024;

/** One fetch, which waits at most `waitMs` for a message. kafkajs decodes the response without its batches, and `readBatches` those. */
export async function fetchOnce(
  broker: Broker,
  topic: string,
  partition: number,
  offset: bigint,
  waitMs = 0,
): Promise<Fetched> {
  const request = require("kafkajs/src/protocol/requests/fetch/v11/request.js") as (options: object) => object;
  const response = require("kafkajs/src/protocol/requests/fetch/v11/response.js") as {
    decode(raw: Buffer): Promise<FetchResponse>;
  };
  const { connectionPool } = broker as unknown as {
    connectionPool: { send(protocol: object): Promise<FetchResponse> };
  };
  let batches: Buffer = Buffer.alloc(0);
  const { responses } = await connectionPool.send({
    request: request({
      replicaId: -1,
      isolationLevel: READ_COMMITTED,
      maxWaitTime: waitMs,
      minBytes: waitMs > 0 ? 1 : 0,
      maxBytes: FETCH_BYTES,
      topics: [{ topic, partitions: [{ partition, fetchOffset: String(offset), maxBytes: FETCH_BYTES }] }],
    }),
    response: {
      ...response,
      decode: (bytes: Buffer) => {
        const abortedAt = FETCH_V11_ABORTED_AT + topic.length;
        if (bytes.length <= abortedAt) return response.decode(bytes);
        const sizeAt = abortedAt + 4 + ABORTED_ENTRY_BYTES * Math.max(0, bytes.readInt32BE(abortedAt)) + 4;
        batches = bytes.subarray(sizeAt + 4);
        return response.decode(Buffer.concat([bytes.subarray(0, sizeAt), Buffer.alloc(4)]));
      },
    },
  });
  const fetched = responses[0]?.partitions[0];
  if (!fetched) throw Object.assign(new Error("the broker's answer was empty"), { retriable: true });
  return { ...fetched, ...(await readBatches(batches)) };
}

// From kafka.apache.org/protocol: a Fetch response for one partition, and a record batch.
const FETCH_V11_ABORTED_AT = 50;
const ABORTED_ENTRY_BYTES = 16;
const BATCH_LENGTH_AT = 8;
const BATCH_BODY_AT = 12;
const BATCH_MAGIC_AT = 16;
const BATCH_ATTRIBUTES_AT = 21;
const BATCH_LAST_OFFSET_DELTA_AT = 23;
const BATCH_PRODUCER_AT = 43;
const BATCH_MAGIC = 2;
const IN_TRANSACTION = 0x10;

/**
 * One at a time, since kafkajs's own loop fails them all for one bad batch, overflows the stack on a long one, and
 * drops the offsets of those that compaction has emptied, so that a reader could never get past them.
 */
export async function readBatches(
  bytes: Buffer,
  unpackedMax = UNPACKED_BYTES,
): Promise<Pick<Fetched, "messages" | "nextOffset">> {
  const messages: FetchedMessage[] = [];
  let nextOffset: bigint | undefined;
  for (let at = 0, unpacked = 0; at + BATCH_BODY_AT <= bytes.length && unpacked < unpackedMax; ) {
    const end = at + BATCH_BODY_AT + bytes.readUInt32BE(at + BATCH_LENGTH_AT);
    if (end > bytes.length) break;
    const batch = bytes.subarray(at, end);
    // The older formats state their last offset.
    const delta = batch[BATCH_MAGIC_AT] === BATCH_MAGIC ? batch.readInt32BE(BATCH_LAST_OFFSET_DELTA_AT) : 0;
    const last = batch.readBigInt64BE(0) + BigInt(delta);
    for (const message of await recordsOf(batch).catch((error: unknown) => [standIn(batch, last, error)])) {
      messages.push(message);
      unpacked += (message.key?.length ?? 0) + (message.value?.length ?? 0);
    }
    [at, nextOffset] = [end, last + 1n];
  }
  return { messages, nextOffset };
}

const Decoder = require("kafkajs/src/protocol/decoder.js") as new (bytes: Buffer) => object;
const decodeBatch = require("kafkajs/src/protocol/recordBatch/v0/decoder.js") as (
  decoder: object,
) => Promise<{ records: FetchedMessage[] }>;

async function recordsOf(batch: Buffer): Promise<FetchedMessage[]> {
  if (batch[BATCH_MAGIC_AT] === BATCH_MAGIC) return (await decodeBatch(new Decoder(batch))).records;
  throw new GraphwardenError(
    "this batch has the format of Kafka before 0.11; raise the topic's message.format.version",
  );
}

function standIn(batch: Buffer, last: bigint, error: unknown): FetchedMessage {
  const inTransaction =
    batch[BATCH_MAGIC_AT] === BATCH_MAGIC && (batch.readInt16BE(BATCH_ATTRIBUTES_AT) & IN_TRANSACTION) !== 0;
  return {
    offset: String(last),
    timestamp: "-1",
    key: null,
    value: batch,
    headers: {},
    isControlRecord: false,
    batchContext: { producerId: inTransaction ? String(batch.readBigInt64BE(BATCH_PRODUCER_AT)) : "-1", inTransaction },
    fault: error instanceof GraphwardenError ? error.message : `this batch is damaged (${messageOf(error)})`,
  };
}
