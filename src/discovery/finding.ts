import { counted } from "../graph/display.js";
import type { Constraint } from "../policy/model.js";
import type { Entry } from "../policy/write.js";

/** A rule that rests on fewer nodes or relationships than this is left out of the short list. */
export const SUPPORT_MIN = 10;
/** Of a near miss, this many exceptions are listed. */
export const EXCEPTIONS_LISTED_MAX = 100;

/** Something that breaks a rule which nearly holds. */
export interface Exception {
  readonly message: string;
  readonly nodes: readonly string[];
}

/** A rule that the graph meets, or nearly meets, and the evidence for it. */
export interface Discovery {
  readonly type: "discovery";
  /** As in a policy file. */
  readonly constraint: Entry;
  /** The nodes, or for a ggd the matches, that it covers. */
  readonly inScope: number;
  /** Their share of the nodes with its labels. */
  readonly coverage: number;
  /** For a dependency, the values that another node fixes already. Otherwise 0. */
  readonly redundancy: number;
  /** For a dependency: the most nodes that agree on `from`. */
  readonly largestGroup?: number;
  /** For a dependency: how many groups hold one value of `to`, two values, and so on. */
  readonly profile?: Readonly<Record<number, number>>;
  /** Only on a near miss: how many of `inScope` would have to change, and the first of them. */
  readonly misses?: number;
  readonly exceptions?: readonly Exception[];
}

export interface DiscoveryOptions {
  /** Only the nodes that have all of these. Otherwise each label, and each set of labels that occurs. */
  readonly labels?: readonly string[] | undefined;
  readonly kinds?: readonly Constraint["kind"][] | undefined;
  /** The most properties on a rule's left. The default is 3, and 0 is no bound. */
  readonly maxSize?: number | undefined;
  /** Every minimal rule, and not only the best few. */
  readonly all?: boolean | undefined;
  /** Also near misses, with so many exceptions at most: below 1 a share of what is in scope, else a count. */
  readonly tolerance?: number | undefined;
}

/** The options as the searches take them. */
export interface Quest {
  readonly kinds: ReadonlySet<Constraint["kind"]>;
  readonly sizeMax: number;
  readonly all: boolean;
  /** How many exceptions a rule that covers this many may have. */
  allowed(inScope: number): number;
  isOver(): boolean;
}

/** `order-customerID-key`. */
export function ruleName(...words: readonly (string | readonly string[])[]): string {
  return (
    words
      .flat()
      .join("-")
      .replace(/[^\p{L}\p{N}_]+/gu, "-")
      .replace(/^-|-$/g, "") || "rule"
  );
}

/** The evidence in words, for a comment. */
export function evidenceLines({
  constraint,
  inScope,
  coverage,
  redundancy,
  largestGroup,
  profile,
  misses,
  exceptions = [],
}: Discovery): string[] {
  const noun = constraint.kind === "ggd" ? "case" : "node";
  const share = coverage < 1 ? ` (${Math.floor(1000 * coverage) / 10} % of those with its labels)` : "";
  const lines = [
    misses === undefined
      ? `Holds in ${counted(inScope, noun)}${share}.`
      : `Near miss: it holds in all but ${misses} of ${counted(inScope, noun)}${share}.`,
  ];
  if (profile && misses !== undefined) {
    const groups = Object.entries(profile).map(([values, count]) => `${count} with ${values}`);
    lines.push(`Groups by how many different values they hold: ${groups.join(", ")}.`);
  } else if (profile) {
    lines.push(
      `It makes ${counted(redundancy, "value")} redundant; the largest group has ${counted(largestGroup ?? 0, "node")}.`,
    );
  }
  const hidden = exceptions.length > 5 ? ["  and more; --format jsonl lists the first 100"] : [];
  return [...lines, ...exceptions.slice(0, 5).map(({ message }) => `  ${message}`), ...hidden];
}
