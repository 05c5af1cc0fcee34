import { counted, listInWords, printable } from "../../graph/display.js";
import { withNeo4j } from "../inputs.js";
import { printRecords } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

export async function run(flags: Flags, terminal: Terminal): Promise<number> {
  const settings = await Settings.of(flags);
  await withNeo4j(settings, async (neo4j, connection) => {
    const removal = await neo4j.uninstall(connection, { waiting: terminal.progress });
    const { hadTrigger, unreadRows, nodes, indexes } = removal;
    if (unreadRows > 0)
      terminal.warn(
        `${counted(unreadRows, "captured transaction")} had not been checked; run check to find what is wrong now`,
      );
    if (settings.format === "jsonl") return printRecords(terminal, [{ type: "uninstalled", ...removal }]);
    const removed = [
      ...(hadTrigger ? ["the trigger"] : []),
      ...(indexes > 0 ? [`${indexes} of its indexes and constraints`] : []),
      ...(nodes > 0 ? [`${nodes} of its own nodes`] : []),
    ];
    const what = removed.length > 0 ? `removed ${listInWords(removed)} from` : "nothing of graphwarden's is in";
    return terminal.print(`${what} the database ${printable(connection.database)}\n`);
  });
  return 0;
}
