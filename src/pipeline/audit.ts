import { setImmediate } from "node:timers/promises";
import type { Stopwatch } from "../engine/checkers.js";
import { Engine } from "../engine/engine.js";
import { evidenceOf } from "../engine/evidence.js";
import type { Breadth } from "../engine/projection.js";
import type { Violation } from "../engine/violation.js";
import type { Constraint } from "../policy/model.js";
import type { GraphSize, Loader } from "./ports.js";
import { EVIDENCE, type ViolationRecord } from "./records.js";
import { violationRecord } from "./to-records.js";

/** Told how far a long job has come. `share` runs from 0 to 1 in each phase. */
export type Progress = (phase: string, share: number) => void;

export interface LoadOptions {
  readonly progress?: Progress | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly breadth?: Breadth | undefined;
  /** Without it, a constraint takes as long as it needs. */
  readonly budget?: number | undefined;
  /** Throws if memory is about to run out. */
  readonly checkMemory?: (() => void) | undefined;
  readonly stopwatch?: Stopwatch | undefined;
  readonly announce?: Loader["announce"] | undefined;
}

export function loaderFor(engine: Engine, options: LoadOptions): Loader {
  const { progress, signal = new AbortController().signal, announce = async () => {} } = options;
  return {
    projection: engine.projection,
    load: (changes) => engine.loadChanges(changes),
    known: (ref) => engine.known(ref),
    progress: (share) => progress?.("loading", share),
    announce,
    signal,
  };
}

/** Loads a graph into a new engine and starts it, yielding now and then so that signals and heartbeats get through. */
export async function loadEngine<Loaded extends GraphSize>(
  constraints: readonly Constraint[],
  snapshot: (loader: Loader) => Promise<Loaded>,
  options: LoadOptions = {},
): Promise<{ engine: Engine; loaded: Loaded }> {
  const engine = new Engine(constraints, { ...options, pulse: options.checkMemory });
  const loaded = await snapshot(loaderFor(engine, options));
  await runSteps(engine.startInSteps(options.budget), options);
  return { engine, loaded };
}

export async function runSteps(steps: Iterable<number>, { progress, signal }: LoadOptions): Promise<void> {
  for (const share of steps) {
    progress?.("checking", share);
    await setImmediate();
    signal?.throwIfAborted();
  }
  progress?.("checking", 1);
}

/** Every open violation, or those given, as `opened`, grouped by constraint in the policy's order. */
export function* openRecords(
  engine: Engine,
  withEvidence: boolean,
  open: Iterable<Violation> = engine.violations(),
): Generator<ViolationRecord> {
  const byConstraint = new Map(engine.constraints.map((constraint) => [constraint, [] as Violation[]]));
  for (const violation of open) byConstraint.get(violation.constraint)?.push(violation);
  for (const violations of byConstraint.values()) {
    for (const violation of violations) {
      const record = violationRecord("opened", violation, null);
      if (!withEvidence) yield record;
      else yield { ...record, [EVIDENCE]: evidenceOf(engine, violation, () => engine.members(violation.id)) };
    }
  }
}
