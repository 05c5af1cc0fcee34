/** Runs the `console` blocks of a page of the manual. */
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { MAIN } from "./cli.js";
import { scratchFolder } from "./scratch.js";

const ROOT = new URL("../../", import.meta.url);

/** Each command with what the page says that it prints, and with what it does print, in a copy of an example's folder. */
export function replayPage(page: string, example: string, env: Record<string, string> = {}) {
  const cwd = scratchFolder();
  cpSync(new URL(example, ROOT), cwd, { recursive: true });
  const blocks = [...readFileSync(new URL(page, ROOT), "utf8").matchAll(/^```console\n(.*?)^```$/gms)];
  const shown = blocks.flatMap(([, block = ""]) => block.split(/^\$ /m).slice(1));
  const printed = (steps: readonly string[]): string[] =>
    steps.map((step) => {
      const [command] = step.split("\n");
      const script = `graphwarden() { "$NODE" "$MAIN" "$@"; }; ${command}; test $? -lt 2`;
      const options = {
        cwd,
        env: { PATH: process.env.PATH, NODE: process.execPath, MAIN, ...env },
        stdio: "pipe",
      } as const;
      return `${command}\n${execFileSync("sh", ["-c", script], options)}`;
    });
  return { shown, printed, cwd };
}
