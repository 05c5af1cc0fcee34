import {
  describeRef,
  GENERATED_BY,
  type GraphNode,
  type GraphRelationship,
  propertyOf,
  setProperty,
} from "../../graph/elements.js";
import { CHASE_WRITES_MAX } from "../limits.js";
import type { Workspace } from "../workspace.js";
import type { Draft } from "./draft.js";
import { Unrepairable } from "./step.js";

/** Moving a relationship takes two writes. */
const MOVED_MAX = CHASE_WRITES_MAX / 2;

/**
 * Folds nodes into `keep`, in the order given, until the draft has about `writesMax` writes. Returns how many.
 * Their labels, the properties that `keep` lacks, and every relationship move over. One between them becomes a loop.
 */
export async function fold(
  workspace: Workspace,
  draft: Draft,
  keep: string,
  ids: readonly string[],
  writesMax = Number.POSITIVE_INFINITY,
): Promise<number | Unrepairable> {
  const before = await draft.element<GraphNode>({ kind: "node", id: keep });
  const labels = new Set(before.labels);
  const properties = { ...before.properties };
  const folded = new Set<string>();
  const moved = new Map<string, GraphRelationship>();
  for (const id of ids) {
    if (folded.size + 2 * moved.size >= writesMax) break;
    const node = await draft.element<GraphNode>({ kind: "node", id });
    const relationships = await workspace.relationships({ node: id, limit: MOVED_MAX + 1 });
    if (relationships.length > MOVED_MAX) {
      return new Unrepairable(
        `${describeRef(node)} has more than ${MOVED_MAX} relationships to move`,
        "budget-exceeded",
      );
    }
    for (const relationship of relationships) moved.set(relationship.id, draft.latest(relationship));
    for (const label of node.labels) labels.add(label);
    for (const [name, value] of Object.entries(node.properties)) {
      // The node that stays was not generated just because the other was.
      if (name !== GENERATED_BY && propertyOf(properties, name) === undefined) setProperty(properties, name, value);
    }
    folded.add(id);
    draft.write({ before: node, after: undefined });
  }
  draft.write({ before, after: { ...before, labels: [...labels], properties } });
  const end = (id: string): string => (folded.has(id) ? keep : id);
  for (const old of moved.values()) {
    draft.write({ before: old, after: undefined });
    draft.write({
      before: undefined,
      after: { ...old, id: workspace.newId(), start: end(old.start), end: end(old.end) },
    });
  }
  return folded.size;
}
