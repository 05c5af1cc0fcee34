/** Implication and covers, with the engine as the judge of every witness. */
import { Engine } from "../engine/engine.js";
import { listInWords } from "../graph/display.js";
import type { GraphElement } from "../graph/elements.js";
import type { Constraint } from "../policy/model.js";
import { entryOf, policyYaml } from "../policy/write.js";
import { redundancies } from "../reasoning/cover.js";
import { prove } from "../reasoning/prove.js";
import { findWitness } from "../reasoning/witness.js";

/** The engine's steps for one try at a witness. */
const JUDGING_STEPS = 1_000_000;

export type Answer =
  | { readonly implied: true; readonly because: readonly string[] }
  | { readonly implied: false; readonly witness: readonly GraphElement[] }
  | { readonly implied: null };

export function answerFor(policy: readonly Constraint[], candidate: Constraint): Answer {
  const reasons = prove(policy, candidate);
  if (reasons) return { implied: true, because: reasons.map(({ name }) => name) };
  const witness = findWitness(
    policy,
    candidate,
    (graph) => isBroken(graph, [candidate]) === true && isBroken(graph, policy) === false,
  );
  return witness ? { implied: false, witness } : { implied: null };
}

function isBroken(graph: readonly GraphElement[], constraints: readonly Constraint[]): boolean | undefined {
  const engine = new Engine(constraints);
  for (const element of graph) engine.load(element);
  for (const _ of engine.startInSteps(JUDGING_STEPS));
  return engine.inDoubt.size > 0 ? undefined : !engine.violations().next().done;
}

export interface Cover {
  /** The policy without them, as YAML. */
  readonly policy: string;
  readonly dropped: readonly { readonly constraint: string; readonly because: readonly string[] }[];
}

export function coverOf(constraints: readonly Constraint[]): Cover {
  const redundant = redundancies(constraints);
  const dropped = [...redundant].map(([{ name }, reasons]) => ({
    constraint: name,
    because: reasons.map((one) => one.name),
  }));
  const heading = dropped.map(
    ({ constraint, because }) =>
      `Left out: ${constraint}, which ${because.length > 0 ? `follows from ${listInWords(because)}` : "always holds"}.`,
  );
  const kept = constraints.filter((constraint) => !redundant.has(constraint));
  return {
    policy: policyYaml(
      kept.map((constraint) => ({ entry: entryOf(constraint) })),
      heading,
    ),
    dropped,
  };
}
