import type { Violation } from "../../engine/violation.js";
import { repairSteps } from "../../policy/derive-repair.js";
import { formatTerm } from "../../policy/format.js";
import type { Condition, GgdConstraint } from "../../policy/model.js";
import { conditionReads, termVariables } from "../../policy/reads.js";
import type { Workspace } from "../workspace.js";
import { Draft } from "./draft.js";
import { Generation } from "./generate.js";
import { fold } from "./merge.js";
import { type RepairStep, Unrepairable } from "./step.js";

/**
 * Creates the elements of `require`, then writes what `ensure` asks for and does not find.
 * A merge of two matched nodes is a step of its own: it makes new matches, which the chase then takes up.
 */
export async function repairGgd(
  workspace: Workspace,
  constraint: GgdConstraint,
  violation: Violation,
): Promise<RepairStep | Unrepairable> {
  const { variables, target } = constraint;
  const draft = new Draft(workspace, constraint.name);
  const generation = new Generation(workspace, draft, variables, workspace.engine.members(violation.id));
  const steps = repairSteps(constraint);
  const merge = generation.equate(
    steps.flatMap((step) => (step.do === "merge" ? [[step.keep, step.fold] as const] : [])),
  );
  if (!merge) await generation.complete(target);
  for (const step of steps) {
    if (step.do !== "set" || !generation.areBound([step.variable, ...termVariables(step.value)])) continue;
    const readsIt = (condition: Condition): boolean =>
      conditionReads(condition).some(
        ({ variable, property }) => variable === step.variable && property === step.property,
      );
    // A value that is near enough already is the user's, and stays.
    if (target.conditions.filter(readsIt).every((condition) => generation.holds(condition))) continue;
    const value = generation.value(step.value);
    if (value !== undefined) await draft.setProperty(generation.ref(step.variable), step.property, value);
    else if (!merge) return new Unrepairable(`${formatTerm(step.value, variables)} has no value to copy`);
  }
  const folded = merge && (await fold(workspace, draft, merge.keep, [merge.fold]));
  return folded instanceof Unrepairable ? folded : { changes: draft.changes, mustResolve: true };
}
