import type { Violation } from "../../engine/violation.js";
import { invariant } from "../../graph/errors.js";
import type { Cause } from "../task.js";
import type { Workspace } from "../workspace.js";
import { repairGgd } from "./ggd.js";
import type { RepairStep, Unrepairable } from "./step.js";

/** The next step for an open violation of a `repair` constraint. It leaves the workspace as it is. */
export function repairStep(
  workspace: Workspace,
  violation: Violation,
  _cause: Cause | undefined,
): Promise<RepairStep | Unrepairable> {
  const { constraint } = violation;
  invariant(constraint.kind === "ggd", "the loader to refuse other repairs");
  return repairGgd(workspace, constraint, violation);
}
