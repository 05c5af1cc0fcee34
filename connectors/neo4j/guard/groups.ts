/** What the guards of `unique`, `key` and `dependency` share. */
import type { DependencyConstraint, UniqueConstraint } from "../../../src/policy/model.js";
import type { LabelTest } from "../../../src/policy/selectors.js";
import type { Members } from "../compiler/members.js";
import type { Present } from "../compiler/present.js";
import type { Bound } from "../compiler/scope.js";
import { lines, where } from "../cypher.js";
import { listed, type Sentence, shownValue } from "./rule.js";
import { type Seeds, seedsOf } from "./seeds.js";

/** The elements in scope that may have entered a group, or changed in one. */
export function arrivals(members: Members, present: Present): Seeds {
  const { selector } = members;
  return seedsOf(present, selector, { created: true, added: selector.labels.flat() }) as Seeds;
}

/** Binds `element` to what an index holds under the values in the list `tuple`. */
export function underValues(
  constraint: UniqueConstraint | DependencyConstraint,
  members: Members,
  present: Present,
  element: Bound,
  tuple: string,
  labels: LabelTest = members.selector.labels,
): string {
  const equal = new Map(members.on.map((property, at) => [property, `${tuple}[${at}]`]));
  // A dependency's other properties stay out of the index, where they could not be long.
  return present.find(element, {
    labels,
    equal,
    present: constraint.kind === "dependency" ? [] : constraint.whenPresent,
  });
}

/** Binds `element` to each member of the group that `tuple` names, perhaps twice. */
export function groupOf(
  constraint: UniqueConstraint | DependencyConstraint,
  members: Members,
  present: Present,
  element: Bound,
  tuple: string,
): string {
  return lines(
    underValues(constraint, members, present, element, tuple),
    where([...members.isMember(present, element), `${members.tuple(present, element)} = ${tuple}`]),
  );
}

export function tupleItems({ on }: Members, tuple: string): string[] {
  return on.map((_, at) => `${tuple}[${at}]`);
}

/** `name "Bart" and phone "0900"`. */
export function shownTuple({ on }: Members, tuple: string): Sentence {
  return listed(on.map((property, at) => [`${property} `, shownValue(`${tuple}[${at}]`)]));
}
