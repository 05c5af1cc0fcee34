/**
 * From starting `watch` to its `ready` record, against a bare read of the same columns. Each is a new process, timed
 * from its spawn, so the first holds the engine's load and its first check, and both hold the start of Node.
 */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { printTable, ratios, setting, spread, times, whole } from "./support/figures.js";
import { PeopleInNeo4j } from "./support/people-in-neo4j.js";
import { withNeo4j } from "./support/servers.js";
import { CLI, OpenViolations, policyFile, startWatch } from "./support/watch-process.js";
import { People } from "./workloads/people.js";
import { checkFindings } from "./workloads/workload.js";

const PEOPLE = setting("PEOPLE", 250_000);
const ROUNDS = setting("ROUNDS", 5);
/** The graph begins with no violation, and these bring some. */
const TRANSACTIONS = 2000;
const BARE_READ = fileURLToPath(new URL("contenders/bare-read.js", import.meta.url));

const workload = new People(PEOPLE);
for (let count = 0; count < TRANSACTIONS; count++) workload.next();
const expected = workload.expected();
let elements = 0;
for (const _ of workload.elements()) elements++;

async function bareRead(uri: string): Promise<number> {
  const began = performance.now();
  const child = spawn(process.execPath, [BARE_READ, uri], { stdio: ["ignore", "pipe", "inherit"] });
  const closed = once(child, "close");
  const [rows] = await Promise.race([once(child.stdout, "data"), closed]);
  const milliseconds = performance.now() - began;
  await closed;
  if (Number(String(rows)) !== elements) throw new Error(`the bare read did not give ${elements} rows`);
  return milliseconds;
}

async function startUp(flags: readonly string[], database: PeopleInNeo4j): Promise<number> {
  const open = new OpenViolations();
  const began = performance.now();
  const watch = await startWatch(flags, (record) => open.note(record));
  const milliseconds = performance.now() - began;
  await watch.stop();
  checkFindings("watch", open.findings(database.rename), expected);
  return milliseconds;
}

await withNeo4j(async (connection) => {
  const database = await PeopleInNeo4j.load(connection, workload);
  const flags = ["-p", policyFile(workload.policy), "-g", connection.address];
  execFileSync(process.execPath, [CLI, "install", ...flags], { stdio: "pipe" });
  const [ours, bare] = [[] as number[], [] as number[]];
  for (let round = -1; round < ROUNDS; round++) {
    const [own, floor] = [await startUp(flags, database), await bareRead(connection.address)];
    if (round < 0) continue;
    ours.push(own);
    bare.push(floor);
  }
  printTable(
    "Start-up from Neo4j",
    ["Elements", "watch, ms to ready", "Bare read, ms", "Ratio"],
    [[whole(elements), spread(ours, whole), spread(bare, whole), spread(ratios(ours, bare), times)]],
  );
});
