import { GraphwardenError } from "../../src/graph/errors.js";
import type { Log } from "../../src/pipeline/records.js";
import type { KafkaClient } from "./client.js";
import type { Fetched, FetchedMessage } from "./internals.js";

type Fetcher = Pick<KafkaClient, "offsetsOf" | "fetch">;

/** A fetch may come back empty below the end, as when a quota throttles it. */
const EMPTY_FETCHES_MAX = 100;
const ABORT_MARKER = 0;

/** The committed messages of each partition up to its present end: all, or the last so many. No group is involved. */
export async function* readTopic(
  client: Fetcher,
  topic: string,
  log: Log,
  last?: number,
): AsyncGenerator<FetchedMessage[]> {
  const ends = last === undefined ? [] : await client.offsetsOf(topic, "end");
  for (const [partition, start] of (await client.offsetsOf(topic, "start")).entries()) {
    let offset = BigInt(Math.max(start, (ends[partition] ?? 0) - (last ?? 0)));
    let end: bigint | undefined;
    let emptyFetches = 0;
    do {
      const fetched = await client.fetch(topic, partition, offset);
      if (end === undefined && fetched.lastStableOffset !== fetched.highWatermark) {
        log.warn(`Kafka topic ${topic} has an unfinished transaction; what follows its start is not read`);
      }
      end ??= BigInt(fetched.lastStableOffset);
      const messages = committed(fetched, offset);
      const bad = messages.find(({ fault }) => fault !== undefined);
      if (bad) throw new GraphwardenError(`Kafka topic ${topic}, offset ${bad.offset}: ${bad.fault}`);
      yield messages;
      emptyFetches = fetched.nextOffset === undefined ? emptyFetches + 1 : 0;
      if (emptyFetches === EMPTY_FETCHES_MAX) {
        throw new GraphwardenError(
          `Kafka topic ${topic} gives nothing at offset ${offset}, though it ends at ${end}; see the broker's log`,
        );
      }
      offset = fetched.nextOffset ?? offset;
    } while (offset < end);
  }
}

/** Leaves out transaction markers, aborted messages, and the part of the first batch that lies before `from`. */
export function committed({ messages, abortedTransactions }: Fetched, from: bigint): FetchedMessage[] {
  const ahead = abortedTransactions.toSorted((a, b) => Number(BigInt(b.firstOffset) - BigInt(a.firstOffset)));
  const aborting = new Set<string>();
  return messages.filter((message) => {
    const offset = BigInt(message.offset);
    for (let next = ahead.at(-1); next && BigInt(next.firstOffset) <= offset; next = ahead.at(-1)) {
      aborting.add(next.producerId);
      ahead.pop();
    }
    const { producerId, inTransaction } = message.batchContext;
    if (message.isControlRecord && message.key?.readInt16BE(2) === ABORT_MARKER) aborting.delete(producerId);
    return !message.isControlRecord && offset >= from && !(inTransaction && aborting.has(producerId));
  });
}
