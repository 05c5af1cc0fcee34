import { writeFileSync } from "node:fs";
import { lastValueFrom, tap, throttleTime } from "rxjs";
import type { KafkaSink } from "../../../connectors/kafka/index.js";
import { MATCH_STEPS } from "../../engine/budget.js";
import { GraphwardenError, messageOf } from "../../graph/errors.js";
import { watch } from "../../pipeline/watch.js";
import { checkOutGraph, checkOutputFile, openPolicy } from "../inputs.js";
import { openOutput } from "../output.js";
import { Settings } from "../settings.js";
import { checkSource, type Feed, type Job, type SourceFlags, withFeed } from "../sources.js";
import { stopSignal } from "../stop-signal.js";
import type { Terminal } from "../terminal.js";

export interface WatchFlags extends SourceFlags {
  readonly readyFile?: string;
  readonly limit: number;
}

const READY_FILE_EVERY_MS = 2000;

export async function run(flags: WatchFlags, terminal: Terminal): Promise<number> {
  const signal = stopSignal();
  const settings = await Settings.of(flags);
  const { constraints } = await openPolicy(settings, terminal);
  await checkOutGraph(flags.outGraph, settings);
  if (flags.readyFile !== undefined) await checkOutputFile("--ready-file", flags.readyFile, settings);
  checkSource(settings, flags);
  const topics = await openTopics(settings, terminal);
  const job = { flags, settings, terminal, constraints, signal };
  try {
    await withFeed(job, (feed) => follow(job, feed, topics));
  } catch (error) {
    if (error !== signal.reason) throw error;
  } finally {
    await topics?.close();
  }
  return 0;
}

async function openTopics(settings: Settings, log: Terminal): Promise<KafkaSink | undefined> {
  const { brokers, name, config } = settings;
  if (brokers.length === 0) return undefined;
  const { openKafkaSink } = await import("../../../connectors/kafka/index.js");
  const seconds = config.kafka?.tombstoneAfterSeconds;
  return openKafkaSink({
    brokers,
    name,
    log,
    security: settings.kafkaSecurity,
    tombstoneAfterMs: seconds === undefined ? undefined : seconds * 1000,
  });
}

async function follow(
  { flags, settings, terminal, constraints, signal }: Job & { readonly flags: WatchFlags },
  feed: Feed,
  topics: KafkaSink | undefined,
): Promise<void> {
  const turns = watch({
    ...feed,
    constraints,
    store: flags.dryRun ? undefined : feed.store,
    output: openOutput(terminal, settings.format, { constraints, limit: flags.limit, isWatch: true }),
    topics,
    withEvidence: settings.format === "text",
    budget: (settings.config.maxMatchSteps ?? MATCH_STEPS) || undefined,
    checkMemory: terminal.checkMemory,
    progress: terminal.progress,
    signal,
  });
  const { readyFile } = flags;
  const reported =
    readyFile === undefined
      ? turns
      : turns.pipe(
          throttleTime(READY_FILE_EVERY_MS),
          tap(() => touch(readyFile)),
        );
  await lastValueFrom(reported, { defaultValue: undefined });
}

function touch(path: string): void {
  try {
    writeFileSync(path, `${new Date().toISOString()}\n`);
  } catch (error) {
    throw new GraphwardenError(`cannot write the --ready-file: ${messageOf(error)}`);
  }
}
