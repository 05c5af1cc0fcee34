/** One run of the pipeline, with its sinks. */
import { writeFileSync } from "node:fs";
import { lastValueFrom, tap, throttleTime } from "rxjs";
import type { KafkaSink, KafkaSinkOptions } from "../../../connectors/kafka/index.js";
import { MATCH_STEPS } from "../../engine/budget.js";
import { GraphwardenError, messageOf } from "../../graph/errors.js";
import type { RecordSink } from "../../pipeline/records.js";
import { type FollowOptions, follow } from "../../pipeline/watch.js";
import type { Constraint } from "../../policy/model.js";
import { openOutput } from "../output.js";
import type { Context, Job } from "./job.js";

const READY_FILE_EVERY_MS = 2000;

export type Wiring = Pick<FollowOptions, "source"> & Partial<FollowOptions>;

export function kafkaOptions({ settings, terminal }: Context): KafkaSinkOptions {
  const { brokers, name, config, kafkaSecurity: security } = settings;
  const seconds = config.kafka?.tombstoneAfterSeconds;
  return {
    brokers,
    name,
    security,
    log: terminal,
    tombstoneAfterMs: seconds === undefined ? undefined : seconds * 1000,
  };
}

/** Without brokers there are no topics. */
export async function withTopics(
  context: Context,
  options: Pick<KafkaSinkOptions, "role" | "owns">,
  work: (topics: KafkaSink | undefined) => Promise<void>,
): Promise<void> {
  if (context.settings.brokers.length === 0) return work(undefined);
  const { openKafkaSink } = await import("../../../connectors/kafka/index.js");
  const topics = await openKafkaSink({ ...kafkaOptions(context), ...options });
  try {
    await work(topics);
  } finally {
    await topics.close();
  }
}

export function standardOutput({ flags, settings, terminal }: Context, constraints: readonly Constraint[]): RecordSink {
  return openOutput(terminal, settings.format, { constraints, limit: flags.limit, isWatch: true });
}

export async function runPipeline(job: Job, wiring: Wiring): Promise<void> {
  const { flags, settings, terminal, constraints, signal, handOver, post } = job;
  const { readyFile } = flags;
  const { auditEverySeconds } = settings;
  post.isReady = false;
  const turns = follow({
    constraints,
    ...wiring,
    store: flags.dryRun ? undefined : wiring.store,
    output: outputOf(job),
    transcript: post.transcript,
    vitals: post.vitals,
    withEvidence: settings.format === "text",
    budget: (settings.config.maxMatchSteps ?? MATCH_STEPS) || undefined,
    auditEveryMs: auditEverySeconds ? 1000 * auditEverySeconds : undefined,
    stopwatch: job.crew.stopwatch,
    checkMemory: terminal.checkMemory,
    progress: terminal.progress,
    signal,
    handOver,
  });
  const reported =
    readyFile === undefined
      ? turns
      : turns.pipe(
          throttleTime(READY_FILE_EVERY_MS),
          tap(() => touch(readyFile)),
        );
  await lastValueFrom(reported, { defaultValue: undefined });
}

/** A process is ready when the last of its roles is. */
function outputOf(job: Job): RecordSink {
  const { post } = job;
  const output = standardOutput(job, job.constraints);
  return {
    publish(records) {
      job.abandoned.throwIfAborted();
      job.crew.onRecords?.(records);
      const isReady = records.at(-1)?.type === "ready";
      if (isReady) post.isReady = true;
      const isEarly = isReady && job.crew.held.some((other) => !other.isReady);
      return post.vitals.excusing(output.publish(isEarly ? records.slice(0, -1) : records));
    },
  };
}

function touch(path: string): void {
  try {
    writeFileSync(path, `${new Date().toISOString()}\n`);
  } catch (error) {
    throw new GraphwardenError(`cannot write the --ready-file: ${messageOf(error)}`);
  }
}
