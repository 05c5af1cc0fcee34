/** An action record that passes the size limit, as several whose lists join to give the whole. */
import { Buffer } from "node:buffer";
import { stringify } from "../../src/graph/value-json.js";
import { type ActionRecord, type CdcEvent, PlanTooLargeError } from "../../src/pipeline/records.js";
import { cutText, cutTransaction } from "./truncate.js";

export interface ActionPart extends ActionRecord {
  /** From 1 to `parts`. */
  readonly part: number;
  readonly parts: number;
  readonly truncated?: true | undefined;
}

type IdPair = readonly [string, string];

/** What one part carries of each list. */
interface Share {
  readonly constraints: string[];
  readonly violations: string[];
  readonly changes: CdcEvent[];
  readonly nodes: IdPair[];
  readonly relationships: IdPair[];
}

const TEXT_LENGTH_MAX = 200;

export function splitAction(record: ActionRecord, room: number, topic: string): string[] {
  const refuse = (bytes: number): never => {
    throw new PlanTooLargeError(
      `the plan of ${record.action} ${record.id} holds an item of ${bytes} bytes, too large for Kafka topic ${topic}, ` +
        "so it is not carried out; to allow such plans, raise that topic's max.message.bytes and restart watch",
    );
  };
  const isPlan = record.outcome === "planned";
  // Every part names the constraints and violations, unless they are themselves what is large.
  const repeatsNames = bytesOf([record.constraints, record.violations]) <= room / 8;
  let frame: Omit<ActionPart, "part" | "parts"> = repeatsNames
    ? record
    : { ...record, constraints: [], violations: [] };
  if (!isPlan && bytesOf([frame.tx, frame.message]) > room / 2) {
    const message = frame.message && cutText(frame.message, TEXT_LENGTH_MAX);
    frame = { ...frame, tx: cutTransaction(frame.tx, TEXT_LENGTH_MAX), message, truncated: true };
  }
  const widest = Number.MAX_SAFE_INTEGER;
  const frameBytes = bytesOf({ ...partOf(frame, emptyShare(), widest, widest), truncated: true });
  if (frameBytes > room) refuse(frameBytes);

  const shares = [emptyShare()];
  let used = frameBytes;
  const deal = <Item>(items: readonly Item[], listOf: (share: Share) => Item[]): void => {
    for (const item of items) {
      const bytes = bytesOf(item) + 1;
      if (frameBytes + bytes > room) {
        if (isPlan) refuse(bytes);
        frame = { ...frame, truncated: true };
        continue;
      }
      if (used + bytes > room) {
        shares.push(emptyShare());
        used = frameBytes;
      }
      listOf(shares.at(-1) as Share).push(item);
      used += bytes;
    }
  };
  if (!repeatsNames) {
    deal(record.constraints, (share) => share.constraints);
    deal(record.violations, (share) => share.violations);
  }
  deal(record.changes, (share) => share.changes);
  deal<IdPair>(Object.entries(record.created?.nodes ?? {}), (share) => share.nodes);
  deal<IdPair>(Object.entries(record.created?.relationships ?? {}), (share) => share.relationships);
  return shares.map((share, index) => stringify(partOf(frame, share, index + 1, shares.length)));
}

function emptyShare(): Share {
  return { constraints: [], violations: [], changes: [], nodes: [], relationships: [] };
}

function partOf(frame: ActionRecord, share: Share, part: number, parts: number): ActionPart {
  return {
    ...frame,
    constraints: [...frame.constraints, ...share.constraints],
    violations: [...frame.violations, ...share.violations],
    changes: share.changes,
    created: frame.created && {
      nodes: Object.fromEntries(share.nodes),
      relationships: Object.fromEntries(share.relationships),
    },
    part,
    parts,
  };
}

function bytesOf(data: unknown): number {
  return Buffer.byteLength(stringify(data));
}
