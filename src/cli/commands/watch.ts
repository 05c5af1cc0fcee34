import { Crew } from "../../pipeline/crew.js";
import { summaryOf } from "../../pipeline/transcript.js";
import { checkOutGraph, checkOutputFile, isNeo4jUrl, queriesFor } from "../inputs.js";
import { openMonitor } from "../monitor.js";
import { Settings } from "../settings.js";
import { stopSignal } from "../stop-signal.js";
import type { Terminal } from "../terminal.js";
import { checkSource, topicOf } from "../watch/check-source.js";
import type { WatchFlags } from "../watch/job.js";
import { holdRoles } from "../watch/roles.js";
import { standardOutput } from "../watch/run-pipeline.js";
import { RunningPolicy } from "../watch/running-policy.js";

export async function run(flags: WatchFlags, terminal: Terminal): Promise<number> {
  const signal = stopSignal();
  const settings = await Settings.of(flags);
  const crew = Object.assign(new Crew(), { shards: settings.shards });
  const context = { flags, settings, terminal, crew };
  const policy = await RunningPolicy.open(context);
  await checkOutGraph(flags.outGraph, settings);
  if (flags.readyFile !== undefined) await checkOutputFile("--ready-file", flags.readyFile, settings);
  checkSource(settings, flags);
  // A URL that holds a login is refused only when it is opened.
  const source = `${settings.graph.replace(/\/\/.*@/s, "//")}, ${settings.changes === undefined ? "live" : `changes from ${settings.changes}`}`;
  const monitor = await openMonitor(settings, terminal, crew, {
    source,
    writesNothing: flags.dryRun || (topicOf(settings) !== undefined && !isNeo4jUrl(settings.graph)),
    queryFor: await queriesFor(settings.graph),
  });
  try {
    await holdRoles(context, policy, signal);
  } catch (error) {
    if (error !== signal.reason) throw error;
  } finally {
    monitor?.close();
  }
  const transcripts = crew.held.map(({ transcript }) => transcript).filter(({ hasBeenReady }) => hasBeenReady);
  if (transcripts.length > 0)
    await standardOutput(context, crew.constraints).publish([summaryOf(transcripts, crew.constraints)]);
  return 0;
}
