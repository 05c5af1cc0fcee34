import type { Connection, InstallOptions } from "../../../connectors/neo4j/index.js";
import { counted, listInWords } from "../../graph/display.js";
import { GraphwardenError } from "../../graph/errors.js";
import type { Constraint } from "../../policy/model.js";
import { type Neo4j, openPolicy, withNeo4j } from "../inputs.js";
import { type Flags, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

export interface InstallFlags extends Flags, Pick<InstallOptions, "guard" | "capture"> {
  readonly dryRun?: boolean;
}

export async function run(flags: InstallFlags, terminal: Terminal): Promise<number> {
  if (!flags.guard && !flags.capture) {
    throw new GraphwardenError(
      "--no-guard and --no-capture together leave nothing to install; use uninstall to take the trigger out",
    );
  }
  const settings = await Settings.of(flags);
  const { constraints } = await openPolicy(settings, terminal);
  const options = { guard: flags.guard, capture: flags.capture, maxOutboxRows: settings.maxOutboxRows };
  await withNeo4j(settings, async (neo4j, connection) => {
    if (flags.dryRun) await terminal.print(await neo4j.installScript(connection, constraints, options));
    else await installAndReport(neo4j, connection, constraints, options, terminal);
  });
  return 0;
}

export async function installAndReport(
  neo4j: Neo4j,
  connection: Connection,
  constraints: readonly Constraint[],
  options: InstallOptions,
  terminal: Terminal,
  signal?: AbortSignal,
): Promise<void> {
  const { changed, manifest, createdIndexes, warnings } = await neo4j.install(connection, constraints, options, {
    waiting: terminal.progress,
    signal,
  });
  for (const warning of warnings) terminal.warn(warning);
  if (createdIndexes.length > 0) {
    terminal.warn(
      `the guard has indexed ${listInWords(createdIndexes.map(neo4j.describeIndex))}; ` +
        "from now on Neo4j refuses a value there that is too long for an index (about 8,000 bytes)",
    );
  }
  const rejecting = options.guard ? constraints.filter(({ action }) => action === "reject") : [];
  for (const { name, fingerprint } of rejecting) {
    const why = manifest.unguarded[fingerprint];
    const instead = options.capture ? "watch undoes its offenders" : "without the capture nothing here enforces it";
    if (why !== undefined) terminal.warn(`${JSON.stringify(name)} is not guarded, so ${instead}: ${why}`);
  }
  const guards =
    rejecting.length > 0
      ? `; it guards ${manifest.current.guarded.length} of ${counted(rejecting.length, "reject constraint")}`
      : "";
  terminal.info(
    `the trigger ${changed ? "is installed and fires" : "was in place already"} in the database ${connection.database}${guards}`,
  );
}
