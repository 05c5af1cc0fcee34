/** Random cases for the guard. Installing one takes seconds and drawing one does not, so dull ones are drawn again. */
import { compileGuard } from "../../connectors/neo4j/guard/compile.js";
import type { Change } from "../../src/graph/transaction.js";
import type { Constraint } from "../../src/policy/model.js";
import { offencesOf, violationsOf } from "../../tests/support/oracle.js";
import { applied, type PlainGraph } from "../../tests/support/plain-graph.js";
import { constraintsOf, type Rule } from "../../tests/support/policy.js";
import { Dice, drawGraph, drawPolicy, drawTransaction, drawWorld, type World } from "../../tests/support/random.js";

type Kind = Constraint["kind"];

const TRANSACTIONS = 60;
const DRAWS_MAX = 1000;

interface Step {
  readonly before: PlainGraph;
  readonly changes: readonly Change[];
  /** By the oracle. If there is any, the next step starts from the same graph. */
  readonly offended: readonly string[];
}

export interface GuardCase {
  readonly policy: readonly Rule[];
  readonly graph: PlainGraph;
  readonly steps: readonly Step[];
}

/** Any six seeds in a row give each kind to an even seed. */
export function kindsFor(seed: number): Kind[] {
  return [["key", "unique", "dependency"][seed % 3], ["cardinality", "ggd"][(seed >> 1) % 2]] as Kind[];
}

/** Each rule is the only one offended by some step. With an even seed, each also lets a step pass over dirty data. */
export function drawGuardCase(seed: number): GuardCase {
  const dice = new Dice(seed);
  for (let draw = 0; draw < DRAWS_MAX; draw++) {
    const world = drawWorld(dice, { storable: true });
    const policy = kindsFor(seed).map(
      (kind) => drawPolicy(dice, world, { kinds: [kind], actions: ["reject"] })[0] as Rule,
    );
    const constraints = constraintsOf(policy);
    if (compileGuard(constraints, []).unguarded.size > 0) continue;
    const graph = drawGraph(dice, world);
    const steps = drawSteps(dice, world, graph, constraints);
    const isRefused = ({ name }: Constraint): boolean =>
      steps.some(({ offended }) => offended.length > 0 && offended.every((other) => other === name));
    const passesDirty = (constraint: Constraint): boolean =>
      steps.some(
        ({ before, changes, offended }) =>
          offended.length === 0 &&
          changes.length > 0 &&
          violationsOf(applied(before, changes), [constraint]).length > 0,
      );
    if (constraints.every(isRefused) && (seed % 2 === 1 || constraints.every(passesDirty)))
      return { policy, graph, steps };
  }
  throw new Error(`seed ${seed} gave no case that tests both of its rules`);
}

function drawSteps(dice: Dice, world: World, graph: PlainGraph, constraints: readonly Constraint[]): Step[] {
  let current = graph;
  return Array.from({ length: TRANSACTIONS }, () => {
    const before = current;
    const changes = drawTransaction(dice, world, before);
    const after = applied(before, changes);
    const offended = offencesOf(before, after, constraints).map(({ constraint }) => constraint.name);
    if (offended.length === 0) current = after;
    return { before, changes, offended };
  });
}
