import type { Plan } from "../enforce/plan.js";
import { Trial } from "../enforce/trial.js";
import type { Engine } from "../engine/engine.js";
import type { Violation } from "../engine/violation.js";
import { describeRef, refKey } from "../graph/elements.js";
import { type GraphReader, isPlaceholder } from "../graph/store.js";
import { refOf, refsOf } from "../graph/transaction.js";

export const CHANGED = "a client has changed what it rests on";

/** Whether the database still shows these violations as the engine does. `matchOf` gives a ggd's source match. */
export type StillStand = (
  violations: readonly Violation[],
  matchOf: (id: string) => readonly string[],
) => Promise<boolean>;

/**
 * For where no stream of changes can be caught up on: reads a plan's premises again, while they are locked.
 * Returns how the database differs from the engine, if it does.
 */
export async function differenceFrom(
  engine: Engine,
  plan: Plan,
  reader: GraphReader,
  stillStand: StillStand,
): Promise<string | undefined> {
  const created = new Set(plan.changes.filter(({ before }) => !before).map((change) => refKey(refOf(change))));
  const named = [...plan.premises, ...refsOf(plan.changes)].filter(
    (ref) => !isPlaceholder(ref.id) && !created.has(refKey(ref)),
  );
  const refs = [...new Map(named.map((ref) => [refKey(ref), ref])).values()];
  const states = await reader.read(refs);
  const gone = refs.find((_, at) => !states[at]);
  if (gone) return `${describeRef(gone)} has been deleted since`;
  const trial = new Trial(engine);
  const { drift } = trial.apply(states.map((state) => ({ before: state, after: state })));
  trial.takeBack();
  if (drift) return `${describeRef(drift)} has been changed since`;
  const open = [...new Set(plan.violations.map(({ id }) => id))].flatMap((id) => engine.violation(id) ?? []);
  return (await stillStand(open, (id) => engine.members(id))) ? undefined : CHANGED;
}
