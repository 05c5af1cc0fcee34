import { loadEngine, openRecords } from "../../pipeline/audit.js";
import { inLots } from "../../pipeline/bridge.js";
import { summaryRecord } from "../../pipeline/to-records.js";
import type { Constraint, Severity } from "../../policy/model.js";
import { openPolicy, withSnapshot } from "../inputs.js";
import { openOutput } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

export interface CheckFlags extends Flags {
  readonly failOn: Severity;
  readonly limit: number;
}

const RANKS: Readonly<Record<Severity, number>> = { info: 0, warning: 1, error: 2 };

export async function run(flags: CheckFlags, terminal: Terminal): Promise<number> {
  const settings = await Settings.of(flags);
  const { constraints } = await openPolicy(settings, terminal);
  const output = openOutput(terminal, settings.format, { constraints, limit: flags.limit, isWatch: false });
  const { engine } = await withSnapshot(settings, (snapshot) => loadEngine(constraints, snapshot, terminal));
  await inLots(openRecords(engine, settings.format === "text"), [output]);
  const openCount = (constraint: Constraint): number => engine.openCount(constraint);
  await output.publish([summaryRecord(constraints, openCount)]);
  return constraints.some(
    (constraint) => RANKS[constraint.severity] >= RANKS[flags.failOn] && openCount(constraint) > 0,
  )
    ? 1
    : 0;
}
