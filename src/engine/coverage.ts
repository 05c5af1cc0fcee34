import type { Condition, Constraint, Pattern } from "../policy/model.js";
import { type Selector, selectorsOf } from "../policy/selectors.js";
import { Binding, type Test } from "./match/binding.js";
import type { Store } from "./store/store.js";

/**
 * How many elements a constraint speaks of: those in scope that have the properties it needs (for a key, all in scope),
 * or those that can stand at the first node of its pattern. It reads the whole store.
 */
export function coverageOf(store: Store, constraint: Constraint): number {
  const { kind } = selectorsOf(constraint)[0] as Selector;
  const binding = new Binding(
    store,
    "variables" in constraint ? constraint.variables : [{ kind, name: "", named: false }],
  );
  const isCovered: Test = binding.fit(firstVariable(constraint), 0);
  let covered = 0;
  for (let slot = 1; slot <= store.table(kind).fields.highest; slot++) {
    binding.slots[0] = slot;
    if (isCovered()) covered++;
  }
  return covered;
}

function firstVariable(constraint: Constraint): Pattern {
  if (constraint.kind === "ggd") return constraint.source;
  if (constraint.kind === "cardinality") return constraint.path;
  const { labels, properties } = selectorsOf(constraint)[0] as Selector;
  const needed = constraint.kind === "key" ? [] : properties;
  const conditions = needed.map((property): Condition => ({ test: "presence", present: true, variable: 0, property }));
  return { nodes: [{ variable: 0, labels }], steps: [], conditions };
}
