/** How a policy is enforced in a database at this moment. It only reads. */
import type { Constraint } from "../../src/policy/model.js";
import { unlessNoTriggers } from "./beside-log.js";
import type { Connection } from "./connection.js";
import { describeIndex, readIndexes } from "./indexes.js";
import { type Manifest, matchesPolicy } from "./manifest.js";
import { countRows } from "./outbox-rows.js";
import { cdcReaders, outboxOwner } from "./owner.js";
import { OWN_CONSTRAINTS, ownSchema } from "./schema.js";
import { isIntact, loadedTrigger, manifestOf, type Trigger } from "./trigger.js";

export const EDITED = "its statement has been edited";

export interface Enforcement {
  readonly enforcement: "guarded" | "undone" | "repaired" | "flagged";
  readonly why: string;
}

export interface Status {
  /** `stale` is a trigger that runs, but not as this policy asks. */
  readonly trigger: "live" | "missing" | "stale";
  /** What is wrong with it. */
  readonly problems: readonly string[];
  readonly guard: boolean;
  readonly capture: boolean;
  /** Captured transactions that `watch` has yet to finish with. */
  readonly backlog: number;
  /** The deployment that reads them. */
  readonly owner: string | null;
  /** The deployments that keep a CDC cursor here, if any do. */
  readonly cdc?: readonly string[];
  readonly manifest: Manifest | undefined;
}

export async function readStatus(connection: Connection, constraints: readonly Constraint[]): Promise<Status> {
  const cdc = await cdcReaders(connection.run);
  // Aura has CDC and no triggers.
  const loaded = await loadedTrigger(connection).catch(cdc.length > 0 ? unlessNoTriggers : undefined);
  const manifest = loaded?.paused ? undefined : manifestOf(loaded);
  const problems = loaded && manifest ? await problemsOf(connection, loaded, manifest, constraints) : [absence(loaded)];
  return {
    trigger: !manifest ? "missing" : problems.length > 0 ? "stale" : "live",
    problems,
    guard: manifest?.guard ?? false,
    capture: manifest?.capture ?? false,
    backlog: await countRows(connection),
    owner: (await outboxOwner(connection.run)) ?? null,
    ...(cdc.length > 0 && { cdc }),
    manifest: loaded && isIntact(loaded) ? manifest : undefined,
  };
}

function absence(trigger: Trigger | undefined): string {
  if (!trigger) return "it is not installed";
  return trigger.paused ? "it has been paused" : "another statement has been put in its place";
}

async function problemsOf(
  connection: Connection,
  trigger: Trigger,
  manifest: Manifest,
  constraints: readonly Constraint[],
): Promise<string[]> {
  return [
    ...(isIntact(trigger) ? [] : [EDITED]),
    ...(matchesPolicy(manifest, constraints) ? [] : ["it was installed from another policy"]),
    ...(await schemaProblems(connection, manifest)),
  ];
}

/** What the trigger needs and no longer has. */
export async function schemaProblems(connection: Connection, manifest: Manifest): Promise<string[]> {
  const online = (await readIndexes(connection)).filter(({ state }) => state === "ONLINE");
  const lostIndexes = manifest.indexes.filter(
    (needed) => !online.some((index) => index.kind === needed.kind && describeIndex(index) === describeIndex(needed)),
  );
  const schema = await ownSchema(connection, "CONSTRAINT");
  return [
    ...lostIndexes.map((index) => `the index on ${describeIndex(index)} is gone, so the guard scans`),
    ...OWN_CONSTRAINTS.filter(({ name }) => !schema.includes(name)).map(
      ({ name }) => `the uniqueness constraint ${name} is gone, so its locks do not hold`,
    ),
  ];
}

/** `manifest` is that of the running trigger, if there is one. */
export function enforcementOf(
  { action, fingerprint }: Constraint,
  manifest: Manifest | undefined,
  isReadFromCdc = false,
): Enforcement {
  if (action === "flag") return { enforcement: "flagged", why: "its action is flag" };
  if (action === "repair") return { enforcement: "repaired", why: "its action is repair" };
  if (manifest?.current.guarded.includes(fingerprint)) {
    return { enforcement: "guarded", why: "the trigger refuses a commit that offends it" };
  }
  const undone = (why: string): Enforcement => ({ enforcement: "undone", why });
  if (!manifest) return undone("no trigger is running");
  if (!manifest.guard) return undone("the trigger was installed with --no-guard");
  const why = manifest.unguarded[fingerprint] ?? "the trigger was installed from another policy";
  return undone(manifest.capture || isReadFromCdc ? why : `${why}; without the capture, nothing here enforces it`);
}
