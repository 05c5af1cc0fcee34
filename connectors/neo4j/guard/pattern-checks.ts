/**
 * The locking that `cardinality` and `ggd` share. Each match has a root node. A change to the root or to one of its
 * relationships locks that node and passes the constraint's gate side by side with others. Any other change cannot
 * know which roots a racing writer is about to connect to it, so it takes the gate alone.
 */
import type { Constraint, Pattern, Variable } from "../../../src/policy/model.js";
import { labelTestOf } from "../../../src/policy/selectors.js";
import { boundVariables, variableOf } from "../compiler/scope.js";
import { lines } from "../cypher.js";
import { endsAt } from "./climb.js";
import { gate, type LockedEnd } from "./locks.js";
import type { Check, Rule } from "./rule.js";
import type { Seeds } from "./seeds.js";

/** A check before its locks. */
export interface Start {
  readonly variable: number;
  /** What may have happened to the variable's element, for the title. */
  readonly event: string;
  readonly seeds: Seeds;
  /** Clauses that come before the seeds are taken one by one. */
  readonly preamble?: string;
  /** Goes on from a row for each seed. */
  readonly body: string;
}

export function lockedChecks(
  constraint: Constraint & { readonly variables: readonly Variable[] },
  pattern: Pattern,
  root: number,
  starts: readonly Start[],
): Omit<Rule, "judge"> {
  const variables = boundVariables(constraint.variables);
  const rootStep = (variable: number) =>
    pattern.steps.find((step) => step.variable === variable && (step.from === root || step.to === root));
  const isDeep = ({ variable }: Start): boolean => variable !== root && !rootStep(variable);
  const needsGate = starts.some(isDeep);

  // The deep ones go first, so that no transaction holds the gate shared while it waits to hold it alone.
  const checks = [...starts.filter(isDeep), ...starts.filter((start) => !isDeep(start))].map((start): Check => {
    const { name } = variableOf({ variables }, start.variable);
    return {
      title: `${name} ${start.event}`,
      signals: start.seeds.signals,
      cypher: lines(
        `WITH ${start.seeds.list} AS seeds WHERE seeds <> []`,
        needsGate && gate(constraint, isDeep(start) ? "exclusive" : "shared"),
        start.preamble,
        `UNWIND COLLECT { UNWIND seeds AS seed RETURN DISTINCT seed } AS ${name}`,
        start.body,
      ),
    };
  });
  const lockedEnds = starts.flatMap(({ variable }): LockedEnd[] => {
    if (variableOf({ variables }, variable).kind === "node") return [];
    const types = labelTestOf(pattern, variable)[0] ?? [];
    const step = rootStep(variable);
    return step ? endsAt(step, root).map((end) => ({ types, end })) : [{ types, end: undefined }];
  });
  return { checks, lockedEnds };
}
