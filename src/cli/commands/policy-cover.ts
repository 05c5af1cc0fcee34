import { coverOf } from "../../library/reasoning.js";
import { entryOf } from "../../policy/write.js";
import { openPolicy } from "../inputs.js";
import { printRecords } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

export async function run(flags: Flags, terminal: Terminal): Promise<number> {
  const settings = await Settings.of(flags);
  const { constraints } = await openPolicy(settings, terminal);
  const { policy, dropped } = coverOf(constraints);
  const reasons = new Map(dropped.map(({ constraint, because }) => [constraint, because]));
  const records = constraints.map((one) => ({
    type: "cover",
    constraint: entryOf(one),
    kept: !reasons.has(one.name),
    because: reasons.get(one.name),
  }));
  await (settings.format === "jsonl" ? printRecords(terminal, records) : terminal.print(policy));
  return 0;
}
