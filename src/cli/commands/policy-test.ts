import { dirname, resolve } from "node:path";
import { findTestFiles, policyBeside, readPolicyFiles, readText } from "../../../connectors/files/index.js";
import { counted, printable } from "../../graph/display.js";
import { GraphwardenError } from "../../graph/errors.js";
import { runCase } from "../../pipeline/run-case.js";
import { loadPolicy } from "../../policy/load.js";
import { readTestFile } from "../../policy/test-cases.js";
import { loadDistances } from "../distances.js";
import { printRecords } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

export async function run(flags: Flags, terminal: Terminal, paths: readonly string[]): Promise<number> {
  const settings = await Settings.of(flags);
  const distances = await loadDistances(settings.config.distances ?? [], terminal);
  const { green, red, bold } = terminal.colors;
  const counts = { passed: 0, failed: 0 };
  for (const file of await findTestFiles(paths)) {
    const { policy, cases } = readTestFile(file, await readText(file));
    const own = policy.map((path) => resolve(dirname(file), path));
    const { constraints } = loadPolicy(
      await readPolicyFiles(flags.policy ?? (own.length > 0 ? own : [policyBeside(file)])),
      { distances },
    );
    if (settings.format === "text") await terminal.print(`${bold(printable(file))}\n`);
    for (const testCase of cases) {
      const { name, place } = testCase;
      const failures = await runCase(constraints, testCase).catch((error: unknown) => {
        throw error instanceof GraphwardenError ? new GraphwardenError(`${place}: ${error.message}`) : error;
      });
      const passed = failures.length === 0;
      counts[passed ? "passed" : "failed"]++;
      const lines = [
        `  ${passed ? green("pass") : red("FAIL")}  ${printable(passed ? name : `${name} (${place})`)}`,
        ...failures.map((one) => `        ${printable(one)}`),
      ];
      if (settings.format === "text") await terminal.print(`${lines.join("\n")}\n`);
      else await printRecords(terminal, [{ type: "case", file, name, passed, failures }]);
    }
  }
  const verdict = `${counted(counts.passed, "case")} passed, ${counts.failed} failed`;
  if (settings.format === "text") await terminal.print(`${(counts.failed > 0 ? red : green)(verdict)}\n`);
  return counts.failed > 0 ? 1 : 0;
}
