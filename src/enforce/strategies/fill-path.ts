/** `generate`: adds matches of a cardinality's path until there are `min`. */
import { badness, elementGroupId, type Violation } from "../../engine/violation.js";
import { propertyOf } from "../../graph/elements.js";
import type { CardinalityConstraint, Step } from "../../policy/model.js";
import { CHASE_WRITES_MAX } from "../limits.js";
import type { Cause } from "../task.js";
import type { Workspace } from "../workspace.js";
import { Draft } from "./draft.js";
import { type Bindings, Generation } from "./generate.js";
import { longestDeadEnd } from "./prefix.js";
import { type RepairStep, UNSATISFIABLE, type Unrepairable } from "./step.js";

export async function fillPath(
  workspace: Workspace,
  constraint: CardinalityConstraint,
  violation: Violation,
  cause: Cause | undefined,
): Promise<RepairStep | Unrepairable> {
  const { variables, per } = constraint;
  const grouping = [0, ...per];
  const group: Bindings = variables.map(({ name }, variable) =>
    grouping.includes(variable) ? (propertyOf(violation.key, name) as string | undefined) : undefined,
  );
  // An anchor with no match gets a whole group: part of one would be a violation of its own.
  const isWhole = !cause || (violation.count === 0 && per.length > 0);
  const allowed = isWhole ? 0 : Math.max(0, badness(violation) - cause.worsening);
  const start = workspace.mark;
  try {
    let writes = 0;
    for (let lacking = badness(violation); lacking > allowed && writes <= CHASE_WRITES_MAX; ) {
      const draft = new Draft(workspace, constraint.name);
      const generation = await addMatch(workspace, draft, constraint, group);
      for (const variable of grouping) group[variable] = generation.ref(variable).id;
      const { changes } = draft;
      writes += changes.length;
      workspace.apply(changes);
      const ids = grouping.map((variable) => group[variable] as string);
      const rest =
        workspace.engine.violation(elementGroupId(constraint, "below-min", ids)) ??
        workspace.engine.violation(violation.id);
      if (rest && badness(rest) >= lacking) return UNSATISFIABLE;
      lacking = rest ? badness(rest) : 0;
    }
    return { changes: workspace.changesSince(start) };
  } finally {
    workspace.rollBack(start);
  }
}

async function addMatch(
  workspace: Workspace,
  draft: Draft,
  constraint: CardinalityConstraint,
  group: Bindings,
): Promise<Generation> {
  const { path, variables, repair } = constraint;
  const bound = await longestDeadEnd(workspace, constraint, group);
  const generation = new Generation(workspace, draft, variables, bound);
  const counted = (path.steps[0] as Step).variable;
  // With an entry of its own the counted relationship is always a new one.
  await generation.complete(path, new Map([[counted, {}], ...(repair?.generate ?? [])]));
  for (const condition of path.conditions) {
    if (condition.test !== "compare" || condition.operator !== "=") continue;
    for (const [target, source] of [
      [condition.left, condition.right],
      [condition.right, condition.left],
    ] as const) {
      if (target.term !== "property" || bound[target.variable] !== undefined || generation.value(target) !== undefined)
        continue;
      const [value, ref] = [generation.value(source), generation.ref(target.variable)];
      if (value !== undefined && draft.isGenerated(ref)) await draft.setProperty(ref, target.property, value);
    }
  }
  return generation;
}
