/** Seeded policies, graphs and transactions. Draw a world first, and the rest from it. */
import { applied } from "./plain-graph.js";
import type { Dice } from "./random/dice.js";
import { drawGraph, drawTransaction } from "./random/graph.js";
import { drawPolicy, type PolicyOptions } from "./random/policy.js";
import { drawWorld, type WorldOptions } from "./random/world.js";
import type { Scenario } from "./scenario.js";

export { drawCrowdScenario } from "./random/crowd.js";
export { Dice } from "./random/dice.js";
export type { World } from "./random/world.js";
export { drawGraph, drawPolicy, drawTransaction, drawWorld };

export function drawScenario(dice: Dice, options: WorldOptions & PolicyOptions = {}): Scenario {
  const world = drawWorld(dice, options);
  const [policy, graph] = [drawPolicy(dice, world, options), drawGraph(dice, world)];
  let current = graph;
  const transactions = dice.times(4, 16, () => {
    const changes = drawTransaction(dice, world, current);
    current = applied(current, changes);
    return changes;
  });
  return { policy, graph, transactions };
}
