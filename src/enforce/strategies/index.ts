import type { Violation } from "../../engine/violation.js";
import type { Cause } from "../task.js";
import type { Workspace } from "../workspace.js";
import { detach } from "./detach.js";
import { repairDuplicates } from "./duplicates.js";
import { fillPath } from "./fill-path.js";
import { repairGgd } from "./ggd.js";
import { keepOneValue } from "./keep.js";
import type { RepairStep, Unrepairable } from "./step.js";

/** The next step for an open violation of a `repair` constraint. It leaves the workspace as it is. */
export function repairStep(
  workspace: Workspace,
  violation: Violation,
  cause: Cause | undefined,
): Promise<RepairStep | Unrepairable> {
  const { constraint } = violation;
  switch (constraint.kind) {
    case "unique":
    case "key":
      return repairDuplicates(workspace, constraint, violation, cause);
    case "dependency":
      return keepOneValue(workspace, constraint, violation, cause);
    case "cardinality":
      return (violation.reason === "above-max" ? detach : fillPath)(workspace, constraint, violation, cause);
    case "ggd":
      return repairGgd(workspace, constraint, violation);
  }
}
