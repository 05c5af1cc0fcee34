/** The violations that an earlier `check --format jsonl` printed, so that only new ones count. */
import { existsSync } from "node:fs";
import { z } from "zod";
import { readLines } from "../../connectors/files/index.js";
import { GraphwardenError } from "../graph/errors.js";
import { jsonOrNothing } from "../pipeline/formats/json.js";
import type { ViolationRecord } from "../pipeline/records.js";

const HOW = "make one with graphwarden check --format jsonl > baseline.jsonl";
const LINE = z.union([
  z.object({ type: z.literal("violation"), id: z.string(), count: z.number(), status: z.string().optional() }),
  z.object({ type: z.literal("summary"), known: z.record(z.string(), z.number()) }),
  z.object({ type: z.string().refine((type) => type !== "violation" && type !== "node" && type !== "relationship") }),
]);

/** Gives a test for whether a violation is in the baseline, and no worse than it was. */
export async function readBaseline(path: string): Promise<(record: ViolationRecord) => boolean> {
  if (path !== "-" && !existsSync(path)) throw new GraphwardenError(`${path}: there is no such baseline; ${HOW}`);
  const counts = new Map<string, number>();
  for await (const { first, texts } of readLines(path, {})) {
    for (const [at, text] of texts.entries()) {
      if (text === "") continue;
      const record = LINE.safeParse(jsonOrNothing(text)).data;
      if (!record) throw new GraphwardenError(`${path}:${first + at}: this is no record of check; ${HOW}`);
      if ("known" in record && Object.values(record.known).some((count) => count > 0)) {
        throw new GraphwardenError(
          `${path}:${first + at}: this check ran with --baseline, so it left out what was known; without that flag, ${HOW}`,
        );
      }
      if ("id" in record && record.status === "resolved") counts.delete(record.id);
      else if ("id" in record) counts.set(record.id, record.count);
    }
  }
  return ({ id, count, reason }) => {
    const then = counts.get(id);
    return then !== undefined && (reason === "below-min" ? count >= then : count <= then);
  };
}
