/** Reading the group of a `unique`, `key` or `dependency` violation. */
import type { Engine } from "../engine/engine.js";
import { memberKind, type Violation } from "../engine/violation.js";
import { valuesMatch } from "../graph/compare.js";
import { type GraphElement, propertyOf } from "../graph/elements.js";
import { passes, type Selector, selectorsOf } from "../policy/selectors.js";
import { byAge, inIdOrder } from "./age.js";

/** A test of whether an element in some state belongs to the violation's group. */
export function membership({ constraint, key }: Violation): (element: GraphElement | undefined) => boolean {
  const { kind, labels, properties } = selectorsOf(constraint)[0] as Selector;
  return (element) =>
    element?.kind === kind &&
    passes(labels, element.kind === "node" ? element.labels : [element.type]) &&
    properties.every((name) => {
      const [value, named] = [propertyOf(element.properties, name), propertyOf(key, name)];
      return value !== undefined && (named === undefined || valuesMatch(value, named));
    });
}

/** Those of `ids` that are in the group now. */
export function stillMembers(engine: Engine, violation: Violation, ids: readonly string[]): string[] {
  const [kind, isMember] = [memberKind(violation.constraint), membership(violation)];
  return ids.filter((id) => isMember(engine.known({ kind, id })));
}

/** The first members that are no newcomers, the one with the best claim to stay first. */
export function elders(
  engine: Engine,
  violation: Violation,
  newcomers: readonly string[],
  by: string | undefined,
): string[] {
  const isNew = new Set(newcomers);
  const old = (ids: readonly string[]): string[] => ids.filter((id) => !isNew.has(id));
  // The listed members have the smallest ids, which spares a huge group being read for each newcomer.
  const listed = old(violation.nodes);
  if (by === undefined && listed.length > 0) return listed;
  return byAge(engine, "node", inIdOrder(old(engine.members(violation.id))), by, "oldest").slice(0, ELDERS_MAX);
}

const ELDERS_MAX = 100;
