import type { ElementRef, GraphElement } from "./elements.js";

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
