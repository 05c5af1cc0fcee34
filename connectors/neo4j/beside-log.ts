/** What a watch needs from the database when its changes come from a log. */
import { type ElementKind, OWN_LABELS } from "../../src/graph/elements.js";
import { messageOf } from "../../src/graph/errors.js";
import { TURN } from "./capture.js";
import type { Connection } from "./connection.js";
import { despiteDeletions } from "./deletions.js";
import type { Manifest } from "./manifest.js";
import { runningManifest } from "./trigger.js";

const GUARD_CHECK_MS = 2000;

/** As `runningManifest`, in a database that need not have APOC's triggers, or let us list them. */
export async function manifestIfAny(connection: Connection): Promise<Manifest | undefined> {
  try {
    return await runningManifest(connection);
  } catch (error) {
    return unlessNoTriggers(error);
  }
}

export function unlessNoTriggers(error: unknown): undefined {
  if (/Triggers have not been enabled|no procedure with the name|sandboxed|not allowed/.test(messageOf(error)))
    return undefined;
  throw error;
}

/** Gives the fingerprints of the constraints that the guard checks, as of a moment ago. */
export function guardWatcher(connection: Connection): () => Promise<ReadonlySet<string>> {
  let [guarded, checkedAt] = [new Set<string>(), 0];
  return async () => {
    if (Date.now() - checkedAt >= GUARD_CHECK_MS) {
      [guarded, checkedAt] = [new Set((await manifestIfAny(connection))?.current.guarded), Date.now()];
    }
    return guarded;
  };
}

/** In milliseconds. */
export async function serverTime(connection: Connection): Promise<number> {
  const [row] = await connection.run<{ now: bigint }>("RETURN datetime.realtime().epochMillis AS now");
  return Number(row?.now);
}

/** A read after our own write waits until all earlier commits are whole. */
export async function settledTime(connection: Connection): Promise<number> {
  const write = `MERGE (o:${OWN_LABELS.owner} {id: 'shards'}) SET o.${TURN} = randomUUID()`;
  await despiteDeletions(() => connection.transaction((run) => run(write)));
  return serverTime(connection);
}

/** Neo4j Streams gives only the number that an element id ends in. */
export async function elementIdMaker(connection: Connection): Promise<(id: string, kind: ElementKind) => string> {
  const [row] = await connection.rehearse(async (run) => {
    const [any] = await run<{ id: string }>("MATCH (n) RETURN elementId(n) AS id LIMIT 1");
    return any ? [any] : run<{ id: string }>("CREATE (n) RETURN elementId(n) AS id");
  });
  const sample = row?.id ?? "";
  const database = sample.slice(1, sample.lastIndexOf(":") + 1);
  return (id, kind) => (id.length < 20 && /^\d+$/.test(id) ? `${kind === "node" ? 4 : 5}${database}${id}` : id);
}
