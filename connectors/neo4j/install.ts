import { randomUUID } from "node:crypto";
import { GENERATED_BY, OWN_LABELS } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import type { Constraint } from "../../src/policy/model.js";
import { type Connection, explain, firstLine } from "./connection.js";
import { installationOf, type Manifest, nextManifest } from "./manifest.js";
import { ensureOwnConstraints, OWN_CONSTRAINTS } from "./schema.js";
import { capturePart, type Part, PROBE, TRIGGER_PARAMETERS, triggerStatement, versionOf } from "./statement.js";
import {
  isDefinedAs,
  loadedTrigger,
  manifestOf,
  ours,
  storedTriggers,
  storeTrigger,
  TRIGGER_NAME,
  type TriggerDefinition,
} from "./trigger.js";
import { type Waiter, waitForReload } from "./waiting.js";

export interface InstallOptions {
  readonly guard: boolean;
  readonly capture: boolean;
}

export interface Installed {
  /** Whether anything in the database had to change. */
  readonly changed: boolean;
  readonly manifest: Manifest;
  readonly warnings: readonly string[];
}

function define(
  constraints: readonly Constraint[],
  options: InstallOptions,
  previous: Manifest | undefined,
): TriggerDefinition & { parts: Part[] } {
  const current = installationOf(constraints, []);
  const parts = options.capture ? [capturePart(current.id)] : [];
  const manifest = nextManifest({ capture: options.capture, guard: false, current, unguarded: {} }, previous);
  return { parts, statement: triggerStatement(parts), manifest };
}

/** The Cypher that `install` would run. */
export async function installScript(
  _connection: Connection,
  constraints: readonly Constraint[],
  options: InstallOptions,
): Promise<string> {
  const schema = OWN_CONSTRAINTS.map(({ cypher }) => `${cypher};`).join("\n");
  return `${schema}\n\n// The statement of the APOC trigger "${TRIGGER_NAME}", phase "before":\n${define(constraints, options, undefined).statement};\n`;
}

/** Returns once the trigger fires. */
export async function install(
  connection: Connection,
  constraints: readonly Constraint[],
  options: InstallOptions,
  waiter: Waiter,
): Promise<Installed> {
  const triggers = await storedTriggers(connection);
  const stored = ours(triggers);
  const definition = define(constraints, options, manifestOf(stored));
  let changed = await ensureOwnConstraints(connection);
  if (!isDefinedAs(stored, definition)) {
    await rehearse(connection, definition);
    await storeTrigger(connection, definition);
    changed = true;
  }
  const isLoaded = async (): Promise<boolean> => isDefinedAs(await loadedTrigger(connection), definition);
  if (changed || !(await isLoaded())) {
    await waitForReload(
      waiter,
      "load",
      async () => (await isLoaded()) && (await probe(connection)) === versionOf(definition.parts),
    );
  }
  const others = triggers.filter(({ name, phase, paused }) => name !== TRIGGER_NAME && phase === "before" && !paused);
  const warnings = others.map(
    ({ name }) =>
      `the trigger ${JSON.stringify(name)} also runs before commits. Neo4j hides its writes from ours, so if it writes constrained data, move it to the afterAsync phase`,
  );
  return { changed, manifest: definition.manifest, warnings };
}

/** APOC does not check a statement, and a broken one would fail every commit. */
async function rehearse(connection: Connection, { statement }: TriggerDefinition): Promise<void> {
  const empty = TRIGGER_PARAMETERS.map(
    (parameter) => `${parameter}: ${/^(created|deleted)/.test(parameter) ? "[]" : "{}"}`,
  );
  try {
    await connection.rehearse((run) =>
      run(
        `CREATE (n {${GENERATED_BY}: [1]}) WITH n, {${empty.join(", ")}} AS nothing
         CALL apoc.cypher.doIt($statement, nothing {.*, createdNodes: [n]}) YIELD value RETURN count(*)`,
        { statement },
      ),
    );
  } catch (error) {
    if (
      /Security\.|sandboxed|no procedure with|Unknown function/.test(
        `${(error as { code?: string }).code} ${firstLine(error)}`,
      )
    ) {
      throw explain(error, connection.address);
    }
    throw new GraphwardenError(
      `the trigger failed its trial, so it was not installed; it needs Neo4j 5.26 or newer. Neo4j said: ${firstLine(error)}`,
    );
  }
}

/** The version of the trigger that a commit meets. */
async function probe(connection: Connection): Promise<string | undefined> {
  const id = `probe-${randomUUID()}`;
  await connection.run(`CREATE (:${OWN_LABELS.lock} {id: $id, ${PROBE}: true})`, { id });
  const [row] = await connection.run<{ version: string | null }>(
    `MATCH (n:${OWN_LABELS.lock} {id: $id}) WITH n, n.version AS version DELETE n RETURN version`,
    { id },
  );
  return row?.version ?? undefined;
}
