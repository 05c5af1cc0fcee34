/** Finds the part of a path that is there already, so that only the rest is generated. */
import type { GraphNode, GraphRelationship } from "../../graph/elements.js";
import type { CardinalityConstraint, Step } from "../../policy/model.js";
import { conditionVariables } from "../../policy/reads.js";
import { labelTestOf, passes } from "../../policy/selectors.js";
import type { Workspace } from "../workspace.js";
import { Draft } from "./draft.js";
import { type Bindings, Generation } from "./generate.js";

/** The search gives up after this many relationships, and what it has not seen is generated afresh. */
const VISITS_MAX = 1000;

/**
 * `group`, with the longest beginning of the path that stops short of its end. A first relationship that starts
 * a whole match is left alone: it counts already, here or in another group.
 */
export async function longestDeadEnd(
  workspace: Workspace,
  constraint: CardinalityConstraint,
  group: Bindings,
): Promise<Bindings> {
  const { steps } = constraint.path;
  let visits = 0;
  const agrees = (ids: Bindings): boolean =>
    group.every((id, variable) => id === undefined || (ids[variable] ?? id) === id);
  let best = { ids: [] as Bindings, length: 0 };

  /** Returns whether the walk reaches the end. */
  const walk = async (ids: Bindings, length: number): Promise<boolean> => {
    const step = steps[length];
    if (!step) return true;
    if (length > best.length && agrees(ids)) best = { ids, length };
    for (const next of await extensions(workspace, constraint, step, ids)) {
      const before = best;
      if (++visits > VISITS_MAX) return true;
      if (!(await walk(next, length + 1))) continue;
      if (length > 0) return true;
      best = before;
    }
    return false;
  };
  if (steps.length > 1) await walk([group[0]], 0);
  return group.map((id, variable) => id ?? best.ids[variable]);
}

async function extensions(
  workspace: Workspace,
  { path, variables }: CardinalityConstraint,
  step: Step,
  ids: Bindings,
): Promise<Bindings[]> {
  const node = (ids[step.from] ?? ids[step.to]) as string;
  const found: GraphRelationship[] = [];
  for (const type of new Set(step.types))
    found.push(...(await workspace.relationships({ node, type, limit: VISITS_MAX })));

  const bind = (relationship: string, from: string, to: string): Bindings[] => {
    const next = [...ids];
    for (const [variable, id] of [
      [step.variable, relationship],
      [step.from, from],
      [step.to, to],
    ] as const) {
      if ((next[variable] ?? id) !== id) return [];
      next[variable] = id;
    }
    const hasLabels = (variable: number, id: string): boolean =>
      passes(
        labelTestOf(path, variable),
        (workspace.engine.known({ kind: "node", id }) as GraphNode | undefined)?.labels ?? [],
      );
    const reading = new Generation(workspace, new Draft(workspace, ""), variables, next);
    const decided = path.conditions.filter((condition) =>
      conditionVariables(condition).every((v) => next[v] !== undefined),
    );
    return hasLabels(step.from, from) && hasLabels(step.to, to) && decided.every((c) => reading.holds(c)) ? [next] : [];
  };
  return found.flatMap(({ id, start, end }) => [
    ...bind(id, start, end),
    ...(step.directed || start === end ? [] : bind(id, end, start)),
  ]);
}
