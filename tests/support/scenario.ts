/** A policy, a graph and what happens to it; and how to cut a failing one down to what matters. */
import type { GraphElement } from "../../src/graph/elements.js";
import { type Change, subjectOf } from "../../src/graph/transaction.js";
import { stringify } from "../../src/graph/value-json.js";
import { applied, dependsOn, type PlainGraph, withProperties } from "./plain-graph.js";
import type { Rule } from "./policy.js";

export interface Scenario {
  readonly policy: readonly Rule[];
  readonly graph: PlainGraph;
  readonly transactions: readonly (readonly Change[])[];
}

export function shrunk(scenario: Scenario, fails: (candidate: Scenario) => boolean): Scenario {
  for (const candidate of smaller(scenario)) if (fails(candidate)) return shrunk(candidate, fails);
  return scenario;
}

export async function shrunkAsync(
  scenario: Scenario,
  fails: (candidate: Scenario) => Promise<boolean>,
): Promise<Scenario> {
  for (const candidate of smaller(scenario)) if (await fails(candidate)) return shrunkAsync(candidate, fails);
  return scenario;
}

export function describeScenario({ policy, graph, transactions }: Scenario): string {
  const section = (title: string, items: readonly unknown[]): string[] => [
    title,
    ...items.map((item) => `  ${stringify(item)}`),
  ];
  return [
    ...section("policy", policy),
    ...section("graph", graph),
    ...transactions.flatMap((changes, index) => section(`transaction ${index + 1}`, changes)),
  ].join("\n");
}

function* smaller(scenario: Scenario): Generator<Scenario> {
  const { policy, graph, transactions } = scenario;
  const [first, ...later] = transactions;
  if (first) {
    yield { policy, graph, transactions: transactions.slice(0, -1) };
    yield { policy, graph: applied(graph, first), transactions: later };
  }
  if (policy.length > 1) for (const at of policy.keys()) yield { ...scenario, policy: policy.toSpliced(at, 1) };
  const states = [...graph, ...transactions.flat().map(subjectOf)];
  for (const state of states) yield rewritten(scenario, (other) => (dependsOn(other, state) ? undefined : other));
  for (const name of new Set(states.flatMap(({ properties }) => Object.keys(properties)))) {
    yield rewritten(scenario, (element) => withProperties(element, { [name]: undefined }));
  }
}

function rewritten(scenario: Scenario, rewrite: (element: GraphElement) => GraphElement | undefined): Scenario {
  return {
    policy: scenario.policy,
    graph: scenario.graph.flatMap((element) => rewrite(element) ?? []),
    transactions: scenario.transactions.map((changes) =>
      changes
        .map(({ before, after }) => ({ before: before && rewrite(before), after: after && rewrite(after) }))
        .filter(({ before, after }) => before ?? after),
    ),
  };
}
