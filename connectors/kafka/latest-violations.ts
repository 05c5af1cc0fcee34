import { z } from "zod";
import { counted } from "../../src/graph/display.js";
import { type Properties, setProperty } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import { Opaque, type Value } from "../../src/graph/values.js";
import { decodeObject } from "../../src/pipeline/formats/fields.js";
import { parseJsonExact } from "../../src/pipeline/formats/json.js";
import { decodeValue } from "../../src/pipeline/formats/properties.js";
import { type Log, RECORD_FORMAT, type ViolationRecord } from "../../src/pipeline/records.js";
import type { FetchedMessage } from "./internals.js";
import { FORMAT_HEADER } from "./messages.js";

export interface LatestViolations {
  readonly open: ViolationRecord[];
  /** Those without a tombstone yet, oldest first. */
  readonly resolved: { readonly id: string; readonly at: number }[];
}

/** Kinds and reasons are not listed: a violation that another version wrote must still get resolved. */
const VIOLATION = z.object({
  type: z.literal("violation"),
  status: z.enum(["opened", "updated", "resolved"]),
  id: z.string(),
  constraint: z.string(),
  kind: z.string(),
  severity: z.string(),
  reason: z.string(),
  count: z.number(),
  nodes: z.array(z.string()),
  relationships: z.array(z.string()),
  truncated: z.boolean(),
  message: z.string(),
  tx: z.object({ id: z.string() }).nullable(),
});

const TYPED_FORM = z.object({ $type: z.string(), _value: z.string() });

/** Folds the violations topic into its latest record for each id. */
export async function latestViolations(
  batches: AsyncIterable<readonly FetchedMessage[]>,
  topic: string,
  log: Log,
): Promise<LatestViolations> {
  const open = new Map<string, ViolationRecord>();
  const resolvedAt = new Map<string, number>();
  const unreadable = new Set<string>();
  for await (const messages of batches) {
    for (const { key, value, headers, timestamp } of messages) {
      const id = key?.toString() ?? "";
      open.delete(id);
      resolvedAt.delete(id);
      unreadable.delete(id);
      if (value === null) continue;
      if (Number(String(headers[FORMAT_HEADER])) > RECORD_FORMAT) {
        throw new GraphwardenError(
          `Kafka topic ${topic} was written by a newer graphwarden; upgrade, or choose another --name`,
        );
      }
      const record = decodeViolation(value.toString());
      if (record?.id !== id) unreadable.add(id);
      else if (record.status === "resolved") resolvedAt.set(id, Number(timestamp));
      else open.set(id, record);
    }
  }
  if (unreadable.size > 0) {
    log.warn(`Kafka topic ${topic}: ignored ${counted(unreadable.size, "key")} whose latest record is no violation`);
  }
  const resolved = [...resolvedAt].map(([id, at]) => ({ id, at })).sort((a, b) => a.at - b.at);
  return { open: [...open.values()], resolved };
}

function decodeViolation(text: string): ViolationRecord | undefined {
  try {
    const json = parseJsonExact(text);
    if (!VIOLATION.safeParse(json).success) return undefined;
    const record = json as ViolationRecord;
    return { ...record, key: decodeKey(record.key) };
  } catch (error) {
    if (error instanceof GraphwardenError) return undefined;
    throw error;
  }
}

function decodeKey(json: unknown): Properties {
  const key: Record<string, Value> = {};
  for (const [name, item] of Object.entries(decodeObject(json, '"key"'))) setProperty(key, name, decodeKeyValue(item));
  return key;
}

/** An input file may not hold a type that we do not know, but a key that came from Neo4j may. */
function decodeKeyValue(json: unknown): Value | undefined {
  try {
    return decodeValue(json);
  } catch (error) {
    const typed = TYPED_FORM.safeParse(json).data;
    if (!typed) throw error;
    return new Opaque(typed.$type, typed._value);
  }
}
