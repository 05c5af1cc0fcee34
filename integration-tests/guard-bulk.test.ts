/** Nothing here asserts on time. To compare sizes, set GRAPHWARDEN_BULK. */
import { expect, it } from "vitest";
import { OWN_LABELS } from "../src/graph/elements.js";
import type { Rule } from "../tests/support/policy.js";
import { useDatabase } from "./support/database.js";
import { connect, installGuard, refusalOf } from "./support/guard.js";
import { CARDINALITY, DEPENDENCY, GGD, KEY, UNIQUE } from "./support/rules.js";

const SIZE = Number(process.env.GRAPHWARDEN_BULK ?? 5000);
const USERS = `(:!(${Object.values(OWN_LABELS).join("|")}))`;

const db = useDatabase();

const each = (count: number, cypher: string): string => `UNWIND range(1, ${count}) AS i ${cypher}`;

async function commits(cypher: string): Promise<void> {
  expect(await refusalOf(timed(cypher)), cypher).toBeUndefined();
}

async function refuses(rule: Rule, cypher: string): Promise<void> {
  expect(await refusalOf(timed(cypher)), cypher).toMatchObject({ kind: "violation", constraint: rule.name });
}

async function timed(cypher: string): Promise<void> {
  const start = performance.now();
  await db.run(cypher).finally(() => {
    const ms = Math.round(performance.now() - start);
    if (process.env.GRAPHWARDEN_BULK && ms > 100) console.info(`${ms} ms  ${cypher}`);
  });
}

interface Kind {
  readonly rule: Rule;
  readonly label: string;
  /** A clean pattern around the node `n`, for each number `i`, and how many nodes it has. */
  readonly pattern: string;
  readonly nodes: number;
  /** A harmless change to `n`, of a sort that the guard has to check. */
  readonly update: string;
  /** A change to `n` that offends where `i` is 1 and 2, and one that takes it back. */
  readonly spoil: string;
  readonly mend: string;
  /** Offends in any graph. */
  readonly offender: string;
}

const KINDS: readonly Kind[] = [
  {
    rule: KEY,
    label: "Person",
    pattern: "(n:Person {i: i, id: i})",
    nodes: 1,
    update: "SET n.id = n.id + 1",
    spoil: "REMOVE n.id",
    mend: "SET n.id = -n.i",
    offender: "CREATE (:Person {id: 'x'}), (:Person {id: 'x'})",
  },
  {
    rule: { ...UNIQUE, whenPresent: ["active"] },
    label: "User",
    pattern: "(n:User {i: i, email: 'e' + i, active: true})",
    nodes: 1,
    update: "SET n.email = n.email + '.org'",
    spoil: "SET n.email = 'same'",
    mend: "SET n.email = 'm' + n.i",
    offender: "CREATE (:User {email: 'x', active: true}), (:User {email: 'x', active: false})",
  },
  {
    rule: DEPENDENCY,
    label: "Home",
    pattern: "(n:Home {i: i, zip: i, city: 'c' + i})",
    nodes: 1,
    update: "SET n.city = n.city + '!'",
    spoil: "SET n.zip = 0",
    mend: "SET n.zip = n.i",
    offender: "CREATE (:Home {zip: 'x', city: 1}), (:Home {zip: 'x', city: 2})",
  },
  {
    rule: { ...CARDINALITY, path: "(c:Course)<-[:TEACHES]-(:Teacher)", max: 1 },
    label: "Course",
    pattern: "(n:Course {i: i})<-[:TEACHES]-(:Teacher)",
    nodes: 2,
    update: "MATCH (n)<-[r]-(t) DELETE r CREATE (n)<-[:TEACHES]-(t)",
    spoil: "MATCH (n)<--(t) REMOVE t:Teacher",
    mend: "SET t:Teacher",
    offender: "CREATE (:Teacher)-[:TEACHES]->(:Course)<-[:TEACHES]-(:Teacher)",
  },
  {
    rule: GGD,
    label: "Order",
    pattern: "(n:Order {i: i})-[:BILLED]->(:Invoice)",
    nodes: 2,
    update: "MATCH (n)-[r]->(v) DELETE r CREATE (n)-[:BILLED]->(v)",
    spoil: "MATCH (n)-[r]->(v) DELETE r",
    mend: "CREATE (n)-[:BILLED]->(v)",
    offender: "CREATE (:Order)",
  },
];

it.each(KINDS)("$rule.kind takes every form of write, and guards afterwards", async (kind) => {
  const { rule, label, pattern, nodes, update, spoil, mend, offender } = kind;
  const all = `MATCH (n:${label})`;
  await installGuard(await connect(), [rule], true);

  await commits(each(20, `MERGE ${pattern}`));
  await commits(each(30, `MERGE ${pattern}`));
  expect(await db.count(USERS)).toBe(30 * nodes);
  await refuses(rule, `${all} ${spoil}`);
  await commits(`${all} ${spoil} ${mend}`);
  await commits(`${all} ${spoil} DETACH DELETE n`);
  await commits(`${offender} WITH count(*) AS made MATCH (n) WHERE n.i IS NULL DETACH DELETE n`);
  expect(await db.count(USERS)).toBe(0);

  await commits(each(1000, `CALL (i) { CREATE ${pattern} } IN TRANSACTIONS OF 100 ROWS`));
  await commits(`${all} CALL (n) { ${update} } IN TRANSACTIONS OF 1000 ROWS`);
  // Neo4j drops the reason why an inner transaction was refused.
  await expect(db.run(`${all} CALL (n) { ${spoil} } IN TRANSACTIONS OF 100 ROWS`)).rejects.toThrow("hook failure");
  await commits(`${all} CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 100 ROWS`);
  await commits("MATCH (n) DETACH DELETE n");
  await refuses(rule, offender);

  await commits(each(SIZE / nodes, `CREATE ${pattern}`));
  expect(await db.count(USERS)).toBe(SIZE);
  await commits(`${all} ${update}`);
  await refuses(rule, `${all} ${spoil}`);
  await commits("MATCH (n) DETACH DELETE n");
  expect(await db.count(USERS)).toBe(0);
  await refuses(rule, offender);
  await commits(each(1, `CREATE ${pattern}`));
});

