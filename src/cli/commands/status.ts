import type { Status } from "../../../connectors/neo4j/index.js";
import { counted, printable } from "../../graph/display.js";
import { openPolicy, withNeo4j } from "../inputs.js";
import { printRecords } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

export async function run(flags: Flags, terminal: Terminal): Promise<number> {
  const settings = await Settings.of(flags);
  const { constraints } = await openPolicy(settings, terminal);
  return withNeo4j(settings, async (neo4j, connection) => {
    const { manifest, ...status } = await neo4j.readStatus(connection, constraints);
    const rows = constraints.map((constraint) => ({
      type: "enforcement",
      constraint: constraint.name,
      action: constraint.action,
      ...neo4j.enforcementOf(constraint, manifest, status.cdc !== undefined),
    }));
    if (settings.format === "jsonl") await printRecords(terminal, [...rows, { type: "status", ...status }]);
    else {
      const { bold, dim } = terminal.colors;
      const width = Math.max(0, ...rows.map((row) => printable(row.constraint).length));
      const table = rows.map(
        ({ constraint, enforcement, why }) =>
          `${bold(printable(constraint).padEnd(width))}  ${enforcement.padEnd(8)}  ${dim(printable(why))}`,
      );
      await terminal.print(`${[...table, "", ...triggerLines(status, terminal)].join("\n")}\n`);
    }
    return status.trigger === "live" ? 0 : 1;
  });
}

function triggerLines(status: Omit<Status, "manifest">, { colors }: Terminal): string[] {
  const { trigger, problems, guard, capture, backlog, owner, cdc } = status;
  const advice =
    cdc && trigger === "missing" ? "CDC needs none, but only a trigger can refuse a commit" : "Run graphwarden install";
  const cursors = cdc && `CDC: a cursor is saved for ${printable(cdc.map((name) => JSON.stringify(name)).join(", "))}`;
  const halves = guard && capture ? "guard and capture" : guard ? "guard only" : "capture only";
  const reader = owner === null ? "no watch has read it" : `read by ${JSON.stringify(owner)}`;
  return [
    trigger === "live"
      ? `trigger: ${colors.green("live")} (${halves}), and it matches the policy`
      : `trigger: ${colors.red(trigger)}: ${printable(problems.join("; "))}. ${advice}`,
    capture || backlog > 0
      ? `backlog: ${counted(backlog, "transaction")} in the outbox; ${printable(reader)}`
      : (cursors ?? "backlog: none, since nothing is captured"),
    colors.dim("Flagging, undoing and repairing happen only while watch runs."),
  ];
}
