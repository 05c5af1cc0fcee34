import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { recordsIn } from "../../tests/support/cli.js";
import { finding } from "../workloads/workload.js";

const MAIN = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));

export interface Replayed {
  readonly loadingMs: number;
  /** From `ready` to the end of the process. */
  readonly checkingMs: number;
  /** Where Linux tells it. */
  readonly peakBytes: number | undefined;
  readonly findings: string[];
}

/** The built `watch` on files, with default Node flags. Its output goes to a file, so that no reader competes with it. */
export async function replay(path: (name: string) => string): Promise<Replayed> {
  const output = openSync(path("output"), "w");
  const args = ["watch", "-p", path("policy.json"), "-g", path("graph"), "--changes", path("changes")];
  const began = performance.now();
  const child = spawn(process.execPath, [MAIN, ...args, "--format", "jsonl"], {
    stdio: ["ignore", output, "ignore"],
    env: { ...process.env, NODE_OPTIONS: undefined },
  });
  const ended = once(child, "close").then(() => performance.now());
  // The start-up violations and `ready` are the first output, and go out together.
  while (child.exitCode === null && child.signalCode === null && statSync(path("output")).size === 0) await sleep(5);
  const readyAt = performance.now();
  const peakBytes = peakOf(child.pid as number);
  const endedAt = await ended;
  closeSync(output);
  if (child.exitCode !== 0) throw new Error(`watch ended with ${child.exitCode ?? child.signalCode}`);
  const open = new Map<string, string>();
  for (const record of recordsIn(readFileSync(path("output"), "utf8"))) {
    if (record.type !== "violation") continue;
    if (record.status === "resolved") open.delete(record.id);
    else open.set(record.id, finding(record.constraint, Object.values(record.key), record.count));
  }
  return { loadingMs: readyAt - began, checkingMs: endedAt - readyAt, peakBytes, findings: [...open.values()] };
}

function peakOf(pid: number): number | undefined {
  try {
    return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]);
  } catch {
    return undefined;
  }
}
