/** What must hold of every undo and repair, on random policies with every strategy. */
import { describe, expect, it } from "vitest";
import type { Violation } from "../src/engine/violation.js";
import type { Action } from "../src/policy/model.js";
import { type Enforced, loaded, repaired, watched } from "./support/enforce.js";
import { offencesOf, violationsOf } from "./support/oracle.js";
import { applied, changesBetween, type PlainGraph } from "./support/plain-graph.js";
import { Dice, drawScenario } from "./support/random.js";
import { describeScenario, type Scenario, shrunkAsync } from "./support/scenario.js";
import { shapeOf } from "./support/shape.js";
import { SEEDED } from "./support/values.js";

const RUNS = Number(process.env.GRAPHWARDEN_RUNS ?? 60);
const MIXED: Action[] = ["repair", "repair", "repair", "reject"];

/** `check` returns how many actions it judged, so that a property cannot pass for want of any. */
function property(title: string, actions: readonly Action[], check: (scenario: Scenario) => Promise<number>): void {
  const failure = (scenario: Scenario): Promise<unknown> =>
    check(scenario).then(
      () => undefined,
      (error) => error,
    );
  it(title, { timeout: 60_000 + 200 * RUNS }, async () => {
    let judged = 0;
    for (let seed = SEEDED.seed; seed < SEEDED.seed + RUNS; seed++) {
      const scenario = drawScenario(new Dice(seed), { actions, size: 2 + (seed % 4) });
      judged += await check(scenario).catch(async () => {
        const small = await shrunkAsync(scenario, async (candidate) => (await failure(candidate)) !== undefined);
        throw new Error(`GRAPHWARDEN_SEED=${seed}\n${describeScenario(small)}`, { cause: await failure(small) });
      });
    }
    expect(judged).toBeGreaterThan(RUNS / 10);
  });
}

/** Each transaction by itself, on the graph that the clients alone would have made. */
async function eachStep(
  { policy, graph, transactions }: Scenario,
  check: (before: PlainGraph, committed: PlainGraph, result: Enforced) => void,
): Promise<number> {
  let [before, judged] = [graph, 0];
  for (const changes of transactions.slice(0, 6)) {
    const committed = applied(before, changes);
    const result = await watched(policy, before, [() => committed]);
    check(before, committed, result);
    judged += result.plans.length;
    before = committed;
  }
  return judged;
}

const isLink = ({ constraint }: Violation): boolean =>
  (constraint.kind === "key" || constraint.kind === "unique") && constraint.repair?.strategy === "link";
const idsOf = (violations: readonly Violation[]): string[] => violations.map(({ id }) => id);
const rejecting = ({ policy }: Scenario) => loaded(policy).filter(({ action }) => action === "reject");
const mendedBy = ({ ends }: Enforced): string[] =>
  ends.flatMap(({ action, outcome, violations }) => (action === "repair" && outcome === "applied" ? violations : []));

describe("watch", () => {
  property("an undo restores the graph exactly", ["reject", "reject", "repair"], (scenario) =>
    eachStep(scenario, (before, committed, { graph, ends }) => {
      const offends = offencesOf(before, committed, rejecting(scenario)).length > 0;
      if (offends) expect(ends).toMatchObject([{ action: "undo", outcome: "applied" }]);
      else expect(ends.filter(({ action }) => action === "undo")).toEqual([]);
      if (offends) expect(changesBetween(before, graph)).toEqual([]);
    }),
  );

  property("an applied repair ends the violations that its offender opened, and offends no reject", MIXED, (scenario) =>
    eachStep(scenario, (before, committed, result) => {
      if (result.ends.some(({ action }) => action === "undo")) return;
      const constraints = loaded(scenario.policy);
      const old = violationsOf(before, constraints);
      // A merge can hand old dirt to a new group, so a constraint that had any is not judged.
      const left = violationsOf(result.graph, constraints).filter(
        (violation) => !isLink(violation) && !old.some(({ constraint }) => constraint === violation.constraint),
      );
      const refused = result.ends.flatMap(({ outcome, violations }) => (outcome === "applied" ? [] : violations));
      expect(idsOf(left).filter((id) => mendedBy(result).includes(id) && !refused.includes(id))).toEqual([]);
      expect(offencesOf(committed, result.graph, rejecting(scenario))).toEqual([]);
      expect(result.outcomes).not.toContain("conflict");
    }),
  );

  property("the engine is right after offenders that lag", MIXED, async ({ policy, graph, transactions }) => {
    const edits = transactions.slice(0, 6).map((changes) => (current: PlainGraph) => applied(current, changes));
    const result = await watched(policy, graph, edits, { lockstep: false });
    const open = new Set<string>();
    for (const record of result.records) {
      expect(record.type).not.toBe("gap");
      if (record.type === "violation") open[record.status === "resolved" ? "delete" : "add"](record.id);
    }
    expect([...open].sort()).toEqual(idsOf(violationsOf(result.graph, loaded(policy))).sort());
    return result.plans.length;
  });
});

describe("repair", () => {
  property("leaves only what it says it cannot repair, and offends no reject", MIXED, async (scenario) => {
    const { policy, graph } = scenario;
    const result = await repaired(policy, graph);
    const refused = result.ends.flatMap(({ outcome, violations }) => (outcome === "applied" ? [] : violations));
    const left = violationsOf(result.graph, loaded(policy)).filter((violation) => {
      const { constraint, reason } = violation;
      const lacksStrategy = constraint.kind === "cardinality" && reason === "below-min" && !constraint.repair?.generate;
      return constraint.action === "repair" && reason !== "missing" && !isLink(violation) && !lacksStrategy;
    });
    expect(result.isComplete).toBe(true);
    expect(idsOf(left).filter((id) => !refused.includes(id))).toEqual([]);
    expect(offencesOf(graph, result.graph, rejecting(scenario))).toEqual([]);
    return result.plans.length;
  });

  property("applied twice is applied once", MIXED, async ({ policy, graph }) => {
    const once = await repaired(policy, graph);
    expect((await repaired(policy, once.graph)).plans).toEqual([]);
    return once.plans.length;
  });

  property("writes with --apply what it plans without", MIXED, async ({ policy, graph }) => {
    const [planned, written] = [await repaired(policy, graph, { apply: false }), await repaired(policy, graph)];
    const text = ({ plans }: Enforced): string[] =>
      plans.map(({ changes }) =>
        JSON.stringify(changes, (_, value) => (typeof value === "bigint" ? `${value}` : value)).replace(
          /"(new|gw)-\d+"/g,
          '"generated"',
        ),
      );
    expect(changesBetween(graph, planned.graph)).toEqual([]);
    expect(text(planned)).toEqual(text(written));
    return planned.plans.length;
  });

  property("does not depend on the order of the graph's lines", MIXED, async ({ policy, graph }) => {
    const [forwards, backwards] = [await repaired(policy, graph), await repaired(policy, graph.toReversed())];
    expect(shapeOf(backwards.graph)).toEqual(shapeOf(forwards.graph));
    expect(changesBetween(forwards.graph, backwards.graph)).toEqual([]);
    return forwards.plans.length;
  });
});
