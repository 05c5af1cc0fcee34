/** The port to a graph on which a plan can be carried out, and taken back. */
import { counted, listInWords } from "../graph/display.js";
import { GraphwardenError } from "../graph/errors.js";
import type { Part, Plan } from "./plan.js";

export interface PartCensus {
  /** The nodes that the values would make. */
  readonly nodes: number;
  /** The most nodes that one update must touch today. */
  readonly largestGroup: number;
  /** Nodes that are linked to this part already. */
  readonly linked: number;
  /** Whether other nodes have its label. */
  readonly isLabelTaken: boolean;
}

export interface Census {
  /** Nodes that have all of the plan's labels and properties. */
  readonly waiting: number;
  /** Of those, and of the nodes that are normalized already. */
  readonly labelSets: readonly (readonly string[])[];
  /** One that holds NaN there, which matches nothing and so belongs to no part. */
  readonly unmatchable: string | undefined;
  readonly parts: readonly PartCensus[];
}

export interface Pace {
  /** Once it is aborted, the work ends with the batch in hand. */
  readonly signal: AbortSignal;
  /** The nodes, or for the way back the links, that are done. */
  onBatch(count: number): void;
}

export interface Migrator {
  census(plan: Plan): Promise<Census>;
  /** Each node is normalized whole or not at all. */
  normalize(plan: Plan, pace: Pace): Promise<void>;
  /** A node to which the values of this part cannot go back without a loss. */
  clash(plan: Plan, part: Part): Promise<string | undefined>;
  /** A part's node goes with its last link, unless something else has been added to it. */
  denormalize(plan: Plan, part: Part, pace: Pace): Promise<void>;
}

export function redundantValues({ waiting, parts }: Census, plan: Plan): number {
  return plan.parts.reduce(
    (sum, { properties, key }, at) => sum + (waiting - (parts[at]?.nodes ?? 0)) * (properties.length - key.length),
    0,
  );
}

export function misfit(node: string): GraphwardenError {
  return new GraphwardenError(
    `node ${node} does not fit the part that holds its key, or is linked already. What was normalized before stays so; mend that node, and run this again`,
  );
}

export function clashing(node: string, { label, properties }: Part): GraphwardenError {
  return new GraphwardenError(
    `node ${node} is linked to more than one ${label}, has properties on that link, or it or another part differs from that one in ${listInWords(properties, "or")}; nothing is thrown away, so mend that node and run this again`,
  );
}

export function describeCensus(census: Census, plan: Plan): string[] {
  const largest = Math.max(0, ...census.parts.map(({ largestGroup }) => largestGroup));
  const linked = Math.max(0, ...census.parts.map((part) => part.linked));
  const made = plan.parts.map(({ label }, at) => counted(census.parts[at]?.nodes ?? 0, `${label} node`));
  return [
    ...(linked > 0 ? [`Normalized already: ${counted(linked, "node")}.`] : []),
    census.waiting === 0
      ? "No node has all of these properties, so there is nothing to move."
      : `The values of ${counted(census.waiting, "node")} become ${listInWords(made)}, and ${counted(redundantValues(census, plan), "redundant value")} go. Today one update must touch up to ${counted(largest, "node")}.`,
  ];
}
