import { z } from "zod";
import { counted } from "../../src/graph/display.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import { parseJsonExact } from "../../src/pipeline/formats/json.js";
import { decodeOwnProperties } from "../../src/pipeline/formats/properties.js";
import { type Log, RECORD_FORMAT, type ViolationRecord } from "../../src/pipeline/records.js";
import type { FetchedMessage } from "./internals.js";
import { FORMAT_HEADER } from "./messages.js";

export interface Interest {
  /** Other records count as absent. */
  readonly owns?: ((record: ViolationRecord) => boolean) | undefined;
  readonly isWanted?: ((resolved: ViolationRecord) => boolean) | undefined;
}

export interface LatestViolations {
  /** With the resolved ones that are wanted. */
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

/** Folds the violations topic into its latest record for each id. */
export async function latestViolations(
  batches: AsyncIterable<readonly FetchedMessage[]>,
  topic: string,
  log: Log,
  { owns, isWanted }: Interest = {},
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
      else if (owns?.(record) ?? true) {
        if (record.status === "resolved") resolvedAt.set(id, Number(timestamp));
        if (record.status !== "resolved" || isWanted?.(record)) open.set(id, record);
      }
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
    return { ...record, key: decodeOwnProperties(record.key, '"key"') };
  } catch (error) {
    if (error instanceof GraphwardenError) return undefined;
    throw error;
  }
}
