import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { type IncomingHttpHeaders, request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, vi } from "vitest";
import type { Change } from "../../src/graph/transaction.js";
import { stringify } from "../../src/graph/value-json.js";
import { encodeApocRecord } from "../../src/pipeline/formats/apoc.js";
import { cdcEvent } from "../../src/pipeline/to-records.js";
import { MAIN, recordsIn } from "./cli.js";
import { node, type PlainGraph } from "./plain-graph.js";
import { policyText, type Rule } from "./policy.js";
import { scratchFolder } from "./scratch.js";

export const soon = <Result>(attempt: () => Result | Promise<Result>): Promise<Result> =>
  vi.waitFor(attempt, { timeout: 40_000, interval: 25 });

/** The built `watch --http` on a graph file, with its changes on standard input. It ends with the test. */
export async function pipedWatch(policy: readonly Rule[], graph: PlainGraph, args: readonly string[] = [], env = {}) {
  const cwd = scratchFolder({ "p.json": policyText(policy), "g.jsonl": graph.map(encodeApocRecord).join("\n") });
  const flags = "watch -p p.json -g g.jsonl --changes - --format jsonl --http 0".split(" ");
  const child = spawn(process.execPath, [MAIN, ...flags, ...args], { cwd, env });
  onTestFinished(() => void child.kill("SIGKILL"));
  const said = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const)
    child[stream].setEncoding("utf8").on("data", (chunk) => (said[stream] += chunk));
  await soon(() =>
    expect([said.stdout.slice(-200), said.stderr]).toEqual([
      expect.stringContaining('"ready"'),
      expect.stringContaining("serving"),
    ]),
  );
  const url = /serving (http[^\s"]+)/.exec(said.stderr)?.[1] as string;
  let txId = 0;
  return {
    url,
    said,
    records: () => recordsIn(said.stdout.slice(0, said.stdout.lastIndexOf("\n"))),
    /** A transaction ends where the next begins, so another follows it. */
    commit(changes: readonly Change[], txCommitTime?: string): void {
      for (const own of [changes, [{ before: undefined, after: node(`filler-${txId}`, "Filler") }]]) {
        txId++;
        for (const [seq, change] of own.entries())
          child.stdin.write(`${stringify({ txId, seq, metadata: { txCommitTime }, event: cdcEvent(change) })}\n`);
      }
    },
    reload(rules: readonly Rule[]): void {
      writeFileSync(join(cwd, "p.json"), policyText(rules));
      child.kill("SIGHUP");
    },
    async get(path: string, headers: IncomingHttpHeaders = {}, method = "GET") {
      const [response] = await once(request(new URL(path, url), { headers, method }).end(), "response");
      return { status: response.statusCode as number, text: await text(response) };
    },
  };
}
