/** A flag-only replay keeps no graph beside the engine. It must report what the embedded graph does, on faulty files too. */
import { lastValueFrom } from "rxjs";
import { expect, it } from "vitest";
import { EmbeddedGraph } from "../src/graph/embedded-graph.js";
import type { Change, Transaction } from "../src/graph/transaction.js";
import { stringify } from "../src/graph/value-json.js";
import { EmbeddedDatabase, loadEmbedded } from "../src/pipeline/embedded.js";
import type { ChangeSource } from "../src/pipeline/ports.js";
import type { OutputRecord } from "../src/pipeline/records.js";
import { Replay } from "../src/pipeline/replay.js";
import { watch } from "../src/pipeline/watch.js";
import type { Constraint } from "../src/policy/model.js";
import { constraintsOf } from "./support/policy.js";
import { Dice, drawScenario } from "./support/random.js";
import { SEEDED } from "./support/values.js";

const RUNS = Number(process.env.GRAPHWARDEN_RUNS ?? 300);

/** As a hand-written file might have it: changes left out, repeated or reversed, and states that say only part. */
function damaged(dice: Dice, changes: readonly Change[]): Change[] {
  return changes.flatMap((change): Change[] => {
    const { before, after } = change;
    return dice.weighted<Change[]>(
      [24, () => [change]],
      [2, () => []],
      [1, () => [change, change]],
      [1, () => [change, { before: after, after: before }]],
      [2, () => [{ before: before && { ...before, properties: {} }, after }]],
      [1, () => [{ before: before?.kind === "node" ? { ...before, labels: [] } : before, after }]],
      [1, () => [{ before: before?.kind === "relationship" ? { ...before, start: "", end: "" } : before, after }]],
    );
  });
}

async function recordsOf(constraints: readonly Constraint[], source: ChangeSource): Promise<string[]> {
  const records: OutputRecord[] = [];
  const output = { publish: async (lot: readonly OutputRecord[]) => void records.push(...lot) };
  await lastValueFrom(watch({ constraints, source, output, signal: new AbortController().signal }));
  // Whether a write to a property that no rule reads changed anything, only the embedded graph knows.
  return records.map((record) => stringify(record.type === "summary" ? { ...record, changes: 0 } : record)).sort();
}

it("gives the records of the embedded graph", async () => {
  const seen = new Set<string>();
  for (let seed = SEEDED.seed; seed < SEEDED.seed + RUNS; seed++) {
    const dice = new Dice(seed);
    const { policy, graph: elements, transactions } = drawScenario(dice);
    const constraints = constraintsOf(policy);
    const requests = transactions.map((changes, id): Transaction[] => [
      { id: `${id}`, changes: damaged(dice, changes) },
    ]);
    const graph = new EmbeddedGraph();
    for (const element of elements) graph.put(element);
    const inTurn = async function* () {
      yield* requests;
    };
    const replayed = await recordsOf(constraints, new Replay((loader) => loadEmbedded(graph, loader), inTurn()));
    expect(replayed, `seed ${seed}`).toEqual(await recordsOf(constraints, new EmbeddedDatabase(graph, { requests })));
    for (const record of replayed)
      seen.add(/does not exist|exists already|resolved|"gap"/.exec(record)?.[0] ?? "other");
  }
  if (RUNS >= 100) expect([...seen].sort()).toEqual(["does not exist", "exists already", "other", "resolved"]);
});
