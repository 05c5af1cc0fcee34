/** The shards' engines together say what the oracle says of the whole graph. */
import { expect, it } from "vitest";
import { Engine } from "../src/engine/engine.js";
import { stringify } from "../src/graph/value-json.js";
import { encodeEntry, JournalReader } from "../src/pipeline/shards/journal.js";
import { Share } from "../src/pipeline/shards/share.js";
import { violationRecord } from "../src/pipeline/to-records.js";
import { violationsOf } from "./support/oracle.js";
import { applied, node, type PlainGraph, relationship } from "./support/plain-graph.js";
import { constraintsOf } from "./support/policy.js";
import { Dice, drawScenario } from "./support/random.js";
import { SEEDED } from "./support/values.js";

const RUNS = Number(process.env.GRAPHWARDEN_RUNS ?? 150);

function shardsOf(constraints: ReturnType<typeof constraintsOf>, graph: PlainGraph, count: number) {
  return Array.from({ length: count }, (_, shard) => {
    const share = new Share(constraints, shard, count);
    const engine = new Engine(share.constraints);
    engine.loadChanges(share.loads(graph.map((after) => ({ before: undefined, after }))));
    engine.start();
    return { share, engine };
  });
}

it("finds each violation in the one shard that owns its record, after a trip through the journal", async () => {
  for (let seed = SEEDED.seed; seed < SEEDED.seed + RUNS; seed++) {
    const scenario = drawScenario(new Dice(seed));
    const constraints = constraintsOf(scenario.policy);
    let { graph } = scenario;
    const shards = shardsOf(constraints, graph, 2 + (seed % 3));
    for (const changes of [[], ...scenario.transactions]) {
      graph = applied(graph, changes);
      const texts = encodeEntry({ shards: 2, era: 0, since: 0 }, { transactions: [{ id: "1", changes }] }, 2000);
      const read = async () => ({ messages: texts.map((text, offset) => ({ text, offset })), next: 0, isAtEnd: true });
      const [entry] = await new JournalReader({ read } as never, 0).read(false);
      const found = shards.flatMap(({ share, engine }) => {
        expect(
          engine.apply(share.changes(entry?.transactions?.[0]?.changes ?? [])).drift,
          `seed ${seed}`,
        ).toBeUndefined();
        const records = [...engine.violations()].map((violation) => violationRecord("opened", violation, null));
        // Owners that have never heard of the constraint, as during a change of policy.
        const owners = shards.map((_, shard) => new Share([], shard, shards.length));
        for (const record of records)
          expect(owners.filter((one) => one.owns(record)).map((one) => one.shard)).toEqual([share.shard]);
        return records;
      });
      const whole = violationsOf(graph, constraints).map((violation) => violationRecord("opened", violation, null));
      expect(found.map(stringify).sort(), `seed ${seed}`).toEqual(whole.map(stringify).sort());
    }
  }
});

it("keeps in each of four shards about a quarter of the anchors and of their relationships", () => {
  const students = Array.from({ length: 2000 }, (_, id) => node(id + 1, "Student"));
  const graph = [node(0, "Course"), ...students, ...students.map(({ id }) => relationship(id, id, "ENROLLS", 0))];
  const rule = { name: "load", kind: "cardinality", path: "(:Student)-[:ENROLLS]->(:Course)", max: 3 } as const;
  for (const { engine } of shardsOf(constraintsOf([rule]), graph, 4)) {
    const kept = graph.filter((element) => engine.known(element)).length / graph.length;
    expect(kept).toBeGreaterThan(0.2);
    expect(kept).toBeLessThan(0.3);
  }
});
