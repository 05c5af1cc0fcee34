import { hash } from "node:crypto";
import type { ElementKind, Properties } from "../graph/elements.js";
import { localId } from "../graph/ids.js";
import { stringify } from "../graph/value-json.js";
import type { Value } from "../graph/values.js";
import type { CardinalityConstraint, Constraint, GgdConstraint, Variable } from "../policy/model.js";

export type Reason = "duplicate" | "missing" | "conflict" | "above-max" | "below-min" | "unsatisfied";
export type Status = "opened" | "updated" | "resolved";

/** A violation lists this many nodes and this many relationships at most: those with the smallest ids. */
export const MEMBERS_LISTED_MAX = 100;

/** A violation as it stood at one moment. */
export interface Violation {
  readonly id: string;
  readonly constraint: Constraint;
  readonly reason: Reason;
  readonly count: number;
  /** Property to value (in its match form), or variable to element id. */
  readonly key: Properties;
  readonly nodes: readonly string[];
  readonly relationships: readonly string[];
  readonly truncated: boolean;
}

/** A `resolved` event carries the violation as it last stood. */
export interface ViolationEvent {
  readonly status: Status;
  readonly violation: Violation;
  /** Undefined when it is newly opened. */
  readonly previous: Violation | undefined;
}

/** The id of a group named by values, which must be in their match form. */
export function valueGroupId(constraint: Constraint, reason: Reason, values: readonly Value[]): string {
  return hash("sha256", stringify([constraint.name, reason, values]), "hex").slice(0, 32);
}

/** The id of a group named by elements, in the order of their variables. */
export function elementGroupId(constraint: Constraint, reason: Reason, ids: readonly string[]): string {
  return valueGroupId(constraint, reason, ids.map(localId));
}

export const NO_IDS: readonly string[] = [];

/** The member fields of a group of `size` elements of one kind, of which `listed` are shown. */
export function listing(
  kind: ElementKind,
  listed: readonly string[],
  size: number,
): Pick<Violation, "nodes" | "relationships" | "truncated"> {
  const isNode = kind === "node";
  return { nodes: isNode ? listed : NO_IDS, relationships: isNode ? NO_IDS : listed, truncated: size > listed.length };
}

/** What a constraint's groups are made of, or what it counts. */
export function memberKind(constraint: Constraint): ElementKind {
  if (constraint.kind === "ggd") return "node";
  return constraint.kind === "cardinality" || constraint.scope.of === "type" ? "relationship" : "node";
}

/** How far a violation is from being resolved. */
export function badness({ constraint, reason, count }: Violation): number {
  if (constraint.kind !== "cardinality") return count;
  return reason === "above-max" ? count - constraint.max : constraint.min - count;
}

/** A ggd's violation, from the ids that the source's variables are bound to. */
export function unsatisfiedMatch(constraint: GgdConstraint, ids: readonly string[]): Violation {
  const bound = ids.map((id, index) => ({ id, variable: constraint.variables[index] as Variable }));
  const ofKind = (kind: ElementKind): string[] => [
    ...new Set(bound.filter(({ variable }) => variable.kind === kind).map(({ id }) => id)),
  ];
  const [nodes, relationships] = [ofKind("node"), ofKind("relationship")];
  return {
    id: elementGroupId(constraint, "unsatisfied", ids),
    constraint,
    reason: "unsatisfied",
    count: 1,
    key: Object.fromEntries(
      bound.filter(({ variable }) => variable.named).map(({ id, variable }) => [variable.name, id]),
    ),
    nodes: nodes.slice(0, MEMBERS_LISTED_MAX),
    relationships: relationships.slice(0, MEMBERS_LISTED_MAX),
    truncated: Math.max(nodes.length, relationships.length) > MEMBERS_LISTED_MAX,
  };
}

/** A cardinality violation. `group` holds the anchor's id, then those of the `per` nodes if it has a match. */
export function outOfBounds(
  constraint: CardinalityConstraint,
  group: readonly string[],
  count: number,
  relationships: readonly string[],
): Violation {
  const reason = count > constraint.max ? "above-max" : "below-min";
  const names = [0, ...constraint.per].map((variable) => (constraint.variables[variable] as Variable).name);
  return {
    id: elementGroupId(constraint, reason, group),
    constraint,
    reason,
    count,
    key: Object.fromEntries(group.map((id, index) => [names[index], id])),
    nodes: [...new Set(group)],
    relationships,
    truncated: count > relationships.length,
  };
}
