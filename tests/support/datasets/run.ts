import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { OutputRecord } from "../../../src/pipeline/records.js";
import { recordsIn, runCli } from "../cli.js";
import { policyText, type Rule } from "../policy.js";
import { datasetPath } from "./files.js";

export interface Run {
  readonly status: number;
  readonly records: readonly OutputRecord[];
}

/** `check` on a data set's graph, or `watch` when there are lines of changes. */
export async function runOnDataset(file: string, rules: readonly Rule[], changes?: readonly string[]): Promise<Run> {
  const folder = await mkdtemp(join(tmpdir(), "graphwarden-datasets-"));
  try {
    const [policyFile, changesFile] = [join(folder, "policy.json"), join(folder, "changes.jsonl")];
    await writeFile(policyFile, policyText(rules));
    if (changes) await writeFile(changesFile, `${changes.join("\n")}\n`);
    const command = changes ? ["watch", "--changes", changesFile] : ["check"];
    const args = [...command, "-p", policyFile, "-g", datasetPath(file), "--format", "jsonl"];
    const { status, stdout, stderr } = await runCli(args);
    if ((status !== 0 && status !== 1) || stdout === "") throw new Error(`exit status ${status}: ${stderr}`);
    return { status, records: recordsIn(stdout) };
  } finally {
    await rm(folder, { recursive: true });
  }
}
