import type { Violation } from "../../engine/violation.js";
import { repairSteps } from "../../policy/derive-repair.js";
import { formatTerm } from "../../policy/format.js";
import type { Condition, GgdConstraint } from "../../policy/model.js";
import { conditionReads } from "../../policy/reads.js";
import type { Workspace } from "../workspace.js";
import { Draft } from "./draft.js";
import { Generation } from "./generate.js";
import { type RepairStep, Unrepairable } from "./step.js";

/** Creates the elements of `require`, then writes what `ensure` asks for and does not find. */
export async function repairGgd(
  workspace: Workspace,
  constraint: GgdConstraint,
  violation: Violation,
): Promise<RepairStep | Unrepairable> {
  const { variables, target } = constraint;
  const draft = new Draft(workspace, constraint.name);
  const generation = new Generation(workspace, draft, variables, workspace.engine.members(violation.id));
  await generation.complete(target);
  for (const step of repairSteps(constraint)) {
    if (step.do !== "set") continue;
    const readsIt = (condition: Condition): boolean =>
      conditionReads(condition).some(
        ({ variable, property }) => variable === step.variable && property === step.property,
      );
    // A value that is near enough already is the user's, and stays.
    if (target.conditions.filter(readsIt).every((condition) => generation.holds(condition))) continue;
    const value = generation.value(step.value);
    if (value === undefined) return new Unrepairable(`${formatTerm(step.value, variables)} has no value to copy`);
    await draft.setProperty(generation.ref(step.variable), step.property, value);
  }
  return { changes: draft.changes, mustResolve: true };
}
