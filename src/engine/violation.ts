import { hash } from "node:crypto";
import type { Properties } from "../graph/elements.js";
import { localId } from "../graph/ids.js";
import { stringify } from "../graph/value-json.js";
import type { Value } from "../graph/values.js";
import type { Constraint } from "../policy/model.js";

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
