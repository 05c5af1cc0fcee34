/** A large graph under one key, through `watch` with default Node flags. */
import { node } from "../tests/support/plain-graph.js";
import { policyText } from "../tests/support/policy.js";
import { cdcLines } from "./support/cdc-lines.js";
import { printTable, setting, whole } from "./support/figures.js";
import { exportLines, scratchPaths, writeLines } from "./support/files.js";
import { replay } from "./support/replay.js";
import { checkFindings, finding } from "./workloads/workload.js";

const NODES = setting("NODES", 20_000_000);
const CHANGES = Math.min(100_000, NODES / 10);

const email = (id: number): string => `user${id}@example.org`;
const user = (id: number, emailOf = id) => node(id, "User", { email: email(emailOf) });
/** Each takes the email of the user before it. */
const copiers = Array.from({ length: CHANGES }, (_, index) => 1 + Math.floor((index * NODES) / CHANGES));

const path = scratchPaths();
await writeLines(path("policy.json"), [
  policyText([{ name: "email", kind: "key", labels: "User", properties: "email" }]),
]);
function* users() {
  for (let id = 0; id < NODES; id++) yield user(id);
}
await writeLines(path("graph"), exportLines(users()));
await writeLines(
  path("changes"),
  copiers.flatMap((id) => cdcLines([{ before: user(id), after: user(id, id - 1) }], id)),
);

const { loadingMs, checkingMs, peakBytes, findings } = await replay(path);
checkFindings(
  "watch",
  findings,
  copiers.map((id) => finding("email", [email(id - 1)], 2)),
);
printTable(
  "Size",
  ["Nodes", "Seconds to ready", "Peak memory by then, MiB", "Duplicates found a second"],
  [
    [
      whole(NODES),
      whole(loadingMs / 1000),
      peakBytes ? whole(peakBytes / 2 ** 20) : "unknown",
      whole((1000 * CHANGES) / checkingMs),
    ],
  ],
);
