import { OWN_LABELS } from "../../src/graph/elements.js";
import { messageOf } from "../../src/graph/errors.js";
import type { Connection } from "./connection.js";
import { countRows } from "./outbox-rows.js";
import { dropSchema, ownSchema } from "./schema.js";
import { dropTrigger, loadedTrigger, ours, storedTriggers } from "./trigger.js";
import { type Waiter, waitForReload } from "./waiting.js";

const DELETE_LOT = 10_000;

export interface Removal {
  readonly hadTrigger: boolean;
  /** Captured transactions that no `watch` had read. */
  readonly unreadRows: number;
  readonly nodes: number;
  readonly indexes: number;
}

/** The trigger goes first, through the system database, so that a broken one cannot stand in the way. */
export async function uninstall(connection: Connection, waiter: Waiter): Promise<Removal> {
  const hadTrigger = await removeTrigger(connection, waiter);
  const unreadRows = await countRows(connection);
  let nodes = 0;
  for (const label of Object.values(OWN_LABELS)) nodes += await deleteAll(connection, label);
  let indexes = 0;
  for (const what of ["CONSTRAINT", "INDEX"] as const) {
    for (const name of await ownSchema(connection, what)) {
      await dropSchema(connection, what, name);
      indexes++;
    }
  }
  return { hadTrigger, unreadRows, nodes, indexes };
}

async function removeTrigger(connection: Connection, waiter: Waiter): Promise<boolean> {
  let isStored: boolean;
  try {
    isStored = ours(await storedTriggers(connection)) !== undefined;
  } catch (error) {
    // With APOC or its triggers switched off nothing fires, and the rest can still go.
    if (/Triggers have not been enabled|no procedure with the name/.test(messageOf(error))) return false;
    throw error;
  }
  if (isStored) await dropTrigger(connection);
  await waitForReload(waiter, "unload", async () => (await loadedTrigger(connection)) === undefined);
  return isStored;
}

async function deleteAll(connection: Connection, label: string): Promise<number> {
  for (let total = 0; ; ) {
    const [row] = await connection.run<{ count: bigint }>(
      `MATCH (n:${label}) WITH n LIMIT ${DELETE_LOT} DETACH DELETE n RETURN count(*) AS count`,
    );
    total += Number(row?.count);
    if (Number(row?.count) < DELETE_LOT) return total;
  }
}
