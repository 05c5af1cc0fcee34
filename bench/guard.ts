/**
 * What the trigger adds to a client's write. A machine's speed drifts by more than that, so one client takes short
 * turns between two warm servers, of which one has the trigger. Then they swap, which cancels any difference between them.
 */
import { Connection, install } from "../connectors/neo4j/index.js";
import { dropTrigger, loadedTrigger } from "../connectors/neo4j/trigger.js";
import { waitForReload } from "../connectors/neo4j/waiting.js";
import { startNeo4j } from "../integration-tests/fixture/index.js";
import { guardRefusal } from "../src/index.js";
import { constraintsOf, type Rule } from "../tests/support/policy.js";
import { added, median, millisecondsOf, printTable, setting, spread, times } from "./support/figures.js";

const ROUNDS = setting("ROUNDS", 5);
const SIZES = [10_000, setting("NODES", 1_000_000)];
const WARM_ROUNDS = setting("WARM_ROUNDS", 3);
const TURNS = 40;
const STUDENTS = 2000;
const COURSES = 100;
const QUIET = { waiting() {} };

const TWO_HOPS: Rule = {
  name: "three-courses-a-semester",
  kind: "cardinality",
  path: "(s:Student)-[:ENROLLS]->(:Course)-[:HELD_IN]->(t:Semester)",
  max: 3,
};
const UNIQUE: Rule = { name: "email", kind: "unique", labels: "Person", properties: "email" };
const FIFTY = Array.from({ length: 50 }, (_, n): Rule => {
  const [name, labels] = [`rule-${n}`, `Thing${n}`];
  return [
    { name, kind: "key", labels, properties: "id" },
    { name, kind: "unique", labels, properties: "name", whenPresent: "code" },
    { name, kind: "dependency", labels, from: "zip", to: "city" },
    { name, kind: "cardinality", path: `(:${labels})-[:HAS${n}]->(:Part)`, max: 3 },
    { name, kind: "ggd", match: `(a:${labels})`, require: `(a)-[:IN${n}]->(:Place)` },
  ][n % 5] as Rule;
});

interface Side {
  readonly connection: Connection;
  write(cypher: string, parameters?: object): Promise<unknown>;
  close(): Promise<void>;
}

interface Workload {
  readonly writes: number;
  write(side: Side, index: number): Promise<unknown>;
  /** Takes the writes back. */
  readonly reset: string;
}

interface Contender {
  readonly title: string;
  readonly workload: Workload;
  readonly rules: readonly Rule[];
  readonly capture: boolean;
  readonly format: (ratio: number) => string;
}

interface Result {
  readonly bareMs: number;
  readonly ratio: number;
}

const enrol: Workload = {
  writes: STUDENTS,
  write: ({ write }, index) =>
    write("MATCH (s:Student {id: $s}), (c:Course {id: $c}) CREATE (s)-[:ENROLLS {fresh: true}]->(c)", {
      s: BigInt(index),
      c: BigInt(index % COURSES),
    }),
  reset: `MATCH (s:Student)-[e:ENROLLS {fresh: true}]->() WHERE s.id < ${STUDENTS} DELETE e`,
};
const bulk: Workload = {
  writes: 40,
  write: ({ write }, index) =>
    write("UNWIND $rows AS row CREATE (:Person {email: row.email, name: row.name, age: row.age})", {
      rows: Array.from({ length: 1000 }, (_, n) => ({
        email: `new-${index}-${n}`,
        name: `P ${n}`,
        age: BigInt(n % 90),
      })),
    }),
  reset: "MATCH (p:Person) WHERE p.email STARTS WITH 'new-' DELETE p",
};
const unrelated: Workload = {
  writes: 2000,
  write: ({ write }, index) => write("CREATE (:Note {id: $id, name: 'a note', size: 3})", { id: BigInt(index) }),
  reset: "MATCH (n:Note) DELETE n",
};

const CONTENDERS: readonly Contender[] = [
  { title: "One relationship, two-hop rule, guard", workload: enrol, rules: [TWO_HOPS], capture: false, format: added },
  { title: "The same, guard and capture", workload: enrol, rules: [TWO_HOPS], capture: true, format: added },
  {
    title: "1,000 nodes, unique rule, guard and capture",
    workload: bulk,
    rules: [UNIQUE],
    capture: true,
    format: times,
  },
  { title: "Unrelated node, 50 rules, guard", workload: unrelated, rules: FIFTY, capture: false, format: added },
].filter(({ title }) => title.includes(process.env.BENCH_ONLY ?? ""));

