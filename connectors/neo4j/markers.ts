/** The node that each undo or repair commits with. It tells the trigger that the write is ours, and a replay that it is done. */
import { OWN_LABELS } from "../../src/graph/elements.js";
import type { Run } from "./connection.js";

/** A marker outlasts its transaction's row by this long, for a process that was paused in between. */
const MARKER_KEPT_MS = 3_600_000;

const TAKE_TURN = `CREATE (turn:${OWN_LABELS.lock} {id: 'writer'}) DELETE turn`;

/**
 * The marker commits with the write and is unique, so a replay or a second process finds it and writes nothing.
 * Our writers also take turns here: two repairs that share no element may still both want to generate the same one.
 */
export async function mark(run: Run, id: string): Promise<boolean> {
  const [marker] = await run<{ isNew: boolean }>(
    `${TAKE_TURN}
     WITH randomUUID() AS attempt
     MERGE (m:${OWN_LABELS.action} {id: $id}) ON CREATE SET m.at = timestamp(), m.attempt = attempt
     RETURN m.attempt = attempt AS isNew`,
    { id },
  );
  return marker?.isNew === true;
}

/** It takes the writers' turn, so a write that is under way ends first. */
export async function isMarked(run: Run, id: string): Promise<boolean> {
  await run(TAKE_TURN);
  return (await run(`MATCH (m:${OWN_LABELS.action} {id: $id}) RETURN 1 AS found`, { id })).length > 0;
}

export async function sweepMarkers(run: Run): Promise<void> {
  await run(`MATCH (m:${OWN_LABELS.action}) WHERE m.at < timestamp() - $kept WITH m LIMIT 100000 DETACH DELETE m`, {
    kept: MARKER_KEPT_MS,
  });
}

export async function deleteMarker(run: Run, id: string): Promise<void> {
  await run(`MATCH (m:${OWN_LABELS.action} {id: $id}) DETACH DELETE m`, { id });
}
