/** `detach`: deletes the relationships above `max`. */
import type { Violation } from "../../engine/violation.js";
import type { CardinalityConstraint } from "../../policy/model.js";
import { ageOf, byAge, inIdOrder } from "../age.js";
import { BATCH_CHANGES } from "../limits.js";
import type { Cause } from "../task.js";
import type { Workspace } from "../workspace.js";
import { type RepairStep, Unrepairable } from "./step.js";

export async function detach(
  workspace: Workspace,
  { max, repair }: CardinalityConstraint,
  violation: Violation,
  cause: Cause | undefined,
): Promise<RepairStep | Unrepairable> {
  const { engine } = workspace;
  const { detach: first = "newest", by } = repair ?? {};
  const surplus = Math.min(violation.count - max, cause?.worsening ?? Number.POSITIVE_INFINITY);
  let candidates = engine.members(violation.id);
  if (cause && first === "newest") {
    const added = new Set(cause.added);
    candidates = candidates.filter((id) => added.has(id));
  } else if (surplus < candidates.length) {
    if (by === undefined)
      return new Unrepairable('nothing says which relationship is the newest; name a property that does, with "by"');
    candidates = candidates.filter((id) => ageOf(engine, "relationship", id, by) !== undefined);
    if (candidates.length < surplus)
      return new Unrepairable(`too few of the relationships have a ${by} to say which is the ${first}`);
  }
  // What a transaction added is bounded by its size already.
  const count = cause ? surplus : Math.min(surplus, BATCH_CHANGES);
  // Of equals the smallest id stays, so the largest goes first.
  const ids = byAge(engine, "relationship", inIdOrder(candidates).reverse(), by, first).slice(0, Math.max(0, count));
  const relationships = await workspace.elements(ids.map((id) => ({ kind: "relationship", id })));
  return { changes: relationships.map((before) => ({ before, after: undefined })), hasMore: count < surplus };
}
