/** The ways in which a constraint can be broken, each as a tableau to start from. It is implied if none can be. */
import type { CardinalityConstraint, Constraint, GroupConstraint, Pattern, Scope } from "../policy/model.js";
import { embeddingOf, groupedBy } from "../policy/selectors.js";
import { anchorPattern, countedVariable, groupOf } from "./chase.js";
import { leastScopes } from "./closure.js";
import { hasMatch } from "./matches.js";
import type { Binding, Tableau, Thing } from "./tableau.js";

/** Sets an offence up. What it returns tells when the offence has turned out to be none. */
export type Offence = (tableau: Tableau) => () => boolean;

const NEVER = (): boolean => false;

function elementIn(tableau: Tableau, scope: Scope, end?: Thing): Thing {
  if (scope.of !== "type") return tableau.node(scope.labels.map((label) => [label]));
  // Loops on one node meet every key on nodes, but a proof may not assume them.
  const node = (): Thing => (tableau.choose?.([true, false]) && end) || tableau.node();
  return tableau.relationship([scope.type], node(), node());
}

export function groupOffences(constraint: GroupConstraint): Offence[] {
  const scopes = leastScopes(constraint.scope);
  const present = embeddingOf(constraint);
  const endFor = (tableau: Tableau): Thing | undefined =>
    constraint.scope.of === "type" && tableau.choose ? tableau.node() : undefined;
  const pair =
    (first: Scope, second: Scope): Offence =>
    (tableau) => {
      const end = endFor(tableau);
      const [a, b] = [elementIn(tableau, first, end), elementIn(tableau, second, end)];
      const values = (name: string): [number, number] => [tableau.value(a, name), tableau.value(b, name)];
      tableau.separate(a, b);
      for (const name of present) values(name);
      for (const name of groupedBy(constraint)) tableau.facts.unify(...values(name), true);
      if (constraint.kind !== "dependency") return NEVER;
      return () => constraint.to.every((name) => tableau.facts.match(...values(name)));
    };
  const lacking =
    (scope: Scope, name: string): Offence =>
    (tableau) => {
      tableau.lack(elementIn(tableau, scope, endFor(tableau)), name);
      return NEVER;
    };
  return [
    ...scopes.flatMap((first, at) => scopes.slice(at).map((second) => pair(first, second))),
    ...(constraint.kind === "key" ? scopes.flatMap((scope) => present.map((name) => lacking(scope, name))) : []),
  ];
}

export function unmatched(source: Pattern, target: Pattern): Offence {
  return (tableau) => {
    const match = tableau.assume(source);
    return () => hasMatch(tableau, target, match);
  };
}

/** One group with so many first relationships. Their paths share only the group's nodes, or all nodes. */
export function groupOfSize(constraint: CardinalityConstraint, size: number, sharesNodes = false): Offence {
  return (tableau) => {
    const counted: Thing[] = [];
    for (let shared: Binding = []; counted.length < size; ) {
      const match = tableau.assume(constraint.path, shared);
      const first = match[countedVariable(constraint)] as Thing;
      // In a witness, what is not merged differs anyway.
      for (const other of tableau.choose ? counted.slice(0, 1) : counted) tableau.separate(first, other);
      counted.push(first);
      shared = sharesNodes
        ? match.map((thing) => (thing?.kind === "node" ? thing : undefined))
        : groupOf(constraint, match);
    }
    return NEVER;
  };
}

/** Where to look for a witness. For a bound on a count these are only likely places. */
export function likelyOffences(constraint: Constraint): Offence[] {
  if (constraint.kind === "ggd") return [unmatched(constraint.source, constraint.target)];
  if (constraint.kind !== "cardinality") return groupOffences(constraint);
  const { min, max } = constraint;
  const bare: Offence = (tableau) => {
    tableau.assume(anchorPattern(constraint));
    return NEVER;
  };
  return [
    ...(min > 0 ? [bare] : []),
    ...(min > 1 ? [groupOfSize(constraint, 1)] : []),
    ...(Number.isFinite(max) ? [false, true].map((sharesNodes) => groupOfSize(constraint, max + 1, sharesNodes)) : []),
  ];
}
