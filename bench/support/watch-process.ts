/** The built `graphwarden watch`, in a process of its own with Node's default flags. */
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import type { Kafka } from "kafkajs";
import { localId } from "../../src/graph/ids.js";
import type { OutputRecord, ViolationRecord } from "../../src/pipeline/records.js";
import { policyText, type Rule } from "../../tests/support/policy.js";
import { finding } from "../workloads/workload.js";

export const CLI = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));
const TELL_USAGE = `data:text/javascript,${encodeURIComponent(`process.on("message", (what) => {
  if (what === "memory") for (let pass = 0; pass < 3; pass++) gc();
  process.send(what === "cpu" ? process.cpuUsage() : process.memoryUsage());
})`)}`;
const PATIENCE_MS = 120_000;

/** Deleted when the benchmark ends. */
export const SCRATCH = mkdtempSync(join(tmpdir(), "graphwarden-bench-"));
process.on("exit", () => rmSync(SCRATCH, { recursive: true }));

export function policyFile(rules: readonly Rule[]): string {
  const file = join(SCRATCH, "policy.json");
  writeFileSync(file, policyText(rules));
  return file;
}

export async function until(what: string, isSo: () => boolean | Promise<boolean>): Promise<void> {
  for (const deadline = Date.now() + PATIENCE_MS; !(await isSo()); await sleep(5)) {
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${what}`);
  }
}

/** The violations that a stream of records leaves open. */
export class OpenViolations {
  readonly #byId = new Map<string, ViolationRecord>();

  note(record: ViolationRecord): void {
    if (record.status === "resolved") this.#byId.delete(record.id);
    else this.#byId.set(record.id, record);
  }

  /** `rename` gives the workload's id for an element id, and leaves any other value alone. */
  findings(rename: (value: string) => string = localId): string[] {
    return Array.from(this.#byId.values(), ({ constraint, key, count }) =>
      finding(constraint, Object.values(key).map(String).map(rename), count),
    );
  }
}

export interface Watch {
  /** The processor time of all its threads so far. */
  cpuMilliseconds(): Promise<number>;
  /** Heap and buffers, after a collection. */
  liveBytes(): Promise<number>;
  kill(): void;
  stop(): Promise<void>;
}

/** Returns at its `ready` record. BENCH_PROFILE names a folder for a CPU profile. */
export async function startWatch(
  flags: readonly string[],
  onViolation?: (record: ViolationRecord) => void,
): Promise<Watch> {
  const profile = process.env.BENCH_PROFILE;
  const child = fork(CLI, ["watch", "--format", "jsonl", ...flags], {
    execArgv: ["--expose-gc", "--import", TELL_USAGE, ...(profile ? ["--cpu-prof", "--cpu-prof-dir", profile] : [])],
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  const kill = (): boolean => child.kill("SIGKILL");
  process.on("exit", kill);
  let [log, gap] = ["", ""];
  child.stderr?.on("data", (text) => (log += text));
  const closed = once(child, "close");
  await new Promise<void>((resolve, reject) => {
    void closed.then(() => reject(new Error(`watch ended early:\n${log}`)));
    createInterface(child.stdout as Readable).on("line", (line) => {
      const record: OutputRecord = JSON.parse(line);
      if (record.type === "ready") resolve();
      else if (record.type === "violation") onViolation?.(record);
      else if (record.type === "gap") gap = record.message;
    });
  });
  return {
    async cpuMilliseconds() {
      child.send("cpu");
      const [{ user, system }] = (await once(child, "message")) as [NodeJS.CpuUsage];
      return (user + system) / 1000;
    },
    async liveBytes() {
      child.send("memory");
      const [{ heapUsed, external }] = (await once(child, "message")) as [NodeJS.MemoryUsage];
      return heapUsed + external;
    },
    kill,
    async stop() {
      child.kill("SIGTERM");
      const [status] = await closed;
      process.off("exit", kill);
      // A rescan would put the violations right, whatever had been skipped.
      if (status !== 0 || gap) throw new Error(`watch failed: ${gap}\n${log}`);
    },
  };
}

/** Reads a deployment's violations topic from its start, until the function that it returns is called. */
export async function followViolations(
  kafka: Kafka,
  name: string,
  onViolation: (record: ViolationRecord) => void,
): Promise<() => Promise<void>> {
  const consumer = kafka.consumer({ groupId: `${name}-reader`, maxWaitTimeInMs: 500 });
  await consumer.connect();
  await consumer.subscribe({ topic: `${name}.violations`, fromBeginning: true });
  await consumer.run({
    autoCommit: false,
    async eachBatch({ batch }) {
      for (const { value } of batch.messages) if (value) onViolation(JSON.parse(value.toString()));
    },
  });
  return () => consumer.disconnect();
}
