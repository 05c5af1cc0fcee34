import {
  changedProperties,
  type ElementRef,
  type GraphElement,
  propertyOf,
  refKey,
  sameState,
  setProperty,
} from "./elements.js";

/** The net effect on one element. `before` is undefined for a creation and `after` for a deletion, never both. */
export interface Change {
  readonly before: GraphElement | undefined;
  readonly after: GraphElement | undefined;
}

/**
 * One commit, whatever its source. It holds at most one change for each element, in any order,
 * and the deletion of a node comes with that of its relationships.
 */
export interface Transaction {
  readonly id: string;
  /** The commit time in ISO 8601, where the source knows it. */
  readonly at?: string | undefined;
  readonly user?: string | undefined;
  readonly changes: readonly Change[];
  /** Set on our own writes: the id of the undo or repair. */
  readonly action?: string | undefined;
  /** Fingerprints of the constraints in force at the commit. Undefined means the policy that is running. */
  readonly inForce?: ReadonlySet<string> | undefined;
  /** Fingerprints of the constraints that the guard checked before the commit. */
  readonly guarded?: ReadonlySet<string> | undefined;
  /** Its updates show only what they changed. `wholeChange` fills in the rest. */
  readonly isPartial?: boolean | undefined;
  /** The loaded graph may hold it already, so it is only flagged, and its before-states prove nothing. */
  readonly isSettling?: boolean | undefined;
  /** By `refKey`: elements that we wrote after its commit and before it reached us. Its client could not know. */
  readonly overtaken?: ReadonlySet<string> | undefined;
}

/** The element's last known state. */
export function subjectOf(change: Change): GraphElement {
  return (change.after ?? change.before) as GraphElement;
}

export function refOf(change: Change): ElementRef {
  const { kind, id } = subjectOf(change);
  return { kind, id };
}

export function invert(changes: readonly Change[]): Change[] {
  return changes.map(({ before, after }) => ({ before: after, after: before }));
}

/** An order in which the changes can be written one by one: nodes come before their relationships and go after them. */
export function inWritingOrder(changes: readonly Change[]): Change[] {
  const phase = (change: Change): number => {
    const isNode = subjectOf(change).kind === "node";
    if (change.after === undefined) return isNode ? 3 : 0;
    return isNode ? 1 : 2;
  };
  return changes.toSorted((a, b) => phase(a) - phase(b));
}

/** Folds a sequence of changes into one for each element, and drops those that change nothing. */
export function netChanges(sequence: readonly Change[]): Change[] {
  const byElement = new Map<string, Change>();
  for (const change of sequence) {
    const key = refKey(subjectOf(change));
    const first = byElement.get(key);
    byElement.set(key, first ? { before: first.before, after: change.after } : change);
  }
  return [...byElement.values()].filter(({ before, after }) => !sameState(before, after));
}

/** Does to `current` what was done between `before` and `after`, and leaves the rest of it alone. */
export function patched<Element extends GraphElement>(current: Element, before: Element, after: Element): Element {
  let properties = current.properties;
  const changed = changedProperties(before.properties, after.properties);
  if (changed.length > 0) {
    const copy = { ...properties };
    for (const name of changed) setProperty(copy, name, propertyOf(after.properties, name));
    properties = copy;
  }
  if (current.kind !== "node" || before.kind !== "node" || after.kind !== "node") return { ...current, properties };
  const kept = current.labels.filter((label) => after.labels.includes(label) || !before.labels.includes(label));
  const added = after.labels.filter((label) => !before.labels.includes(label) && !kept.includes(label));
  return { ...current, labels: [...kept, ...added], properties };
}

/** An update that shows only what it changed, with the rest taken from a state just before or after it. */
export function wholeChange(change: Change, known: GraphElement | undefined): Change {
  const { before, after } = change;
  if (!before || !after || !known) return change;
  // What the update shows is true even where it is unchanged.
  const shown = { ...known, properties: { ...known.properties, ...before.properties } };
  return { before: patched(shown, after, before), after: patched(shown, before, after) };
}

/** Gives elements new ids, also where they are a relationship's end. `ids` is keyed by `refKey`. */
export function renamed(changes: readonly Change[], ids: ReadonlyMap<string, string>): Change[] {
  const node = (id: string): string => ids.get(refKey({ kind: "node", id })) ?? id;
  const rename = (element: GraphElement | undefined): GraphElement | undefined => {
    if (element?.kind !== "relationship") return element && { ...element, id: node(element.id) };
    return {
      ...element,
      id: ids.get(refKey(element)) ?? element.id,
      start: node(element.start),
      end: node(element.end),
    };
  };
  return changes.map(({ before, after }) => ({ before: rename(before), after: rename(after) }));
}

/** The elements that the changes name: their subjects, and the ends of the relationships among them. */
export function refsOf(changes: readonly Change[]): ElementRef[] {
  return changes.flatMap((change): ElementRef[] => {
    const subject = subjectOf(change);
    if (subject.kind === "node") return [refOf(change)];
    return [refOf(change), { kind: "node", id: subject.start }, { kind: "node", id: subject.end }];
  });
}
