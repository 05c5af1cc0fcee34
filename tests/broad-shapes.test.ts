/** Under many properties the store goes by an element's own, and not by the policy's. The answers must be the same. */
import { expect, it } from "vitest";
import { agreedVerdicts } from "./support/agreement.js";
import { startedEngine } from "./support/engine.js";
import { node } from "./support/plain-graph.js";
import { constraintsOf } from "./support/policy.js";
import { Dice, drawScenario } from "./support/random.js";
import { SEEDED } from "./support/values.js";

const properties = Array.from({ length: 20 }, (_, index) => `unused${index}`);
const BROAD = [
  { name: "broad-nodes", kind: "unique", labels: "A", properties },
  { name: "broad-relationships", kind: "unique", type: "R", properties },
];

it("agrees with the oracle where some labels and types have many properties", () => {
  let events = 0;
  for (let seed = SEEDED.seed; seed < SEEDED.seed + 150; seed++) {
    const scenario = drawScenario(new Dice(seed));
    for (const verdict of agreedVerdicts({ ...scenario, policy: [...scenario.policy, ...BROAD] }))
      events += verdict.events.length;
  }
  expect(events).toBeGreaterThan(150);
});

it.each([
  [{ unused1: 1 }, true],
  [{ unused1: 1, unused2: 3 }, true],
  [{ unused1: 1, unused2: 2, unused3: 3 }, true],
  [{ unused1: 1, unused2: 2, other: 3 }, false],
])("tells whether the before-state %j has drifted, and ends in the after-state", (before, hasDrifted) => {
  const engine = startedEngine(constraintsOf(BROAD), [node(1, "A", { unused1: 1, unused2: 2 })]);
  const after = node(1, "A", { unused4: 4 });
  expect(engine.apply([{ before: node(1, "A", before), after }]).drift !== undefined).toBe(hasDrifted);
  expect(engine.known(after)).toEqual(after);
});
