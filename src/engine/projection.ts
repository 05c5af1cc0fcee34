import type { Constraint, Step } from "../policy/model.js";
import { isLinked, joinPatterns, labelTestOf, type Selector, selectorsOf } from "../policy/selectors.js";

/** The part of a graph that a policy can see. A snapshot needs no more. */
export interface Projection {
  readonly nodes: KindProjection;
  readonly relationships: KindProjection;
  /** No later change will show a node whole, so a snapshot must not miss one that is relabelled while it reads. */
  readonly needsOnePass: boolean;
}

export interface KindProjection {
  readonly selectors: readonly Selector[];
  /** An element counts if it has one of these labels or types, */
  readonly labels: readonly string[];
  /** or one of these properties, which are read whatever the labels, */
  readonly looseProperties: readonly string[];
  /** or in any case. A node at the end of a relationship that counts needs no reading. */
  readonly everything: boolean;
  readonly properties: readonly string[];
}

/**
 * `wide` keeps the policy's properties on nodes of any label, for a source that shows only what changes.
 * `whole` also keeps every element, so that the engine can stand in for the graph.
 */
export type Breadth = "policy" | "wide" | "whole";

export function projectionOf(constraints: readonly Constraint[], breadth: Breadth = "policy"): Projection {
  const selectors = constraints.flatMap((constraint) => [...selectorsOf(constraint), ...ageSelectors(constraint)]);
  const nodes = selectors.filter((selector) => selector.kind === "node");
  if (breadth !== "policy") nodes.push({ kind: "node", labels: [], properties: project(nodes, false).properties });
  const relationships = selectors.filter((selector) => selector.kind === "relationship");
  return {
    nodes: project(nodes, breadth === "whole" || constraints.some(seesLoneNodes)),
    relationships: project(relationships, breadth === "whole" || relationships.some(isLoose)),
    needsOnePass: breadth === "wide",
  };
}

/** A repair tells the age of members, or of counted relationships, by the property that `by` names. */
function ageSelectors(constraint: Constraint): Selector[] {
  if (constraint.kind === "ggd" || constraint.repair?.by === undefined) return [];
  const aged = constraint.kind === "cardinality" ? (constraint.path.steps[0] as Step).variable : 0;
  return [{ ...(selectorsOf(constraint)[aged] as Selector), properties: [constraint.repair.by] }];
}

function isLoose(selector: Selector): boolean {
  return selector.labels.length === 0;
}

function project(selectors: readonly Selector[], everything: boolean): KindProjection {
  const propertiesOf = (some: readonly Selector[]): string[] => [...new Set(some.flatMap((one) => one.properties))];
  return {
    selectors,
    labels: [...new Set(selectors.flatMap((selector) => selector.labels.flat()))],
    looseProperties: propertiesOf(selectors.filter(isLoose)),
    everything,
    properties: propertiesOf(selectors),
  };
}

/** Whether a node with no label, property or relationship can matter. */
function seesLoneNodes(constraint: Constraint): boolean {
  if (constraint.kind === "cardinality") return constraint.min > 0 && labelTestOf(constraint.path, 0).length === 0;
  if (constraint.kind !== "ggd") return constraint.scope.of === "labels" && constraint.scope.labels.length === 0;
  const whole = joinPatterns(constraint.source, constraint.target);
  return constraint.variables.some(({ kind }, variable) => {
    const pattern = variable < constraint.sourceVariables ? constraint.source : whole;
    return kind === "node" && labelTestOf(pattern, variable).length === 0 && !isLinked(pattern, variable);
  });
}
