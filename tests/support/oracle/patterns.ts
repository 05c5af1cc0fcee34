/** Matching by trying every element for every variable, in the order of the variables. */
import type { GraphElement, GraphNode, GraphRelationship } from "../../../src/graph/elements.js";
import type { Value } from "../../../src/graph/values.js";
import type { Condition, Pattern, Step, Term, Variable } from "../../../src/policy/model.js";
import { type PlainGraph, valueAt } from "../plain-graph.js";
import { distance } from "./distances.js";
import { compares } from "./values.js";

/** The element of each variable, by its index. */
export type Binding = readonly GraphElement[];

export interface Demand {
  /** The highest variable that it reads, or -1. */
  readonly last: number;
  readonly isMet: (binding: Binding) => boolean;
}

export function demandsOf({ nodes, steps, conditions }: Pattern): Demand[] {
  return [
    ...nodes.map(({ variable, labels }) =>
      demand([variable], (binding) =>
        labels.every((choice) => choice.some((label) => (binding[variable] as GraphNode).labels.includes(label))),
      ),
    ),
    ...steps.flatMap(demandsOfStep),
    ...conditions.map((condition) => demand(variablesOf(condition), (binding) => holds(condition, binding))),
  ];
}

/** Every way to extend `given` to all the variables. A demand is tested as soon as all that it reads is bound. */
export function* matches(
  graph: PlainGraph,
  variables: readonly Variable[],
  demands: readonly Demand[],
  given: Binding = [],
): Generator<Binding> {
  const allows = (binding: Binding, from: number): boolean =>
    demands.every(({ last, isMet }) => last < from || last >= binding.length || isMet(binding));
  function* extensions(binding: Binding): Generator<Binding> {
    const variable = variables[binding.length];
    if (!variable) return yield binding;
    for (const element of graph) {
      if (element.kind !== variable.kind) continue;
      const longer = [...binding, element];
      if (allows(longer, binding.length)) yield* extensions(longer);
    }
  }
  if (allows(given, -1)) yield* extensions(given);
}

function demand(variables: readonly number[], isMet: Demand["isMet"]): Demand {
  return { last: Math.max(-1, ...variables), isMet };
}

function demandsOfStep({ variable, types, from, to, directed }: Step): Demand[] {
  const bound = (binding: Binding): GraphRelationship => binding[variable] as GraphRelationship;
  const leads = (binding: Binding, start: number, end: number): boolean =>
    bound(binding).start === binding[start]?.id && bound(binding).end === binding[end]?.id;
  return [
    demand([variable], (binding) => types.length === 0 || types.includes(bound(binding).type)),
    demand([variable, from, to], (binding) => leads(binding, from, to) || (!directed && leads(binding, to, from))),
    // These follow from the line above, and only end hopeless attempts sooner.
    ...[from, to].map((end) =>
      demand([variable, end], (binding) => [bound(binding).start, bound(binding).end].includes(binding[end]?.id ?? "")),
    ),
  ];
}

function variablesOf(condition: Condition): number[] {
  switch (condition.test) {
    case "compare":
      return [condition.left, condition.right].flatMap(variablesIn);
    case "identity":
      return [condition.left, condition.right];
    case "presence":
      return [condition.variable];
    case "constant":
      return [];
  }
}

function variablesIn(term: Term): number[] {
  if (term.term === "property") return [term.variable];
  if (term.term === "literal") return [];
  return term.term === "distance" ? [term.left, term.right].flatMap(variablesIn) : variablesIn(term.of);
}

function holds(condition: Condition, binding: Binding): boolean {
  switch (condition.test) {
    case "compare": {
      const [left, right] = [evaluate(condition.left, binding), evaluate(condition.right, binding)];
      return left !== undefined && right !== undefined && compares(left, condition.operator, right);
    }
    case "identity":
      return (binding[condition.left] === binding[condition.right]) === condition.same;
    case "presence":
      return (
        (valueAt(binding[condition.variable] as GraphElement, condition.property) !== undefined) === condition.present
      );
    case "constant":
      return condition.holds;
  }
}

function evaluate(term: Term, binding: Binding): Value | undefined {
  if (term.term === "property") return valueAt(binding[term.variable] as GraphElement, term.property);
  if (term.term === "literal") return term.value;
  if (term.term === "distance") {
    const [left, right] = [evaluate(term.left, binding), evaluate(term.right, binding)];
    return left === undefined || right === undefined ? undefined : distance(term.name, left, right);
  }
  const text = evaluate(term.of, binding);
  if (typeof text !== "string") return undefined;
  return term.term === "trim" ? text.trim() : text.toLowerCase();
}
