/**
 * `watch` on Neo4j and Kafka under a steady load that opens and resolves violations and leaves the graph its size:
 * its live memory each minute, after a collection. Then it is killed, and a standby's time to `ready` is taken.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { countRows } from "../connectors/neo4j/outbox-rows.js";
import { millisecondsOf, printTable, setting, whole } from "./support/figures.js";
import { PeopleInNeo4j } from "./support/people-in-neo4j.js";
import { withKafka, withNeo4j } from "./support/servers.js";
import { OpenViolations, policyFile, startWatch, until } from "./support/watch-process.js";
import { People } from "./workloads/people.js";
import { checkFindings } from "./workloads/workload.js";

const PEOPLE = setting("PEOPLE", 20_000);
const MINUTES = setting("MINUTES", 10);
const PAUSE_MS = 10;
/** These people take turns among half as many emails. */
const RESTLESS = 200;

await withKafka((_, broker) =>
  withNeo4j(async (connection) => {
    const workload = new People(PEOPLE);
    const database = await PeopleInNeo4j.load(connection, workload);
    const flags = ["-p", policyFile(workload.policy), "-g", connection.address, "--install", "--kafka", broker];
    const active = await startWatch([...flags, "--name", `soak-${process.pid}`]);
    const open = new OpenViolations();
    const standby = startWatch([...flags, "--name", `soak-${process.pid}`], (record) => open.note(record));

    const rows: string[][] = [];
    for (let minute = 1, count = 0; minute <= MINUTES; minute++) {
      for (const end = Date.now() + 60_000; Date.now() < end; count++, await sleep(PAUSE_MS)) {
        await connection.run("MATCH (p) WHERE elementId(p) = $id SET p.email = $email", {
          id: database.elementId(String(count % RESTLESS)),
          email: `shared${(count * 7 + Math.floor(count / RESTLESS)) % (RESTLESS / 2 + 1)}`,
        });
      }
      rows.push([String(minute), whole(count), ((await active.liveBytes()) / 2 ** 20).toFixed(1)]);
    }
    printTable("Soak", ["Minute", "Transactions", "Live memory, MiB"], rows);

    await until("the outbox to empty", async () => (await countRows(connection)) === 0);
    active.kill();
    const takeoverMs = await millisecondsOf(() => standby);
    checkFindings("the standby", open.findings(database.rename), await database.rescan());
    await (await standby).stop();
    console.log(`\nFrom kill -9 to the standby's ready, with its snapshot: ${(takeoverMs / 1000).toFixed(1)} s`);
  }),
);
