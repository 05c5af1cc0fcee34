import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { recordsIn, runCli } from "../tests/support/cli.js";
import { DATASETS, readGraph } from "../tests/support/datasets/files.js";
import { nodesOf } from "../tests/support/plain-graph.js";
import { policyText, type Rule } from "../tests/support/policy.js";
import { scratchFolder } from "../tests/support/scratch.js";
import { install } from "./support/commands.js";
import { useDatabase } from "./support/database.js";
import { eventually } from "./support/eventually.js";

const db = useDatabase();
const CITY: Rule = { name: "city", kind: "dependency", labels: "Order", from: "zip", to: "ci`ty" };
const orders = (count: number) =>
  db.run("UNWIND range(1, $count) AS n CREATE (:Order {n: n, zip: n % 50, `ci``ty`: n % 10})", {
    count: BigInt(count),
  });

function commands(rules: readonly Rule[] = [CITY]) {
  const cwd = scratchFolder({ "p.json": policyText(rules) });
  const run = (line: string, options = {}) => runCli([...line.split(" "), "-g", db.uri], { cwd, ...options });
  return {
    cwd,
    run,
    normalize: (options = {}) => run("normalize -p p.json --labels Order --plan n.yaml --apply", options),
  };
}

it("ends the same after being killed half-way, and goes back to the first graph", async () => {
  await orders(4500);
  await db.run("CREATE (:Order {zip: 1})");
  const [before, { run, normalize }] = [await db.read(), commands()];
  // Ids are reused after a wipe, so the last to be moved need not be the last that was created.
  const [last] = await db.run("MATCH (n:Order) WHERE n.n IS NOT NULL RETURN n.n AS n SKIP 4499");
  const release = await db.lock(`(n:Order {n: ${last?.n}})`);
  const kill = new AbortController();
  const killed = normalize({ kill: kill.signal });
  await db.blocked();
  kill.abort();
  await killed;
  await release();
  await eventually(async () => expect(await db.count("()-[:HAS_ZIP]->()")).toBeGreaterThan(0));
  expect(await db.count("()-[:HAS_ZIP]->()")).toBeLessThan(4500);

  expect(await normalize()).toMatchObject({ status: 0 });
  expect([await db.count("(:OrderByZip)"), await db.count("()-[:HAS_ZIP]->()")]).toEqual([50, 4500]);
  expect(await run("check -p n.policy.yaml")).toMatchObject({ status: 0 });
  expect(await run("denormalize --plan n.yaml --apply")).toMatchObject({ status: 0 });
  expect([await db.read(), await db.run("SHOW CONSTRAINTS")]).toEqual([before, []]);
});

it("stops where a client changes a value that it is moving, and where the guard refuses", async () => {
  await orders(20);
  const { normalize } = commands();
  const raced = await db.racing("MATCH (o:Order {n: 7}) SET o.`ci``ty` = 'new'", normalize);
  expect(raced).toMatchObject({ status: 2, stderr: expect.stringContaining("a client changed node") });
  await install(
    [{ name: "needed", kind: "key", labels: "Order", properties: ["n", "ci`ty"], action: "reject" }],
    ["--no-capture"],
  );
  expect(await normalize()).toMatchObject({ status: 2, stderr: expect.stringMatching(/guard refuses.*"needed"/) });
  expect(await db.count("(:OrderByZip)")).toBe(0);
});

it("writes Cypher that does the same by hand", async () => {
  await orders(200);
  const { cwd, run } = commands([
    CITY,
    { name: "land", kind: "dependency", labels: "Order", from: "ci`ty", to: "land" },
  ]);
  await db.run("MATCH (o:Order) SET o.land = o.n % 2");
  await run("normalize -p p.json --labels Order --plan n.yaml");
  const results = [];
  for (const statement of readFileSync(join(cwd, "n.cypher"), "utf8").split(";\n").slice(0, -1))
    results.push(...(await db.run(statement)));
  expect([results, await db.count("(:!Order)")]).toEqual([[{ left: 0n }], 60]);
  expect(await run("check -p n.policy.yaml")).toMatchObject({ status: 0 });
});

it.skipIf(!DATASETS)("discovers Northwind's dependency, and turns 304 copies into 31 nodes", async () => {
  const rows = nodesOf(readGraph("northwind/graph.jsonl")).flatMap(({ labels, properties }) =>
    labels.includes("Order") ? [properties] : [],
  );
  await db.run("UNWIND $rows AS row CREATE (o:Order)-[:IN]->(:Batch) SET o = row", { rows });
  const to = ["shipName", "shipAddress", "shipCity", "shipRegion", "shipPostalCode", "shipCountry"];
  const { run, normalize } = commands([{ ...CITY, from: "customerID", to }]);
  expect(
    recordsIn(
      (await run("discover --labels Order --kinds unique,dependency --max-size 0 --all --format jsonl")).stdout,
    ),
  ).toHaveLength(604);
  expect((await run("discover --kinds cardinality")).stdout).toContain("(a:Order)-[:IN]->(:Batch)");
  expect((await normalize()).stdout).toContain("304 nodes become 31 OrderByCustomerID nodes");
  expect([await db.count("(:OrderByCustomerID)"), await db.count("()-[:HAS_CUSTOMER_ID]->()")]).toEqual([31, 304]);
});

it("puts nothing back while two parts of a node disagree", async () => {
  await db.run("CREATE (:Order {customer: 1, zip: 2, `ci``ty`: 3})");
  const { run, normalize } = commands([CITY, { ...CITY, name: "zip", from: "customer", to: "zip" }]);
  expect(await normalize()).toMatchObject({ status: 0 });
  await db.run("MATCH (part:OrderByCustomer) SET part.zip = 5");
  const before = await db.read();
  expect(await run("denormalize --plan n.yaml --apply")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("another part differs"),
  });
  expect(await db.read()).toEqual(before);
});
