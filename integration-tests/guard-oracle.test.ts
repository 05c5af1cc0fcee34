/** The guard and the Cypher evaluator against the oracle. Seeds work as in `tests/engine-oracle.test.ts`. */
import { expect, it } from "vitest";
import { type Connection, CypherEvaluator } from "../connectors/neo4j/index.js";
import type { Violation } from "../src/engine/violation.js";
import { stringify } from "../src/graph/value-json.js";
import type { Constraint } from "../src/policy/model.js";
import { violationsOf } from "../tests/support/oracle.js";
import { constraintsOf, type Rule } from "../tests/support/policy.js";
import { Dice, drawGraph, drawPolicy, drawWorld } from "../tests/support/random.js";
import { describeScenario } from "../tests/support/scenario.js";
import { seeds } from "../tests/support/values.js";
import { useDatabase } from "./support/database.js";
import { connect, installGuard, refusalOf } from "./support/guard.js";
import { drawGuardCase, kindsFor } from "./support/guard-case.js";

const AUDIT_SEEDS = seeds(12);
const QUIET = { info() {}, warn() {} };

const database = useDatabase();

it("the guard refuses exactly the transactions that offend", { timeout: 0 }, async () => {
  const connection = await connect();
  for (const seed of seeds(4)) {
    const { policy, graph, steps } = drawGuardCase(seed);
    await database.reset();
    await database.load(graph);
    const { manifest } = await installGuard(connection, policy);
    expect(manifest.unguarded, `seed ${seed}`).toEqual({});

    for (const { before, changes, offended } of steps) {
      const story = `seed ${seed}\n${describeScenario({ policy, graph: before, transactions: [changes] })}`;
      const refusal = await refusalOf(database.commit(changes)).catch((cause) =>
        Promise.reject(new Error(story, { cause })),
      );
      if (offended.length === 0) expect(refusal, story).toBeUndefined();
      else expect(offended, story).toContain(refusal?.kind === "violation" && refusal.constraint);
    }
  }
});

it("the Cypher evaluator finds what the oracle finds, with and without indexes", { timeout: 0 }, async () => {
  const connection = await connect();
  const seen = new Set<string>();
  for (const seed of AUDIT_SEEDS) {
    const dice = new Dice(seed);
    const world = drawWorld(dice, { storable: true });
    const policy = kindsFor(seed).map((kind) => drawPolicy(dice, world, { kinds: [kind] })[0] as Rule);
    await database.reset();
    for (const label of seed % 2 === 0 ? world.labels : []) {
      const on = (name: string) => `\`${name.replaceAll("`", "``")}\``;
      for (const property of world.properties)
        await database.run(`CREATE INDEX FOR (n:${on(label)}) ON n.${on(property)}`);
    }
    await database.run("CALL db.awaitIndexes()");
    for (let round = 0; round < 6; round++) {
      await database.run("MATCH (n) DETACH DELETE n");
      await database.load(drawGraph(dice, world));
      const graph = await database.read();
      for (const constraint of constraintsOf(policy)) {
        const story = `seed ${seed}, ${constraint.name}\n${describeScenario({ policy, graph, transactions: [] })}`;
        const found = await evaluate(connection, constraint).catch((cause) =>
          Promise.reject(new Error(story, { cause })),
        );
        if (!found) continue;
        expect(texts(found), story).toEqual(texts(violationsOf(graph, [constraint])));
        for (const { reason } of found) seen.add(reason);
      }
    }
  }
  if (AUDIT_SEEDS.length >= 12) expect([...seen]).toHaveLength(6);
});

async function evaluate(connection: Connection, constraint: Constraint): Promise<Violation[] | undefined> {
  const lots = (await CypherEvaluator.open(connection, QUIET)).violations(constraint);
  if (!lots) return undefined;
  const found: Violation[] = [];
  for await (const lot of lots) found.push(...lot);
  return found;
}

function texts(violations: readonly Violation[]): string[] {
  return violations
    .map(({ id, reason, count, key, nodes, relationships, truncated }) =>
      stringify({ reason, count, key, nodes, relationships, truncated, id }),
    )
    .sort();
}
