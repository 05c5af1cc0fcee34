/** The port to a graph that can be read and written: the embedded graph and Neo4j. */
import {
  changedProperties,
  describeRef,
  type ElementRef,
  type GraphElement,
  type GraphRelationship,
  sameState,
} from "./elements.js";
import { type Change, patched, refOf } from "./transaction.js";

export interface RelationshipQuery {
  readonly node: string;
  /** Only those of this type. */
  readonly type?: string | undefined;
  /** Only those with this node at the other end. */
  readonly other?: string | undefined;
  readonly limit: number;
}

export function matchesQuery({ type, start, end }: GraphRelationship, query: RelationshipQuery): boolean {
  if ((start !== query.node && end !== query.node) || (query.type ?? type) !== type) return false;
  return query.other === undefined || query.other === (start === query.node ? end : start);
}

export interface GraphReader {
  /** Whole states, in the order asked. */
  read(refs: readonly ElementRef[]): Promise<(GraphElement | undefined)[]>;
  /** In both directions, a loop once. */
  relationships(query: RelationshipQuery): Promise<GraphRelationship[]>;
  /** Only for a graph whose ids the user chooses, and so may look like placeholders. */
  hasId?(id: string): boolean;
}

/** One undo or repair. It is written whole or not at all. */
export interface Write {
  readonly id: string;
  readonly changes: readonly Change[];
  /** Further elements that must not change while the write is confirmed and made. */
  readonly premises: readonly ElementRef[];
  /** Whether an updated element must equal its before-state in full, or only where the write changes it. */
  readonly wholeStates: boolean;
}

export type WriteResult =
  /** `ids` gives each created element's real id, by the `refKey` that it had in the write. */
  | { readonly outcome: "applied"; readonly ids: ReadonlyMap<string, string> }
  | { readonly outcome: "conflict" | "blocked" | "failed"; readonly message: string };

/** Runs while the write's elements are locked. Returns why the write must not be made, if there is a reason. */
export type Confirm = () => Promise<string | undefined>;

export interface GraphStore extends GraphReader {
  write(write: Write, confirm: Confirm): Promise<WriteResult>;
  /** Whether an earlier process's write has committed. One that has not, never will. */
  wasApplied?(id: string): Promise<boolean>;
  /** Says that an applied write will never be sent again, so that the store need not remember it. */
  release?(id: string): Promise<void>;
}

const PLACEHOLDER = "new-";

/** The id of a planned element, until the store gives it a real one. */
export function placeholderId(serial: number): string {
  return PLACEHOLDER + serial;
}

export function isPlaceholder(id: string): boolean {
  return id.startsWith(PLACEHOLDER) && /^\d+$/.test(id.slice(PLACEHOLDER.length));
}

/** Why an update or deletion no longer fits the element, if it does not. */
export function staleness(change: Change, current: GraphElement | undefined, wholeStates: boolean): string | undefined {
  const { before, after } = change;
  if (!before) return undefined;
  if (!current) return `${describeRef(before)} has been deleted since`;
  const fits =
    wholeStates || !after
      ? sameState(before, current)
      : changedProperties(patched(current, after, before).properties, current.properties).length === 0;
  return fits ? undefined : `${describeRef(refOf(change))} has been changed since`;
}