/** Half the nodes are students with two enrolments, and half are people. */
async function grow({ connection }: Side, from: number, to: number): Promise<void> {
  await connection.run(
    `UNWIND range($from, $to - 1) AS id CALL (id) {
       CREATE (s:Student {id: id}), (:Person {email: 'old-' + id, name: 'P', age: 30})
       WITH s UNWIND [1, 2] AS n MATCH (c:Course {id: (id + n) % ${COURSES}}) CREATE (s)-[:ENROLLS]->(c)
     } IN TRANSACTIONS OF 10000 ROWS`,
    { from: BigInt(from / 2), to: BigInt(to / 2) },
  );
}

async function removeTrigger({ connection }: Side): Promise<void> {
  await dropTrigger(connection);
  await waitForReload(QUIET, "unload", async () => (await loadedTrigger(connection)) === undefined);
}

async function startSide(): Promise<Side> {
  const server = await startNeo4j({ heapMb: 2048 });
  const connection = await Connection.open({ uri: server.uri });
  const client = connection.session();
  return {
    connection,
    write: (cypher, parameters) => client.executeWrite((transaction) => transaction.run(cypher, parameters)),
    async close() {
      await client.close();
      await connection.close();
      await server.stop();
    },
  };
}

async function prepare({ connection }: Side): Promise<void> {
  for (const [label, property] of [
    ["Student", "id"],
    ["Course", "id"],
    ["Person", "email"],
  ]) {
    await connection.run(`CREATE INDEX IF NOT EXISTS FOR (n:${label}) ON n.${property}`);
  }
  await connection.run("CALL db.awaitIndexes()");
  await connection.run(
    `CREATE (t:Semester) WITH t UNWIND range(0, ${COURSES - 1}) AS id CREATE (:Course {id: id})-[:HELD_IN]->(t)`,
  );
}

async function medianWrites(sides: readonly Side[], { writes, write }: Workload): Promise<number[]> {
  const samples = sides.map((): number[] => []);
  const perTurn = writes / TURNS;
  for (let first = 0; first < writes; first += perTurn) {
    for (const [at, side] of sides.entries()) {
      for (let index = first; index < first + perTurn; index++)
        samples[at]?.push(await millisecondsOf(() => write(side, index)));
    }
  }
  return samples.map(median);
}

async function compare({ workload, rules, capture }: Contender, guarded: Side, bare: Side): Promise<Result> {
  const constraints = constraintsOf(rules.map((rule) => ({ ...rule, action: "reject" })));
  const { manifest } = await install(guarded.connection, constraints, { guard: true, capture }, QUIET);
  if (manifest.current.guarded.length !== rules.length) throw new Error("a rule is not guarded");
  const [guardedMs, bareMs] = (await medianWrites([guarded, bare], workload)) as [number, number];
  // A guard that lets everything through would be quick too.
  const again = workload === unrelated ? guarded.write("CREATE (:Thing0)") : workload.write(guarded, 0);
  const refusal = await again.then(() => undefined, guardRefusal);
  if (refusal?.kind !== "violation") throw new Error("the guard let an offender through");
  await removeTrigger(guarded);
  await guarded.connection.run("MATCH (row:_GraphwardenOutbox) DELETE row");
  for (const { connection } of [guarded, bare]) await connection.run(workload.reset);
  return { bareMs, ratio: guardedMs / bareMs };
}

async function round(contender: Contender, one: Side, other: Side): Promise<Result> {
  const [first, second] = [await compare(contender, one, other), await compare(contender, other, one)];
  return { bareMs: (first.bareMs + second.bareMs) / 2, ratio: Math.sqrt(first.ratio * second.ratio) };
}

const sides: Side[] = [];
try {
  while (sides.length < 2) sides.push(await startSide());
  for (const side of sides) await prepare(side);
  const rows = CONTENDERS.map(({ title }) => [title]);
  for (const [step, size] of SIZES.entries()) {
    for (const side of sides) await grow(side, SIZES[step - 1] ?? 0, size);
    for (const [index, contender] of CONTENDERS.entries()) {
      const results: Result[] = [];
      for (let count = step === 0 ? -WARM_ROUNDS : -1; count < ROUNDS; count++) {
        const result = await round(contender, ...(sides as [Side, Side]));
        if (count >= 0) results.push(result);
      }
      const ratios = results.map(({ ratio }) => ratio);
      rows[index]?.push(
        `${spread(ratios, contender.format)} of ${median(results.map(({ bareMs }) => bareMs)).toFixed(2)} ms`,
      );
      console.error(rows[index]?.join(" | "));
    }
  }
  printTable("The trigger's cost", ["Write", ...SIZES.map((size) => `${size.toLocaleString("en-US")} nodes`)], rows);
} finally {
  await Promise.all(sides.map((side) => side.close()));
}
