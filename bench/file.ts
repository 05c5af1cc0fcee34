/** `watch` on a changes file, against only reading and parsing that file. */
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { policyText } from "../tests/support/policy.js";
import { cdcLines } from "./support/cdc-lines.js";
import { printTable, ratios, setting, spread, times, whole } from "./support/figures.js";
import { exportLines, scratchPaths, writeLines } from "./support/files.js";
import { replay } from "./support/replay.js";
import { People } from "./workloads/people.js";
import { checkFindings } from "./workloads/workload.js";

const PEOPLE = setting("PEOPLE", 1_000_000);
const TRANSACTIONS = setting("TRANSACTIONS", 50_000);
const FLOOR = fileURLToPath(new URL("support/only-parse.js", import.meta.url));

const path = scratchPaths();
const workload = new People(PEOPLE);
await writeLines(path("policy.json"), [policyText(workload.policy)]);
await writeLines(path("graph"), exportLines(workload.elements()));
await writeLines(
  path("changes"),
  (function* () {
    for (let txId = 1; txId <= TRANSACTIONS; txId++) yield* cdcLines(workload.next(), txId);
  })(),
);

const [ours, floors] = [[] as number[], [] as number[]];
for (let round = 0; round < setting("ROUNDS", 3); round++) {
  const { milliseconds, records } = JSON.parse(String(execFileSync(process.execPath, [FLOOR, path("changes")])));
  const { checkingMs, findings } = await replay(path);
  checkFindings("watch", findings, workload.expected());
  floors.push((1000 * records) / milliseconds);
  ours.push((1000 * records) / checkingMs);
}
printTable(
  "A changes file",
  ["People", "watch, changes/s", "Only parsing, changes/s", "Ratio"],
  [[whole(PEOPLE), spread(ours, whole), spread(floors, whole), spread(ratios(ours, floors), times)]],
);
