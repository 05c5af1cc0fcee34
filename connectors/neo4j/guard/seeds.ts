/** The changed elements from which a check starts. */
import type { Selector } from "../../../src/policy/selectors.js";
import type { Present } from "../compiler/present.js";
import { allOf } from "../cypher.js";
import { created, deleted, type Happening, labelled, type Signal, written } from "./changes.js";

/** Which of the things that can happen to an element matter. A write to one of the selector's properties always does. */
export interface Interest {
  readonly created?: boolean;
  readonly deleted?: boolean;
  /** Labels whose arrival on an old node matters, and whose departure does. */
  readonly added?: readonly string[];
  readonly dropped?: readonly string[];
  /** A further test on each created or deleted relationship, `e`. */
  readonly provided?: string | undefined;
}

export interface Seeds {
  /** An expression. It reads only what the transaction has locked by writing it, so it may run before any lock. */
  readonly list: string;
  readonly signals: readonly Signal[];
}

/** Undefined where nothing that happens can matter. */
export function seedsOf(present: Present, selector: Selector, interest: Interest): Seeds | undefined {
  const { kind, labels, properties } = selector;
  const lists: string[] = [];
  const signals: Signal[] = [];
  const filtered = (list: string, tests: readonly string[]): string =>
    tests.length === 0 ? list : `[e IN ${list} WHERE ${allOf(tests)}]`;
  const fits = present.admits({ kind, name: "e" }, labels);
  const isAlive = [`NOT e IN ${deleted(kind)}`];
  const nodesWith = (how: "assigned" | "removed", some: readonly string[]): string =>
    some.map((label) => `coalesce(${labelled(how, label)}, [])`).join(" + ");
  // An element that fits has one of the first entry's labels.
  const signal = (happening: Happening, some: readonly (string | undefined)[] = labels[0] ?? [undefined]): Signal[] =>
    some.map((label) => ({ happening, label }));

  if (kind === "relationship") {
    const tests = interest.provided === undefined ? fits : [...fits, interest.provided];
    if (interest.created) lists.push(filtered(created(kind), tests));
    if (interest.created) signals.push(...signal("new relationship"));
    if (interest.deleted) lists.push(filtered(deleted(kind), tests));
    if (interest.deleted) signals.push(...signal("drop relationship"));
  } else {
    const [added, dropped] = [[...new Set(interest.added)], [...new Set(interest.dropped)]];
    const isOld = interest.created ? [] : [`NOT e IN ${created(kind)}`];
    // A created node is among those that got its labels.
    if (added.length > 0) lists.push(filtered(nodesWith("assigned", added), [...isOld, ...fits]));
    else if (interest.created) lists.push(filtered(created(kind), fits));
    if (dropped.length > 0) lists.push(filtered(nodesWith("removed", dropped), interest.deleted ? [] : isAlive));
    if (interest.created) signals.push(...signal("new node"));
    signals.push(...signal("add label", added), ...signal("drop label", dropped));
  }
  if (properties.length > 0) {
    lists.push(filtered(filtered(written(kind, properties), isAlive), fits));
    signals.push(...properties.flatMap((property) => signal(`write ${kind}`).map((one) => ({ ...one, property }))));
  }
  return lists.length > 0 ? { list: lists.join("\n  + "), signals } : undefined;
}
