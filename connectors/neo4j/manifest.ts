import { hash } from "node:crypto";
import { z } from "zod";
import { GraphwardenError } from "../../src/graph/errors.js";
import type { Constraint } from "../../src/policy/model.js";

const MANIFEST_FORMAT = 1;
/** Outbox rows written under older installations than these are only flagged. */
const HISTORY_MAX = 16;

const installationSchema = z.object({
  /** What an outbox row names. */
  id: z.string(),
  /** Fingerprints of the `reject` and `repair` constraints. */
  enforced: z.array(z.string()),
  /** Fingerprints of those that the guard checks. */
  guarded: z.array(z.string()),
});

const manifestSchema = z.object({
  format: z.literal(MANIFEST_FORMAT),
  /** Of the statement. */
  checksum: z.string(),
  capture: z.boolean(),
  guard: z.boolean(),
  current: installationSchema,
  /** Why the guard leaves a `reject` constraint to undo, by fingerprint. */
  unguarded: z.record(z.string(), z.string()),
  /** Those that the guard looks things up in. */
  indexes: z.array(
    z.object({ kind: z.enum(["node", "relationship"]), label: z.string(), properties: z.array(z.string()) }),
  ),
  /** Newest first. */
  earlier: z.array(installationSchema),
});

export type Installation = z.infer<typeof installationSchema>;

/** What the trigger says about itself. It lies in the trigger's parameters, where no client's delete reaches it. */
export type Manifest = z.infer<typeof manifestSchema>;

function enforcedBy(constraints: readonly Constraint[]): string[] {
  return constraints
    .filter(({ action }) => action !== "flag")
    .map(({ fingerprint }) => fingerprint)
    .sort();
}

export function matchesPolicy(manifest: Manifest, constraints: readonly Constraint[]): boolean {
  return manifest.current.enforced.join() === enforcedBy(constraints).join();
}

export function installationOf(constraints: readonly Constraint[], guarded: readonly Constraint[]): Installation {
  const sets = { enforced: enforcedBy(constraints), guarded: enforcedBy(guarded) };
  return { id: hash("sha256", JSON.stringify(sets), "hex").slice(0, 8), ...sets };
}

export function nextManifest(next: Omit<Manifest, "format" | "earlier">, previous: Manifest | undefined): Manifest {
  const history = previous ? [previous.current, ...previous.earlier] : [];
  const earlier = history.filter(({ id }) => id !== next.current.id).slice(0, HISTORY_MAX);
  return { format: MANIFEST_FORMAT, ...next, earlier };
}

/** Undefined for a trigger that is not one of ours, or is damaged. */
export function parseManifest(text: unknown): Manifest | undefined {
  let json: { format?: unknown } | null;
  try {
    json = JSON.parse(String(text));
  } catch {
    return undefined;
  }
  if (typeof json?.format === "number" && json.format > MANIFEST_FORMAT) {
    throw new GraphwardenError("the trigger was installed by a newer graphwarden; upgrade this one");
  }
  return manifestSchema.safeParse(json).data;
}
