/**
 * The engine beside what one would use without it, on people and courses. Each has its own copy of the workload and
 * as many transactions a round as it can do in a moment. Only checking is on the clock, and never the write.
 */
import { spawn, spawnSync } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import type { Connection } from "../connectors/neo4j/index.js";
import type { Change } from "../src/graph/transaction.js";
import { CheckPerEvent } from "./contenders/cypher-people.js";
import { startRunner } from "./contenders/process.js";
import { millisecondsOf, printTable, ratios, setting, spread, times, whole } from "./support/figures.js";
import { PeopleInNeo4j } from "./support/people-in-neo4j.js";
import { withNeo4j } from "./support/servers.js";
import { People } from "./workloads/people.js";
import { checkFindings } from "./workloads/workload.js";

const PEOPLE = setting("PEOPLE", 20_000);
const ROUNDS = setting("ROUNDS", 5);
/** The server compiles its hot code slowly. */
const WARM_ROUNDS = setting("WARM_ROUNDS", 3);
const TRANSACTIONS = setting("TRANSACTIONS", 200);
const RESCANS = 3;
const PYTHON = process.env.BENCH_PYTHON ?? "python3";
const RIGHT = "right";

interface Peer {
  readonly title: string;
  /** Gives the changes a second. */
  round(): Promise<number>;
  /** Says how its final violations compare with the recount. */
  finish(): Promise<string>;
}

async function engine(): Promise<Peer> {
  const runner = await startRunner({ contender: "graphwarden", workload: "people", size: PEOPLE });
  return {
    title: "graphwarden's engine",
    round: () => runner.round(5 * TRANSACTIONS),
    finish: () => runner.finish().then(() => RIGHT),
  };
}

/** The two share a database, so the rescan runs after the last few transactions that the other has checked. */
async function cypher(connection: Connection): Promise<Peer[]> {
  const workload = new People(PEOPLE);
  const database = await PeopleInNeo4j.load(connection, workload);
  const perEvent = new CheckPerEvent(database);
  let [rescanRate, rescanned] = [0, [] as string[]];
  const round = async (): Promise<number> => {
    const [checks, rescans] = [
      { changes: 0, milliseconds: 0 },
      { changes: 0, milliseconds: 0 },
    ];
    for (let left = TRANSACTIONS; left > 0; left--) {
      const changes = workload.next();
      await database.write(changes);
      checks.changes += changes.length;
      checks.milliseconds += await millisecondsOf(() => perEvent.check(changes));
      if (left > RESCANS) continue;
      rescans.changes += changes.length;
      rescans.milliseconds += await millisecondsOf(async () => (rescanned = await database.rescan()));
    }
    rescanRate = (1000 * rescans.changes) / rescans.milliseconds;
    return (1000 * checks.changes) / checks.milliseconds;
  };
  const checked = (title: string, found: string[]): string => {
    checkFindings(title, found, workload.expected());
    return RIGHT;
  };
  return [
    {
      title: "An indexed Cypher check for each change",
      round,
      finish: async () => checked("a check", perEvent.findings()),
    },
    {
      title: "A Cypher rescan for each transaction",
      round: async () => rescanRate,
      finish: async () => checked("a rescan", rescanned),
    },
  ];
}

async function drasi(): Promise<Peer> {
  const workload = new People(PEOPLE);
  const child = spawn(PYTHON, [fileURLToPath(new URL("contenders/drasi_people.py", import.meta.url))], {
    stdio: ["pipe", "pipe", "inherit"],
    env: { ...process.env, RUST_LOG: "error" },
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  let found: string[] = [];
  const send = async (changes: readonly Change[]): Promise<number> => {
    child.stdin.write(`${JSON.stringify(changes)}\n`);
    const { done, value } = await lines.next();
    if (done) throw new Error("Drasi failed");
    const answer: { seconds: number; findings: string[] } = JSON.parse(value);
    found = answer.findings;
    return changes.length / answer.seconds;
  };
  await send(Array.from(workload.elements(), (after) => ({ before: undefined, after })));
  return {
    title: "Drasi, from Python; it has no transactions",
    round: () => send(Array.from({ length: TRANSACTIONS }, () => workload.next()).flat()),
    async finish() {
      child.stdin.end();
      checkFindings("Drasi", [...new Set(found)], workload.expected());
      return RIGHT;
    },
  };
}

await withNeo4j(async (connection) => {
  const hasDrasi = spawnSync(PYTHON, ["-c", "import drasi"]).status === 0;
  const peers = [await engine(), ...(await cypher(connection)), ...(hasDrasi ? [await drasi()] : [])];
  const rates = peers.map((): number[] => []);
  for (let round = -WARM_ROUNDS; round < ROUNDS; round++) {
    for (const [index, peer] of peers.entries()) {
      const rate = await peer.round();
      if (round >= 0) rates[index]?.push(rate);
    }
  }
  const rows: string[][] = [];
  for (const [index, peer] of peers.entries()) {
    const [ours, own] = [rates[0], rates[index]] as [number[], number[]];
    rows.push([
      peer.title,
      spread(own, whole),
      index === 0 ? "" : spread(ratios(ours, own), times),
      await peer.finish(),
    ]);
  }
  printTable(
    `Peers, on ${whole(PEOPLE)} people`,
    ["Checker", "Changes/s", "The engine's lead", "Final violations"],
    rows,
  );
  if (!hasDrasi) console.log(`\nDrasi is left out: ${PYTHON} has no drasi-lib. BENCH_PYTHON names another Python.`);
});
