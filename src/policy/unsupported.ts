import { repairSteps } from "./derive-repair.js";
import type { Constraint } from "./model.js";

/** Why a valid constraint cannot be enforced: it asks for a repair strategy that the chase does not have. */
export function unsupportedRepair(constraint: Constraint): string | undefined {
  if (constraint.action !== "repair") return undefined;
  const refusal = "is not available in this release; use flag or reject";
  if (constraint.kind !== "ggd") return `repair of a ${constraint.kind} constraint ${refusal}`;
  return repairSteps(constraint).some((step) => step.do === "merge") ? `repair by merging nodes ${refusal}` : undefined;
}
