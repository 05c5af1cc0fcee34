/**
 * One customer's city is changed before and after `normalize`, with an index to find it each time, and Neo4j's PROFILE
 * counts the db hits. The move runs in a process whose heap is too small to hold the orders.
 */
import { execFileSync } from "node:child_process";
import { millisecondsOf, printTable, setting, whole } from "./support/figures.js";
import { withNeo4j } from "./support/servers.js";
import { CLI, policyFile } from "./support/watch-process.js";

const ORDERS = setting("NODES", 1_000_000);
const ORDERS_A_CUSTOMER = 100;
const HEAP_MB = 128;

interface Step {
  readonly dbHits: number;
  readonly children: readonly Step[];
}
const hitsOf = ({ dbHits, children }: Step): number =>
  children.reduce((sum, child) => sum + hitsOf(child), Number(dbHits));

await withNeo4j(async (connection) => {
  await connection.run(
    `UNWIND range(0, $orders - 1) AS n CALL (n) {
       WITH n % $customers AS c CREATE (:Order {customer: c, name: 'Customer ' + c, city: 'City ' + c / 10})
     } IN TRANSACTIONS OF 20000 ROWS`,
    { orders: BigInt(ORDERS), customers: BigInt(ORDERS / ORDERS_A_CUSTOMER) },
  );
  await connection.run("CREATE INDEX IF NOT EXISTS FOR (o:Order) ON o.customer");
  await connection.run("CALL db.awaitIndexes()");
  const update = async (label: string, city: string): Promise<string[]> => {
    const session = connection.session();
    const { summary } = await session.run(`PROFILE MATCH (n:${label} {customer: 7}) SET n.city = $city`, { city });
    await session.close();
    return [whole(summary.counters.updates().propertiesSet), whole(hitsOf(summary.profile as unknown as Step))];
  };
  const before = await update("Order", "Before");
  const policy = policyFile([
    { name: "address", kind: "dependency", labels: "Order", from: "customer", to: ["name", "city"] },
  ]);
  const command = [CLI, "normalize", "-p", policy, "--labels", "Order", "-g", connection.address, "--apply"];
  const took = await millisecondsOf(() =>
    execFileSync(process.execPath, [`--max-old-space-size=${HEAP_MB}`, ...command], { stdio: "pipe" }),
  );
  const [made] = await connection.run<{ parts: bigint }>("RETURN COUNT { (:OrderByCustomer) } AS parts");
  if (Number(made?.parts) !== ORDERS / ORDERS_A_CUSTOMER) throw new Error("the move made a wrong number of nodes");
  printTable(
    "One customer moves",
    ["Graph", "Values written", "db hits"],
    [
      ["Before", ...before],
      ["Normalized", ...(await update("OrderByCustomer", "After"))],
    ],
  );
  console.log(`\n${whole(ORDERS)} nodes were normalized in ${whole(took / 1000)} s, with a heap of ${HEAP_MB} MiB`);
});
