/** APOC's side of our one trigger. What is stored takes effect only when the server next loads it. */
import { hash } from "node:crypto";
import type { Connection } from "./connection.js";
import { type Manifest, parseManifest } from "./manifest.js";
import type { Program } from "./statement.js";

export const TRIGGER_NAME = "graphwarden";

export interface TriggerDefinition extends Program {
  readonly manifest: Manifest;
}

export interface Trigger {
  readonly name: string;
  readonly statement: string;
  readonly parameters: Readonly<Record<string, unknown>>;
  readonly phase: string;
  readonly paused: boolean;
}

const COLUMNS = `YIELD name, query, selector, params, paused
  RETURN name, query AS statement, coalesce(params, {}) AS parameters, coalesce(selector.phase, 'before') AS phase, paused`;

export function manifestOf(trigger: Trigger | undefined): Manifest | undefined {
  return trigger && parseManifest(trigger.parameters.manifest);
}

export function isDefinedAs(trigger: Trigger | undefined, definition: TriggerDefinition): boolean {
  if (!trigger || trigger.paused || !isIntact(trigger)) return false;
  return trigger.parameters.manifest === JSON.stringify(definition.manifest);
}

/** Newer APOC puts a Cypher version in front of the statement. */
export function checksumOf(statement: string): string {
  return hash("sha256", statement.replace(/^CYPHER \d+\s+/i, ""), "hex").slice(0, 16);
}

/** Whether it is still what `install` made it. */
export function isIntact(trigger: Trigger): boolean {
  const checksum = checksumOf(trigger.statement);
  return trigger.phase === "before" && checksum === manifestOf(trigger)?.checksum;
}

/** Undefined while none of ours is running. It is cheap enough to ask often, since the statements stay behind. */
export async function runningManifest(connection: Connection): Promise<Manifest | undefined> {
  const [row] = await connection.run<{ manifest: unknown }>(
    "CALL apoc.trigger.list() YIELD name, params, paused WHERE name = $name AND NOT paused RETURN params.manifest AS manifest",
    { name: TRIGGER_NAME },
  );
  return row && parseManifest(row.manifest);
}

/** Changes whenever the running trigger does, and spares fetching its statements. */
export async function runningDigest(connection: Connection): Promise<string | undefined> {
  const [row] = await connection.run<{ digest: string }>(
    `CALL apoc.trigger.list() YIELD name, query, selector, params WHERE name = $name
     RETURN apoc.util.md5([query, selector.phase, params.manifest]) AS digest`,
    { name: TRIGGER_NAME },
  );
  return row?.digest;
}

export function storedTriggers(connection: Connection): Promise<Trigger[]> {
  return connection.runOnSystem<Trigger>(`CALL apoc.trigger.show($database) ${COLUMNS}`, {
    database: connection.database,
  });
}

export function ours(triggers: readonly Trigger[]): Trigger | undefined {
  return triggers.find(({ name }) => name === TRIGGER_NAME);
}

/** The trigger that the server runs at this moment. */
export async function loadedTrigger(connection: Connection): Promise<Trigger | undefined> {
  return ours(await connection.run<Trigger>(`CALL apoc.trigger.list() ${COLUMNS}`));
}

/** Replaces an earlier one in one step, so that no commit falls between the two. */
export async function storeTrigger(connection: Connection, definition: TriggerDefinition): Promise<void> {
  await connection.runOnSystem(
    "CALL apoc.trigger.install($database, $name, $statement, {phase: 'before'}, {params: $params})",
    {
      database: connection.database,
      name: TRIGGER_NAME,
      statement: definition.statement,
      params: { manifest: JSON.stringify(definition.manifest) },
    },
  );
}

export async function dropTrigger(connection: Connection): Promise<void> {
  await connection.runOnSystem("CALL apoc.trigger.drop($database, $name)", {
    database: connection.database,
    name: TRIGGER_NAME,
  });
}
