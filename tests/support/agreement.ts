/** Plays a scenario on the engine, and holds every answer against the oracle's. */
import { deepStrictEqual } from "node:assert";
import type { Violation, ViolationEvent } from "../../src/engine/violation.js";
import { stringify } from "../../src/graph/value-json.js";
import { startedEngine } from "./engine.js";
import { eventsOf, offencesOf, violationsOf } from "./oracle.js";
import { applied } from "./plain-graph.js";
import { constraintsOf } from "./policy.js";
import type { Scenario } from "./scenario.js";

/** What one transaction did. */
export interface Verdict {
  readonly events: readonly ViolationEvent[];
  readonly offences: readonly Violation[];
}

/** Throws at the first difference. */
export function agreedVerdicts(scenario: Scenario): Verdict[] {
  const constraints = constraintsOf(scenario.policy);
  const engine = startedEngine(constraints, scenario.graph);
  let graph = scenario.graph;
  agree("open at the start", [...engine.violations()], violationsOf(graph, constraints), violationText);
  return scenario.transactions.map((changes, index) => {
    const [before, after] = [graph, applied(graph, changes)];
    graph = after;
    const { events, offences, drift } = engine.apply([...changes]);
    const verdict = { events, offences: offences.map(({ violation }) => violation) };
    const at = `transaction ${index + 1}`;
    deepStrictEqual({ at, drift }, { at, drift: undefined });
    agree(`open after ${at}`, [...engine.violations()], violationsOf(after, constraints), violationText);
    agree(`events of ${at}`, verdict.events, eventsOf(before, after, constraints), eventText);
    agree(`offences of ${at}`, verdict.offences, offencesOf(before, after, constraints), violationText);
    return verdict;
  });
}

/** Order is free, but an answer given twice is a difference. */
function agree<Item>(
  what: string,
  engine: readonly Item[],
  oracle: readonly Item[],
  text: (item: Item) => string,
): void {
  const [actual, expected] = [engine.map(text).sort(), oracle.map(text).sort()];
  if (actual.join("\n") === expected.join("\n")) return;
  const lines = (who: string, own: string[], other: string[]): string[] =>
    own.filter((line, at) => line === own[at - 1] || !other.includes(line)).map((line) => `  only the ${who}: ${line}`);
  throw new Error([what, ...lines("engine", actual, expected), ...lines("oracle", expected, actual)].join("\n"));
}

function violationText({ constraint, id, reason, count, key, nodes, relationships, truncated }: Violation): string {
  return stringify({ constraint: constraint.name, reason, count, key, nodes, relationships, truncated, id });
}

function eventText({ status, violation, previous }: ViolationEvent): string {
  return `${status} ${violationText(violation)}${previous ? ` from ${violationText(previous)}` : ""}`;
}
