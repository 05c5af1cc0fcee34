/** APOC's side of our one trigger. What is stored takes effect only when the server next loads it. */
import type { Connection } from "./connection.js";
import { type Manifest, parseManifest } from "./manifest.js";

export const TRIGGER_NAME = "graphwarden";

export interface TriggerDefinition {
  readonly statement: string;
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
  if (!trigger || trigger.paused || trigger.phase !== "before") return false;
  // Newer APOC puts a Cypher version in front of the statement.
  if (!trigger.statement.endsWith(definition.statement)) return false;
  return trigger.parameters.manifest === JSON.stringify(definition.manifest);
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
