/** `link` and `merge`: what becomes of the newcomers to a group of duplicates. */
import type { Violation } from "../../engine/violation.js";
import type { UniqueConstraint } from "../../policy/model.js";
import { byAge, inIdOrder } from "../age.js";
import { elders, stillMembers } from "../groups.js";
import { BATCH_CHANGES } from "../limits.js";
import type { Cause } from "../task.js";
import type { Workspace } from "../workspace.js";
import { Draft } from "./draft.js";
import { fold } from "./merge.js";
import { NOTHING_TO_DO, type RepairStep, Unrepairable } from "./step.js";

/** Up to this many newcomers are each asked for their link. For more, one read of the incumbent's links is quicker. */
const ASKED_ONE_BY_ONE = 8;
const EVERY_LINK = 2 ** 31;

export async function repairDuplicates(
  workspace: Workspace,
  constraint: UniqueConstraint,
  violation: Violation,
  cause: Cause | undefined,
): Promise<RepairStep | Unrepairable> {
  const { engine } = workspace;
  const { repair } = constraint;
  const arrived = inIdOrder(cause ? stillMembers(engine, violation, cause.added) : engine.members(violation.id));
  // Where the elders have all gone or there were none, whoever else is there stands in, and else one of the newcomers.
  const incumbent =
    stillMembers(engine, violation, cause?.elders ?? [])[0] ??
    (cause?.elders?.length ? elders(engine, violation, arrived, repair?.by)[0] : undefined) ??
    byAge(engine, "node", arrived, repair?.by, "oldest")[0];
  const newcomers = arrived.filter((id) => id !== incumbent);
  if (incumbent === undefined || newcomers.length === 0) return NOTHING_TO_DO;

  const draft = new Draft(workspace, constraint.name);
  const premises = [{ kind: "node", id: incumbent }] as const;
  if (repair?.strategy === "link") {
    const unlinked = await withoutLink(workspace, repair.type, incumbent, newcomers);
    for (const id of unlinked.slice(0, BATCH_CHANGES)) draft.generateRelationship(repair.type, id, incumbent);
    return { changes: draft.changes, premises, hasMore: unlinked.length > BATCH_CHANGES };
  }
  const folded = await fold(workspace, draft, incumbent, newcomers, BATCH_CHANGES);
  return folded instanceof Unrepairable
    ? folded
    : { changes: draft.changes, premises, hasMore: folded < newcomers.length };
}

/** A link in either direction will do. */
async function withoutLink(
  workspace: Workspace,
  type: string,
  incumbent: string,
  newcomers: readonly string[],
): Promise<string[]> {
  const queries =
    newcomers.length > ASKED_ONE_BY_ONE
      ? [{ node: incumbent, type, limit: EVERY_LINK }]
      : newcomers.map((node) => ({ node, other: incumbent, type, limit: 1 }));
  const linked = new Set<string>();
  for (const query of queries)
    for (const { start, end } of await workspace.relationships(query)) linked.add(start).add(end);
  return newcomers.filter((id) => !linked.has(id));
}
