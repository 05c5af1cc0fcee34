/** Whatever fails and wherever: the topic comes to equal a check, each transaction is judged, and no action is repeated. */
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { drop, loaded, put } from "./support/enforce.js";
import { LoggedDatabase } from "./support/logged-database.js";
import { violationsOf } from "./support/oracle.js";
import { node, nodesOf } from "./support/plain-graph.js";
import { Dice } from "./support/random.js";
import { FAULTS, type Fault, latestById, Simulation } from "./support/simulation.js";
import { SEEDED } from "./support/values.js";

const SCRIPTS = Number(process.env.GRAPHWARDEN_RUNS ?? 3);
const constraints = loaded([
  { name: "email", kind: "unique", labels: "User", properties: "email", action: "reject" },
  { name: "billed", kind: "ggd", match: "(o:Order)", require: "(o)-[:BILLED]->(:Invoice)", action: "repair" },
  { name: "tag", kind: "key", labels: "Tag", properties: "name" },
]);

/** Each transaction's fate is the same whenever it is checked. */
function script(seed: number, database: LoggedDatabase) {
  const dice = new Dice(seed);
  const facts = {
    kept: [] as string[],
    undone: [] as string[],
    flagged: [] as string[],
    orders: 0,
    mended: new Set<string>(),
  };
  const nameless: number[] = [];
  const kinds: Record<string, (id: number) => unknown> = {
    valid: (id) => facts.kept.push(`${id}`) && database.commit(put(node(id, "User", { email: `${id}` }))),
    duplicate: (id) => facts.undone.push(database.commit(put(node(id, "User", { email: "taken" })))),
    order: (id) => ++facts.orders && database.commit(put(node(id, "Order"))),
    nameless: (id) => nameless.push(id) && facts.flagged.push(database.commit(put(node(id, "Tag")))),
    mend: (id) => {
      const tag = nameless.shift();
      if (tag === undefined) return kinds.nameless?.(id);
      facts.mended.add(`${tag}`);
      return facts.flagged.push(database.commit(drop(node(tag, "Tag"))));
    },
  };
  const names = Object.keys(kinds);
  const order = dice.shuffled([...names, ...dice.times(3, 3, () => dice.pick(names))]);
  return {
    facts,
    clients: order.map((name, at) => () => void kinds[name]?.(100 + at)),
  };
}

async function simulate(seed: number, shards: number, faults: ReadonlyMap<number, Fault>): Promise<Simulation> {
  const database = new LoggedDatabase([node(1, "User", { email: "taken" }), node(2, "Tag")], { pageSize: 4 });
  const { facts, clients } = script(seed, database);
  const simulation = new Simulation(database, constraints, clients, shards, faults);
  await simulation.run();
  const { violations, actions, published } = simulation;
  const labelled = (label: string) => nodesOf(database.graph).filter(({ labels }) => labels.includes(label));
  const judged = new Set(violations.map(({ tx }) => tx?.id));
  const applied = actions.filter(({ outcome }) => outcome === "applied");
  const untrue = [];
  for (const { id, outcome } of latestById(actions))
    if (outcome === "planned" || (outcome === "applied") !== (await database.wasApplied(id))) untrue.push(outcome);
  expect(
    {
      open: latestById(violations)
        .flatMap(({ status, id, count }) => (status === "resolved" ? [] : `${id} ${count}`))
        .sort(),
      users: labelled("User")
        .map(({ id }) => id)
        .sort(),
      invoices: labelled("Invoice").length,
      undone: latestById(applied)
        .flatMap(({ action, tx }) => (action === "undo" ? tx?.id : []))
        .sort(),
      appliedTwice: [...faults.values()].includes("duplicate") ? 0 : applied.length - latestById(applied).length,
      untrue,
      unjudged: [...facts.flagged, ...facts.undone].filter((id) => !judged.has(id)),
      falselyResolved: violations.filter(
        ({ constraint, status, nodes }) =>
          constraint === "tag" && status === "resolved" && !facts.mended.has(`${nodes[0]}`),
      ),
      gaps: published.filter(({ type }) => type === "gap"),
    },
    `seed ${seed}: ${[...faults].map(([step, fault]) => `${fault} at step ${step} (${simulation.steps[step]})`)}`,
  ).toEqual({
    open: violationsOf(database.graph, constraints)
      .map(({ id, count }) => `${id} ${count}`)
      .sort(),
    users: ["1", ...facts.kept].sort(),
    invoices: facts.orders,
    undone: facts.undone.sort(),
    appliedTwice: 0,
    untrue: [],
    unjudged: [],
    falselyResolved: [],
    gaps: [],
  });
  return simulation;
}

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"] }));
afterEach(() => void vi.useRealTimers());

describe.each([
  { shards: 1, scripts: SCRIPTS },
  { shards: 2, scripts: Math.ceil(SCRIPTS / 4) },
])("with $shards shards, the promise holds", ({ shards, scripts }) => {
  it.each(FAULTS)("through a %s at each step in turn", async (fault) => {
    for (let seed = SEEDED.seed; seed < SEEDED.seed + scripts; seed++) {
      const { steps } = await simulate(seed, shards, new Map());
      expect(steps).toEqual(expect.arrayContaining(["read", "snapshot", "publish", "write", "save"]));
      // The steps after the last record are those of an idle process.
      for (let step = 0; step < steps.lastIndexOf("publish") + 10; step++)
        await simulate(seed, shards, new Map([[step, fault]]));
    }
  });

  it("through many faults in one run", async () => {
    for (let seed = SEEDED.seed; seed < SEEDED.seed + 150 * scripts; seed++) {
      const dice = new Dice(seed);
      const faults = Array.from({ length: 12 }, () => [dice.between(0, 150 * shards), dice.pick(FAULTS)]);
      await simulate(seed, shards, new Map(faults as [number, Fault][]));
    }
  });
});
