import { readText } from "../../../connectors/files/index.js";
import { counted, listInWords, printable } from "../../graph/display.js";
import { clashing } from "../../normalization/migrator.js";
import { readPlan } from "../../normalization/plan.js";
import { checkOutputFile } from "../inputs.js";
import { type MigrationFlags, paceFor, withSite } from "../migration.js";
import { printRecords } from "../output.js";
import { Settings } from "../settings.js";
import { stopSignal } from "../stop-signal.js";
import type { Terminal } from "../terminal.js";

export interface DenormalizeFlags extends MigrationFlags {
  readonly plan: string;
}

export async function run(flags: DenormalizeFlags, terminal: Terminal): Promise<number> {
  const settings = await Settings.of(flags);
  const plan = readPlan(flags.plan, await readText(flags.plan));
  if (flags.outGraph !== undefined) await checkOutputFile("--out-graph", flags.outGraph, settings, [flags.plan]);
  return withSite(flags, settings, terminal, async ({ migrator }) => {
    const linksNow = async (): Promise<number> =>
      (await migrator.census(plan)).parts.reduce((sum, { linked }) => sum + linked, 0);
    const links = await linksNow();
    for (const part of plan.parts) {
      const node = await migrator.clash(plan, part);
      if (node !== undefined) throw clashing(node, part);
    }
    const pace = paceFor("denormalizing", links, terminal, stopSignal());
    for (const part of flags.apply ? plan.parts : []) await migrator.denormalize(plan, part, pace);
    const left = flags.apply ? await linksNow() : links;
    const what = `the values of ${listInWords(plan.parts.map(({ label }) => label))} back over ${counted(flags.apply ? pace.done : links, "link")}`;
    const rest = left === 0 ? "Switch to the old policy now" : `${left} are left; run it again to go on`;
    if (settings.format === "jsonl") await printRecords(terminal, [{ type: "denormalized", links: pace.done, left }]);
    else
      await terminal.print(
        `${printable(flags.apply ? `Put ${what}. ${rest}.` : `This would put ${what}. Add --apply to do it.`)}\n`,
      );
    return flags.apply && left > 0 ? 1 : 0;
  });
}
