import { randomUUID } from "node:crypto";
import { OWN_LABELS } from "../../src/graph/elements.js";
import type { Constraint } from "../../src/policy/model.js";
import type { Connection } from "./connection.js";
import { comment } from "./cypher.js";
import { compileGuard, type Guard, indexesOf, NO_GUARD, without } from "./guard/compile.js";
import { GATE_PREFIX, gateId } from "./guard/locks.js";
import { buildIndexes, createIndexCypher, describeIndex, type Index, isOurs, readIndexes } from "./indexes.js";
import { installationOf, type Manifest, nextManifest } from "./manifest.js";
import { recordUncaptured } from "./outbox-rows.js";
import { dropSchema, ensureOwnConstraints, OWN_CONSTRAINTS } from "./schema.js";
import { triggerProgram } from "./statement.js";
import { rehearse, scanningRules } from "./trial.js";
import {
  checksumOf,
  isDefinedAs,
  loadedTrigger,
  manifestOf,
  ours,
  storedTriggers,
  storeTrigger,
  TRIGGER_NAME,
  type Trigger,
  type TriggerDefinition,
} from "./trigger.js";
import { type Waiter, waitForReload } from "./waiting.js";

export interface InstallOptions {
  readonly guard: boolean;
  readonly capture: boolean;
  readonly maxOutboxRows?: number | undefined;
}

export interface Installed {
  /** Whether anything in the database had to change. */
  readonly changed: boolean;
  readonly manifest: Manifest;
  readonly createdIndexes: readonly Index[];
  readonly warnings: readonly string[];
}

function define(
  constraints: readonly Constraint[],
  guard: Guard,
  options: InstallOptions,
  previous: Manifest | undefined,
): TriggerDefinition {
  const guarded = guard.rules.map(({ constraint }) => constraint);
  const current = installationOf(constraints, guarded);
  const program = triggerProgram(guard.rules, options.capture ? current.id : undefined, options.maxOutboxRows);
  const unguarded = Object.fromEntries([...guard.unguarded].map(([{ fingerprint }, why]) => [fingerprint, why]));
  const indexes = indexesOf(guard).map(({ kind, label, properties }) => ({ kind, label, properties: [...properties] }));
  const checksum = checksumOf(program.statement);
  const next = { checksum, capture: options.capture, guard: options.guard, current, unguarded, indexes };
  return { ...program, manifest: nextManifest(next, previous) };
}

/** The Cypher that `install` would run. */
export async function installScript(
  connection: Connection,
  constraints: readonly Constraint[],
  options: InstallOptions,
): Promise<string> {
  const stored = await readIndexes(connection);
  const guard = options.guard ? compileGuard(constraints, stored) : NO_GUARD;
  const { outline, parts } = define(constraints, guard, options, undefined);
  const schema = [
    ...OWN_CONSTRAINTS.map(({ cypher }) => `${cypher};`),
    ...indexesOf(guard).map((index) =>
      isOurs(index)
        ? `${createIndexCypher(index)};`
        : comment(`Your index ${JSON.stringify(index.name)} serves for ${describeIndex(index)}.`),
    ),
    ...[...guard.unguarded].map(([{ name }, why]) => comment(`${JSON.stringify(name)} is left to undo: ${why}.`)),
  ];
  const sections = [
    schema.join("\n"),
    `// The APOC trigger "${TRIGGER_NAME}", phase "before". Its list of parts holds the statements after it, as text.\n${outline};`,
    ...parts.map((part, index) => `// parts[${index}]\n${part};`),
  ];
  return `${sections.join("\n\n")}\n`;
}

/** Returns once the trigger fires. An earlier one works until that moment, and keeps its indexes until then. */
export async function install(
  connection: Connection,
  constraints: readonly Constraint[],
  options: InstallOptions,
  waiter: Waiter,
): Promise<Installed> {
  const triggers = await storedTriggers(connection);
  const stored = ours(triggers);
  let changed = await ensureOwnConstraints(connection);
  const indexesBefore = await readIndexes(connection);
  let guard = options.guard ? compileGuard(constraints, indexesBefore) : NO_GUARD;
  guard = without(guard, lackingIndexes(guard, await buildIndexes(connection, indexesOf(guard), waiter)));
  const definitionNow = (): TriggerDefinition => define(constraints, guard, options, manifestOf(stored));
  if (!isDefinedAs(stored, definitionNow())) guard = without(guard, await scanningRules(connection, guard, waiter));

  const definition = definitionNow();
  if (!isDefinedAs(stored, definition)) {
    await rehearse(connection, definition, waiter);
    if (options.capture && (stored?.paused || !manifestOf(stored)?.capture)) await recordUncaptured(connection);
    await storeTrigger(connection, definition);
    changed = true;
  }
  const isLoaded = async (): Promise<boolean> => isDefinedAs(await loadedTrigger(connection), definition);
  if (changed || !(await isLoaded())) {
    await waitForReload(
      waiter,
      "load",
      async () => (await isLoaded()) && (await probe(connection)) === definition.version,
    );
  }
  await dropLeftovers(connection, guard);
  const createdIndexes = indexesOf(guard).filter((index) => !indexesBefore.some(({ name }) => name === index.name));
  changed ||= createdIndexes.length > 0;
  return { changed, manifest: definition.manifest, createdIndexes, warnings: rivalWarnings(triggers) };
}

function lackingIndexes({ rules }: Guard, failed: readonly Index[]): Map<Constraint, string> {
  return new Map(
    rules.flatMap(({ constraint, indexes }) => {
      const index = failed.find(({ name }) => indexes.some((one) => one.name === name));
      if (!index) return [];
      const why = `the index on ${describeIndex(index)} failed, as it does when a stored value is too long for one (about 8,000 bytes)`;
      return [[constraint, why]];
    }),
  );
}

async function dropLeftovers(connection: Connection, guard: Guard): Promise<void> {
  const needed = new Set(indexesOf(guard).map(({ name }) => name));
  for (const index of await readIndexes(connection)) {
    if (isOurs(index) && !needed.has(index.name)) await dropSchema(connection, "INDEX", index.name);
  }
  await connection.run(
    `MATCH (gate:${OWN_LABELS.lock}) WHERE gate.id STARTS WITH $prefix AND NOT gate.id IN $kept DETACH DELETE gate`,
    { prefix: GATE_PREFIX, kept: guard.rules.map(({ constraint }) => gateId(constraint)) },
  );
}

function rivalWarnings(triggers: readonly Trigger[]): string[] {
  return triggers
    .filter(({ name, phase, paused }) => name !== TRIGGER_NAME && phase === "before" && !paused)
    .map(
      ({ name }) =>
        `the trigger ${JSON.stringify(name)} also runs before commits. Neo4j hides its writes from ours, so if it writes constrained data, move it to the afterAsync phase`,
    );
}

/** The version of the trigger that a commit meets. */
async function probe(connection: Connection): Promise<string | undefined> {
  const id = `probe-${randomUUID()}`;
  await connection.run(`CREATE (:${OWN_LABELS.lock} {id: $id})`, { id });
  const [row] = await connection.run<{ version: string | null }>(
    `MATCH (n:${OWN_LABELS.lock} {id: $id}) WITH n, n.version AS version DELETE n RETURN version`,
    { id },
  );
  return row?.version ?? undefined;
}
