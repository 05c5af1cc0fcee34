/** The commands that end by themselves, on the shared Neo4j. */
import { expect } from "vitest";
import type { ViolationRecord } from "../../src/pipeline/records.js";
import { type CliResult, recordsIn, runCli } from "../../tests/support/cli.js";
import { policyText, type Rule } from "../../tests/support/policy.js";
import { scratchFile } from "../../tests/support/scratch.js";
import { sharedServers } from "../fixture/index.js";

/** A `-g` or `--format` in `args` comes later, and so wins. */
export function commandLine(command: string, policy: readonly Rule[], args: readonly string[] = []): string[] {
  return [command, "-p", scratchFile(policyText(policy)), "-g", sharedServers().neo4jUri, "--format", "jsonl", ...args];
}

export async function install(policy: readonly Rule[], args: readonly string[] = []): Promise<CliResult> {
  const result = await runCli(commandLine("install", policy, args));
  expect(result.status, result.stderr).toBe(0);
  return result;
}

/** What a fresh `check` finds, in id order. */
export async function check(policy: readonly Rule[], args: readonly string[] = []): Promise<ViolationRecord[]> {
  const { stdout, stderr } = await runCli(commandLine("check", policy, args));
  const records = recordsIn(stdout);
  expect(records.at(-1)?.type, stderr).toBe("summary");
  return records.filter((record) => record.type === "violation").sort((a, b) => a.id.localeCompare(b.id));
}
