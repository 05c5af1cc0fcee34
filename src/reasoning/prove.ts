/** Proofs that a constraint follows from a policy. Finding none says nothing, but among the first three kinds. */
import type { CardinalityConstraint, Constraint } from "../policy/model.js";
import { isGroupConstraint } from "../policy/selectors.js";
import { anchorPattern, chase, countedVariable } from "./chase.js";
import { proveByClosure } from "./closure.js";
import { Contradiction } from "./facts.js";
import { hasMatch, matchesOf } from "./matches.js";
import { groupOffences, groupOfSize, type Offence, unmatched } from "./offences.js";
import { type Binding, Exhausted, Tableau } from "./tableau.js";

const PROOF_STEPS = 300_000;
/** A `max` up to this is also tried by chasing a group that is one too large. */
const COPIES_MAX = 8;
/** A longer list of reasons is given as it was found. */
const TRIMMED_MAX = 50;

/** The constraints from which the candidate follows, in the policy's order, with none to spare. */
export function prove(
  policy: readonly Constraint[],
  candidate: Constraint,
  steps = PROOF_STEPS,
): Constraint[] | undefined {
  const used = new Prover(policy, steps).prove(candidate);
  if (!used) return undefined;
  let reasons = policy.filter((constraint) => used.has(constraint));
  for (const spare of reasons.length <= TRIMMED_MAX ? reasons.toReversed() : []) {
    const others = reasons.filter((constraint) => constraint !== spare);
    if (new Prover(others, steps).prove(candidate)) reasons = others;
  }
  return reasons;
}

class Prover {
  readonly #used = new Set<Constraint>();

  constructor(
    readonly policy: readonly Constraint[],
    readonly steps: number,
  ) {}

  prove(candidate: Constraint): Set<Constraint> | undefined {
    if (isGroupConstraint(candidate)) {
      const used = proveByClosure(this.policy, candidate);
      if (used || this.policy.every(isGroupConstraint)) return used;
      return groupOffences(candidate).every((offence) => this.#refutes(offence)) ? this.#used : undefined;
    }
    const isProven =
      candidate.kind === "ggd"
        ? this.#refutes(unmatched(candidate.source, candidate.target))
        : this.#provesMax(candidate) && this.#provesMin(candidate);
    return isProven ? this.#used : undefined;
  }

  #refutes(offence: Offence): boolean {
    const tableau = new Tableau({ steps: this.steps });
    try {
      return chase(tableau, this.policy, { used: this.#used, isReached: offence(tableau) });
    } catch (error) {
      if (error instanceof Contradiction || error instanceof Exhausted) return error instanceof Contradiction;
      throw error;
    }
  }

  #someBound(holds: (rule: CardinalityConstraint) => boolean): boolean {
    const rule = this.policy.find((one) => one.kind === "cardinality" && holds(one));
    if (rule) this.#used.add(rule);
    return rule !== undefined;
  }

  /** A `max` carries over to a longer path, a stricter `where` and a finer grouping: each such group lies inside one of its own. */
  #provesMax(candidate: CardinalityConstraint): boolean {
    const { max, per, path } = candidate;
    if (!Number.isFinite(max)) return true;
    const insideAGroup: Offence = (tableau) => {
      const match = tableau.assume(path);
      const isFixed = (inner: Binding, variable: number): boolean =>
        [0, ...per].some((own) => match[own]?.self === inner[variable]);
      const bounds = (rule: CardinalityConstraint): boolean =>
        rule.max <= max &&
        [...matchesOf(tableau, rule.path, sameStart(candidate, match, rule))].some((inner) =>
          rule.per.every((variable) => isFixed(inner, variable)),
        );
      return () => this.#someBound(bounds);
    };
    return this.#refutes(insideAGroup) || (max < COPIES_MAX && this.#refutes(groupOfSize(candidate, max + 1)));
  }

  /** Every anchor has a match, and each group holds a whole group of a rule whose `min` is high enough. */
  #provesMin(candidate: CardinalityConstraint): boolean {
    const { min, per, path } = candidate;
    if (min === 0) return true;
    if (!this.#refutes(unmatched(anchorPattern(candidate), path))) return false;
    if (min === 1) return true;
    const aroundAGroup: Offence = (tableau) => {
      const match = tableau.assume(path);
      const isInside = (rule: CardinalityConstraint, group: Binding): boolean => {
        // Any member of the rule's group: new elements for all but its anchor and its `per` nodes.
        const member = tableau.assume(rule.path, group);
        const start = sameStart(rule, member, candidate);
        for (const variable of per) start[variable] = match[variable];
        return hasMatch(tableau, path, start);
      };
      const bounds = (rule: CardinalityConstraint): boolean =>
        rule.min >= min &&
        [...matchesOf(tableau, rule.path, [match[0]])].some((inner) =>
          isInside(
            rule,
            inner.map((thing, variable) => (variable === 0 || rule.per.includes(variable) ? thing : undefined)),
          ),
        );
      return () => this.#someBound(bounds);
    };
    return this.#refutes(aroundAGroup);
  }
}

/** Binds the anchor and the first relationship of `other` to those of a match of `own`. */
function sameStart(own: CardinalityConstraint, match: Readonly<Binding>, other: CardinalityConstraint): Binding {
  return Object.assign([match[0]], { [countedVariable(other)]: match[countedVariable(own)] });
}