it("takes 100,000 nodes in one transaction with all five kinds installed", async () => {
  await installGuard(
    await connect(),
    KINDS.map(({ rule }) => rule),
    true,
  );
  await commits(
    KINDS.map(({ pattern, nodes }) => `CALL () { ${each(20_000 / nodes, `CREATE ${pattern}`)} }`).join(" "),
  );
  expect(await db.count(USERS)).toBe(100_000);
  await commits("MATCH (n) DETACH DELETE n");
  for (const { rule, offender } of KINDS) await refuses(rule, offender);
});

it("takes one large dependency group", async () => {
  await installGuard(await connect(), [DEPENDENCY], true);
  await commits(each(SIZE, "CREATE (:Home {zip: 1, city: 'Oslo', i: i})"));
  await commits("MATCH (n:Home) SET n.city = 'Bergen'");
  await refuses(DEPENDENCY, "MATCH (n:Home) WHERE n.i > 1 SET n.city = n.i");
  await commits("MATCH (n:Home) DETACH DELETE n");
});

it("takes a crowd of old duplicates, and refuses one more", async () => {
  const rule = { ...UNIQUE, whenPresent: ["seen"] };
  await db.run(each(SIZE, "CREATE (:User {email: 'same', seen: 0})"));
  await installGuard(await connect(), [rule], true);
  await commits("MATCH (n:User) SET n.seen = 1");
  await refuses(rule, "CREATE (:User {email: 'same', seen: 0})");
});

it("takes a crowd of relationships at one hub", async () => {
  const policy: Rule[] = [
    { name: "size", kind: "cardinality", path: "(c:Class)<-[:ENROLLS]-(:Student)", min: 1, max: SIZE },
    { name: "load", kind: "cardinality", path: "(s:Student)-[:ENROLLS]->(:Class)-[:HELD_IN]->(t:Term)", max: 1 },
    { name: "held", kind: "ggd", match: "(:Student)-[:ENROLLS]->(c:Class)", require: "(c)-[:HELD_IN]->(:Term)" },
  ];
  const [size, , held] = policy as [Rule, Rule, Rule];
  await installGuard(await connect(), policy, true);
  await commits("CREATE (:Student)-[:ENROLLS]->(:Class)-[:HELD_IN]->(:Term)");
  await commits(`MATCH (c:Class) ${each(SIZE - 1, "CREATE (:Student)-[:ENROLLS]->(c)")}`);
  await refuses(size, "MATCH (c:Class) CREATE (:Student)-[:ENROLLS]->(c)");
  await refuses(held, "MATCH (t:Term) DETACH DELETE t");
  await refuses(size, "MATCH (:Class)<-[r:ENROLLS]-() DELETE r");
  await commits("MATCH (c:Class) DETACH DELETE c");
});

it("takes a crowd of elements on both sides of one joined value", async () => {
  const rule = { name: "known", kind: "ggd", match: "(s:Sale)", require: "(p:Product)", ensure: ["p.code = s.code"] };
  await installGuard(await connect(), [rule], true);
  await commits(each(SIZE / 2, "CREATE (:Sale {code: 1}), (:Product {code: 1, i: i})"));
  await refuses(rule, "MATCH (p:Product) SET p.code = 2");
  await commits("MATCH (p:Product) WHERE p.i > 1 DELETE p");
  await refuses(rule, "MATCH (p:Product) DELETE p");
});

it("does not take its own nodes for the user's when a client writes to every node", async () => {
  const rules = KINDS.map(({ rule }) => rule);
  await installGuard(await connect(), rules, true);
  await commits("CREATE (:Teacher {id: 1})-[:TEACHES]->(n:Course {id: 2})-[:BILLED]->(v:Invoice {id: 3})");
  await commits("MATCH (n:Teacher|Invoice), (v:Invoice) CREATE (n)-[:BILLED]->(v)");
  expect(await db.count(`(:${OWN_LABELS.lock})`)).toBeGreaterThan(0);

  // Outbox rows have no id and no invoice. Our nodes must count neither as offenders nor as teachers.
  await commits("MATCH (n) SET n:Person:Order:Teacher");
  await commits(`MATCH (n:${OWN_LABELS.lock}), (c:Course) CREATE (n)-[:TEACHES]->(c)`);
  await refuses(CARDINALITY, "MATCH ({id: 1})-[r:TEACHES]->() DELETE r");
  await commits("MATCH (n) REMOVE n:Person:Order");
  await commits("MATCH (n) SET n = {}");
  for (const { rule, offender } of KINDS) await refuses(rule, offender);
});
