/** Runs the built command, as a user would. `npm run build` must have run. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import type { OutputRecord } from "../../src/pipeline/records.js";

export const MAIN = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));

/** Whether these lines appear depends on the machine's speed. */
const PROGRESS = /^[^:\n]+: \d+ [%s]\n/gm;

export interface CliResult {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface CliOptions {
  readonly input?: string;
  readonly env?: Readonly<Record<string, string>>;
  readonly cwd?: string;
  /** Sends the signal once the command has printed that text. */
  readonly interrupt?: { readonly after: string; readonly signal: NodeJS.Signals };
  /** Sends SIGKILL. */
  readonly kill?: AbortSignal;
}

/** The caller's server and colour settings are left out, so that a test reaches no server by accident and reads plain text. */
export async function runCli(
  args: readonly string[],
  { input = "", env = {}, cwd, interrupt, kill }: CliOptions = {},
): Promise<CliResult> {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(NEO4J_|KAFKA_|(NO|FORCE)_COLOR$)/.test(name));
  const child = spawn(process.execPath, [MAIN, ...args], { cwd, env: { ...Object.fromEntries(inherited), ...env } });
  kill?.addEventListener("abort", () => child.kill("SIGKILL"));
  // The command may exit without reading its input.
  child.stdin.on("error", () => {}).end(input);
  let stdout = "";
  child.stdout.setEncoding("utf8").on("data", (chunk: string) => {
    stdout += chunk;
    if (interrupt && !child.killed && stdout.includes(interrupt.after)) child.kill(interrupt.signal);
  });
  const [stderr, [status]] = await Promise.all([text(child.stderr), once(child, "close")]);
  return { status, stdout, stderr: stderr.replace(PROGRESS, "") };
}

/** The output of `--format jsonl`. */
export function recordsIn(stdout: string): OutputRecord[] {
  return stdout.split("\n").flatMap((line) => (line === "" ? [] : [JSON.parse(line)]));
}
