/** Cuts a record down to a size, so that no value in the graph can stop the publishing. */
import { Buffer } from "node:buffer";
import { invariant } from "../../src/graph/errors.js";
import { stringify } from "../../src/graph/value-json.js";
import { isList, type Scalar, type Value } from "../../src/graph/values.js";
import type {
  BreakerRecord,
  DeadLetterRecord,
  DoubtRecord,
  GapRecord,
  TransactionInfo,
  ViolationRecord,
} from "../../src/pipeline/records.js";

/** The lengths tried in turn for texts and lists. The last fits the smallest topic that is accepted. */
const LENGTHS = [4096, 1024, 256, 64, 16, 4, 0];

export function truncatedViolation(record: ViolationRecord, room: number): string {
  return firstThatFits(room, (length) => {
    const cutIds = (ids: readonly string[]): string[] => ids.slice(0, length).map((id) => cutName(id, length));
    const key = Object.entries(record.key).slice(0, length);
    return {
      ...record,
      constraint: cutName(record.constraint, length),
      key: Object.fromEntries(key.map(([name, value]) => [cutName(name, length), cutValue(value, length)])),
      nodes: cutIds(record.nodes),
      relationships: cutIds(record.relationships),
      truncated: true,
      message: cutName(record.message, length),
      tx: cutTransaction(record.tx, length),
    };
  });
}

export function truncatedNotice(
  record: DeadLetterRecord | GapRecord | BreakerRecord | DoubtRecord,
  room: number,
): string {
  return firstThatFits(room, (length) => ({
    ...record,
    message: cutName(record.message, length),
    input: record.type === "dead-letter" && record.input !== undefined ? cutText(record.input, length) : undefined,
    truncated: true,
  }));
}

export function cutTransaction(tx: TransactionInfo | null, length: number): TransactionInfo | null {
  return (
    tx && { id: cutName(tx.id, length), at: tx.at && cutName(tx.at, length), user: tx.user && cutName(tx.user, length) }
  );
}

/** Never ends in half a character. */
export function cutText(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length).replace(/[\ud800-\udbff]$/, "")}…`;
}

/** A cut name or id is of no use, so these are spared up to the length of an element id. */
function cutName(text: string, length: number): string {
  return cutText(text, Math.max(length, 60));
}

function cutValue(value: Value, length: number): Value {
  if (value instanceof Uint8Array) return value.subarray(0, length);
  if (isList(value)) return value.slice(0, length).map((item) => cutValue(item, length) as Scalar);
  return typeof value === "string" ? cutText(value, length) : value;
}

function firstThatFits(room: number, cutTo: (length: number) => object): string {
  for (const length of LENGTHS) {
    const text = stringify(cutTo(length));
    if (Buffer.byteLength(text) <= room) return text;
  }
  invariant(false, "a record without its values to fit a message");
}
