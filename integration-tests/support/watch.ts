import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import type { OutputRecord } from "../../src/pipeline/records.js";
import { MAIN } from "../../tests/support/cli.js";
import type { Rule } from "../../tests/support/policy.js";
import { commandLine } from "./commands.js";
import { eventually, PATIENCE_MS } from "./eventually.js";

type RecordOf<Type> = Extract<OutputRecord, { type: Type }>;

/** The built `graphwarden watch` on the shared Neo4j, as a child process that ends with the test. */
export class Watch {
  readonly records: OutputRecord[] = [];
  stderr = "";
  /** The exit status, or null after a signal that it did not handle. */
  readonly exited: Promise<number | null>;
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #args: string[];
  #isOver = false;

  constructor(policy: readonly Rule[], args: readonly string[] = [], more: NodeJS.ProcessEnv = {}) {
    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(NEO4J|KAFKA)_/.test(name)));
    this.#args = commandLine("watch", policy, args);
    this.#child = spawn(process.execPath, [MAIN, ...this.#args], { env: { ...env, ...more } });
    createInterface(this.#child.stdout).on("line", (line) => this.records.push(JSON.parse(line)));
    this.#child.stderr.setEncoding("utf8").on("data", (text) => (this.stderr += text));
    this.exited = once(this.#child, "close").then(([status]) => {
      this.#isOver = true;
      return status;
    });
    onTestFinished(async () => void (await this.stop("SIGKILL")));
  }

  all<Type extends OutputRecord["type"]>(type: Type): RecordOf<Type>[] {
    return this.records.filter((record): record is RecordOf<Type> => record.type === type);
  }

  /** The first record that fits, printed already or yet to come. */
  async waitFor(fits: (record: OutputRecord) => boolean): Promise<OutputRecord> {
    for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(5)) {
      const found = this.records.find(fits);
      if (found) return found;
      if (this.#isOver || Date.now() > deadline) {
        const tail = this.records.slice(-20).map((record) => JSON.stringify(record).slice(0, 600));
        const what = this.#isOver ? "ended without" : "never printed";
        throw new Error([`watch ${what} a record that fits ${fits}`, ...tail, this.stderr].join("\n"));
      }
    }
  }

  /** `waitFor`, among the records of one type. */
  async first<Type extends OutputRecord["type"]>(
    type: Type,
    fits: (record: RecordOf<Type>) => boolean = () => true,
  ): Promise<RecordOf<Type>> {
    return (await this.waitFor((record) => record.type === type && fits(record as RecordOf<Type>))) as RecordOf<Type>;
  }

  said(pattern: RegExp): Promise<void> {
    return eventually(() => expect(this.stderr).toMatch(pattern));
  }

  /** Needs `--http 0`. */
  async get(path: string): Promise<{ status: number; text: string }> {
    await this.said(/serving http/);
    const response = await fetch(new URL(path, /serving (\S+)/.exec(this.stderr)?.[1]));
    return { status: response.status, text: (await response.text()).trim() };
  }

  /** Rewrites its policy file and sends SIGHUP. */
  reload(text: string): void {
    writeFileSync(this.#args[this.#args.indexOf("-p") + 1] as string, text);
    this.signal("SIGHUP");
  }

  signal(signal: NodeJS.Signals): void {
    this.#child.kill(signal);
  }

  stop(signal: NodeJS.Signals = "SIGTERM"): Promise<number | null> {
    this.signal(signal);
    return this.exited;
  }
}

/** Returns once it has printed `ready`. */
export async function startWatch(policy: readonly Rule[], args: readonly string[] = []): Promise<Watch> {
  const watch = new Watch(policy, args);
  await watch.first("ready");
  return watch;
}
