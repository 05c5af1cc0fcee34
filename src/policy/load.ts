import { GraphwardenError } from "../graph/errors.js";
import { cycleWarnings } from "./acyclicity.js";
import { allPairsWarnings } from "./all-pairs.js";
import { TEXT_FUNCTIONS } from "./condition-parser.js";
import { BUILT_IN_DISTANCES } from "./distances.js";
import { LITERAL_FUNCTIONS } from "./literal.js";
import type { Constraint, Distance, Policy } from "./model.js";
import { PolicyError, quoted } from "./problems.js";
import { type PolicySource, readPolicy } from "./read-policy.js";
import { POLICY_VERSION } from "./schema.js";

export { formatProblem, PolicyError } from "./problems.js";
export type { PolicySource } from "./read-policy.js";

export interface LoadOptions {
  /** Distances that conditions may call besides the built-in ones. */
  readonly distances?: ReadonlyMap<string, Distance> | undefined;
}

/** Reads YAML or JSON texts as one policy. Throws a `PolicyError` with every error of every file. */
export function loadPolicy(sources: readonly PolicySource[], options: LoadOptions = {}): Policy {
  const distances = withBuiltIns(options.distances ?? new Map());
  const { constraints, problems } = readPolicy(sources, { distances });
  const errors = problems.filter(({ level }) => level === "error");
  if (errors.length > 0) throw new PolicyError(errors);
  return {
    constraints,
    warnings: [...problems, ...constraints.flatMap(allPairsWarnings), ...cycleWarnings(constraints)],
  };
}

/** For constraints that a program has put together. */
export function loadEntries(entries: readonly object[], options: LoadOptions = {}): readonly Constraint[] {
  const text = JSON.stringify({ version: POLICY_VERSION, constraints: entries });
  return loadPolicy([{ file: "generated", text }], options).constraints;
}

/** Indexes and the guard know a built-in by its name, so no other function may take one. */
function withBuiltIns(registered: ReadonlyMap<string, Distance>): ReadonlyMap<string, Distance> {
  const taken = [...BUILT_IN_DISTANCES.keys(), ...TEXT_FUNCTIONS, ...LITERAL_FUNCTIONS].map((name) =>
    name.toLowerCase(),
  );
  for (const [name, measure] of registered) {
    if (taken.includes(name.toLowerCase()) && BUILT_IN_DISTANCES.get(name) !== measure) {
      throw new GraphwardenError(`the distance ${quoted(name)} has the name of a built-in function; rename it`);
    }
  }
  return new Map([...BUILT_IN_DISTANCES, ...registered]);
}
