/** The five kinds, each read off its definition over the whole graph. */

import { elementGroupId, type Reason, type Violation, valueGroupId } from "../../../src/engine/violation.js";
import type { GraphElement } from "../../../src/graph/elements.js";
import { stringify } from "../../../src/graph/value-json.js";
import type { Value } from "../../../src/graph/values.js";
import type {
  CardinalityConstraint,
  Constraint,
  DependencyConstraint,
  GgdConstraint,
  Scope,
  UniqueConstraint,
} from "../../../src/policy/model.js";
import { type PlainGraph, valueAt } from "../plain-graph.js";
import { type Binding, demandsOf, matches } from "./patterns.js";
import { holdsNaN, keyForm, sortedIds, spelling } from "./values.js";

const LISTED_MAX = 100;

/** What the graph holds for one violation id, whether or not that amounts to a violation. */
export interface Finding {
  readonly violation: Violation;
  readonly isOpen: boolean;
  /** All of them, where the violation lists only the first. */
  readonly members: readonly string[];
  /** An open finding is an offence when it has a fault that it did not have before. Not used for cardinality. */
  readonly faults: readonly string[];
  /** For cardinality: the anchor, then the `per` nodes if it has a match. */
  readonly group?: readonly string[];
}

export function findingsOf(graph: PlainGraph, constraint: Constraint): Finding[] {
  switch (constraint.kind) {
    case "unique":
      return duplicates(graph, constraint);
    case "key":
      return [...duplicates(graph, constraint), ...missing(graph, constraint)];
    case "dependency":
      return conflicts(graph, constraint);
    case "cardinality":
      return cardinalities(graph, constraint);
    case "ggd":
      return unsatisfied(graph, constraint);
  }
}

function duplicates(graph: PlainGraph, constraint: UniqueConstraint): Finding[] {
  const { scope, properties, whenPresent } = constraint;
  return valueGroups(inScope(graph, scope), properties, whenPresent).map((group) =>
    valueFinding(constraint, "duplicate", properties, group, idsOf(group)),
  );
}

function conflicts(graph: PlainGraph, constraint: DependencyConstraint): Finding[] {
  const { scope, from, to, whenPresent } = constraint;
  return valueGroups(inScope(graph, scope), from, [...to, ...whenPresent]).map((group) => {
    const tuples = group.map((element) =>
      valuesOf(element, to)
        .map((value) => (holdsNaN(value) ? `${stringify(value)} of ${element.id} alone` : spelling(value)))
        .join(),
    );
    return valueFinding(constraint, "conflict", from, group, distinct(tuples));
  });
}

function missing(graph: PlainGraph, constraint: UniqueConstraint): Finding[] {
  return inScope(graph, constraint.scope).map((element) => {
    const absent = constraint.properties.filter((name) => valueAt(element, name) === undefined);
    const id = elementGroupId(constraint, "missing", [element.id]);
    return {
      violation: { id, constraint, reason: "missing", count: absent.length, key: {}, ...listed([element]) },
      isOpen: absent.length > 0,
      members: [element.id],
      faults: absent,
    };
  });
}

function cardinalities(graph: PlainGraph, constraint: CardinalityConstraint): Finding[] {
  const { variables, path, per, min, max } = constraint;
  const demands = demandsOf(path);
  const grouping = [0, ...per];
  return [...matches(graph, variables.slice(0, 1), demands)].flatMap((anchor) => {
    const found = [...matches(graph, variables, demands, anchor)];
    const namesOf = (match: Binding): string[] => grouping.map((variable) => match[variable]?.id as string);
    const groups = groupsBy(found, (match) => JSON.stringify(namesOf(match))).map((group) => ({
      ids: namesOf(group[0] as Binding),
      counted: distinct(group.map((match) => match[path.steps[0]?.variable as number] as GraphElement)),
    }));
    if (groups.length === 0) groups.push({ ids: idsOf(anchor), counted: [] });
    return groups.map(({ ids, counted }): Finding => {
      const count = counted.length;
      const reason = count > max ? "above-max" : "below-min";
      const key = Object.fromEntries(ids.map((id, at) => [variables[grouping[at] as number]?.name, id]));
      const id = elementGroupId(constraint, reason, ids);
      return {
        violation: { id, constraint, reason, count, key, ...listed(counted), nodes: distinct(ids) },
        isOpen: count > max || count < min,
        members: sortedIds(idsOf(counted)),
        faults: [],
        group: ids,
      };
    });
  });
}

function unsatisfied(graph: PlainGraph, constraint: GgdConstraint): Finding[] {
  const { variables, sourceVariables } = constraint;
  const target = demandsOf(constraint.target);
  return [...matches(graph, variables.slice(0, sourceVariables), demandsOf(constraint.source))]
    .filter((match) => matches(graph, variables, target, match).next().done)
    .map((match) => ({
      violation: {
        id: elementGroupId(constraint, "unsatisfied", idsOf(match)),
        constraint,
        reason: "unsatisfied",
        count: 1,
        key: Object.fromEntries(
          match.flatMap(({ id }, at) => (variables[at]?.named ? [[variables[at].name, id]] : [])),
        ),
        nodes: distinct(idsOf(match.filter(({ kind }) => kind === "node"))),
        relationships: distinct(idsOf(match.filter(({ kind }) => kind === "relationship"))),
        truncated: false,
      },
      isOpen: true,
      members: idsOf(match),
      faults: ["unsatisfied"],
    }));
}

function inScope(graph: PlainGraph, scope: Scope): GraphElement[] {
  return graph.filter((element) => {
    if (element.kind === "relationship") return scope.of === "type" && element.type === scope.type;
    const has = (label: string): boolean => element.labels.includes(label);
    return scope.of !== "type" && (scope.of === "labels" ? scope.labels.every(has) : scope.labels.some(has));
  });
}

function valueGroups(elements: GraphElement[], on: readonly string[], needed: readonly string[]): GraphElement[][] {
  const complete = elements
    .filter((element) => [...on, ...needed].every((name) => valueAt(element, name) !== undefined))
    .filter((element) => !valuesOf(element, on).some(holdsNaN));
  return groupsBy(complete, (element) => valuesOf(element, on).map(spelling).join());
}

/** `counted` is what the group must not hold two of: members, or right-hand tuples. */
function valueFinding(
  constraint: Constraint,
  reason: Reason,
  on: readonly string[],
  group: GraphElement[],
  counted: string[],
): Finding {
  const values = valuesOf(group[0] as GraphElement, on).map(keyForm);
  const key = Object.fromEntries(on.map((name, at) => [name, values[at] as Value]));
  const id = valueGroupId(constraint, reason, values);
  return {
    violation: { id, constraint, reason, count: counted.length, key, ...listed(group) },
    isOpen: counted.length > 1,
    members: sortedIds(idsOf(group)),
    faults: counted,
  };
}

function listed(members: GraphElement[]): Pick<Violation, "nodes" | "relationships" | "truncated"> {
  const first = (kind: string): string[] =>
    sortedIds(idsOf(members.filter((member) => member.kind === kind))).slice(0, LISTED_MAX);
  return { nodes: first("node"), relationships: first("relationship"), truncated: members.length > LISTED_MAX };
}

function valuesOf(element: GraphElement, names: readonly string[]): Value[] {
  return names.map((name) => valueAt(element, name) as Value);
}

function idsOf(elements: readonly GraphElement[]): string[] {
  return elements.map(({ id }) => id);
}

function distinct<Item>(items: readonly Item[]): Item[] {
  return [...new Set(items)];
}

function groupsBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}
