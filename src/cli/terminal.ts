import { once } from "node:events";
import { createRequire } from "node:module";
import picocolors from "picocolors";
import type { Logger } from "pino";
import { printable } from "../graph/display.js";
import type { Log } from "../pipeline/records.js";
import { checkMemory } from "./memory.js";

export type Colors = ReturnType<typeof picocolors.createColors>;

/** Work that ends sooner than this shows no progress at all. */
const PROGRESS_AFTER_MS = 500;
const REDRAW_MS = 100;
/** Where standard error is no terminal, progress is a log line this often. */
const LOG_EVERY_MS = 10_000;
const BAR_WIDTH = 24;

function colorsFor(stream: NodeJS.WriteStream): Colors {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const isForced = FORCE_COLOR !== undefined && FORCE_COLOR !== "0";
  return picocolors.createColors(!NO_COLOR && (isForced || (stream.isTTY === true && TERM !== "dumb")));
}

/** Standard output for results; standard error for logs and progress. */
export class Terminal implements Log {
  readonly colors = colorsFor(process.stdout);
  readonly #logColors = colorsFor(process.stderr);
  #activity: { what: string; since: number; shownAt: number } | undefined;
  #isBarShown = false;
  #logger: Logger | undefined;

  /** From now on, logs and progress are JSON lines. pino is loaded only here, since most runs do without it. */
  logAsJson(): void {
    const pino = createRequire(import.meta.url)("pino") as typeof import("pino");
    const options = {
      name: "graphwarden",
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level: string) => ({ level }) },
    };
    this.#logger = pino(options, process.stderr);
  }

  /** Waits while the reader is slower than we are. */
  async print(text: string): Promise<void> {
    if (text === "") return;
    this.endProgress();
    if (!process.stdout.write(text)) await once(process.stdout, "drain");
  }

  info(message: string): void {
    this.#log("info", message);
  }

  warn(message: string): void {
    this.#log("warn", message);
  }

  /** Each line of the message is one error. */
  error(message: string): void {
    for (const line of message.split("\n")) this.#log("error", line);
  }

  readonly checkMemory = checkMemory;

  /** Whatever reports progress is also what fills the memory. */
  readonly progress = (what: string, share?: number): void => {
    checkMemory(what === "loading" || what === "reading" ? share : undefined);
    const now = Date.now();
    if (this.#activity?.what !== what) this.#activity = { what, since: now, shownAt: 0 };
    const activity = this.#activity;
    const { columns } = process.stderr;
    const isTTY = process.stderr.isTTY && !this.#logger;
    if (share === 1) this.endProgress();
    if (
      share === 1 ||
      now - activity.since < PROGRESS_AFTER_MS ||
      now - activity.shownAt < (isTTY ? REDRAW_MS : LOG_EVERY_MS)
    )
      return;
    activity.shownAt = now;
    const amount =
      share === undefined ? `${Math.round((now - activity.since) / 1000)} s` : `${Math.floor(share * 100)} %`;
    if (!isTTY) {
      this.info(`${what}: ${amount}`);
      return;
    }
    const bar = share === undefined ? "" : `${"█".repeat(share * BAR_WIDTH).padEnd(BAR_WIDTH, "░")} `;
    process.stderr.write(`\r\x1b[K${`${bar}${amount}  ${printable(what)}`.slice(0, (columns || 80) - 1)}`);
    this.#isBarShown = true;
  };

  endProgress(): void {
    if (this.#isBarShown) process.stderr.write("\r\x1b[K");
    this.#isBarShown = false;
  }

  #log(level: "info" | "warn" | "error", message: string): void {
    const { yellow, red } = this.#logColors;
    const prefix = { info: "", warn: `${yellow("warning:")} `, error: `${red("error:")} ` }[level];
    this.endProgress();
    if (this.#logger) this.#logger[level]("%s", printable(message));
    else process.stderr.write(`${prefix}${printable(message)}\n`);
  }
}
