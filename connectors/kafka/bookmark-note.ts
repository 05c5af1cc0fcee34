/** The part of a bookmark that is stored as a committed offset's metadata. */
import { Buffer } from "node:buffer";
import { z } from "zod";
import { GraphwardenError } from "../../src/graph/errors.js";
import type { Bookmark } from "../../src/pipeline/log/change-log.js";

const NOTE_FORMAT = 1;

/** A broker takes 4,096 bytes by default. A constraint past these is not enforced on what commits while watch is down. */
export const NOTED_CONSTRAINTS_MAX = 400;
const FINGERPRINT_DIGITS = 8;
const MARK_BYTES_MAX = 256;

type Note = Pick<Bookmark<unknown>, "handled" | "inForce">;

const stored = z.object({
  handled: z.object({ txId: z.string(), seq: z.int().optional(), at: z.string().optional() }).optional(),
  inForce: z.string(),
});

export function encodeNote({ handled, inForce = [] }: Note): string {
  const beginnings = inForce
    .slice(0, NOTED_CONSTRAINTS_MAX)
    .map((fingerprint) => fingerprint.slice(0, FINGERPRINT_DIGITS));
  const fits = Buffer.byteLength(JSON.stringify(handled ?? "")) <= MARK_BYTES_MAX;
  return JSON.stringify({ format: NOTE_FORMAT, handled: fits ? handled : undefined, inForce: beginnings.join(" ") });
}

/** An offset that an administrator has reset has no note, and a damaged one counts as none. */
export function decodeNote(text: string): Note {
  const format = Number(/^\{"format":(\d+)[,}]/.exec(text)?.[1]);
  if (format > NOTE_FORMAT)
    throw new GraphwardenError("the topic's offset was committed by a newer graphwarden; upgrade this one");
  const note = format === NOTE_FORMAT ? stored.safeParse(jsonIn(text)).data : undefined;
  if (!note) return {};
  const { handled } = note;
  return {
    handled: handled && { txId: handled.txId, seq: handled.seq, at: handled.at },
    // A shorter beginning would stand for constraints that were never in force.
    inForce: note.inForce.split(" ").filter(({ length }) => length === FINGERPRINT_DIGITS),
  };
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
