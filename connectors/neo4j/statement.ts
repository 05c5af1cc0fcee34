/**
 * The trigger's statement. It only picks the parts that a transaction concerns, and runs them in order.
 *
 * Neo4j plans a statement anew for each mix of sizes of APOC's list parameters, while the client's commit waits.
 * So this one is quick to plan, and each part is a statement of its own, with one map for a parameter.
 */
import { hash } from "node:crypto";
import { type ElementKind, OWN_LABELS } from "../../src/graph/elements.js";
import { selectorsOf } from "../../src/policy/selectors.js";
import { captureCypher, OUTBOX_ROWS } from "./capture.js";
import { comment, lines, texts } from "./cypher.js";
import { labelled, type Signal, signalList, signalText, transactionMap } from "./guard/changes.js";
import type { Guarded } from "./guard/compile.js";
import { nodeLocks } from "./guard/locks.js";
import { NO_SUSPECTS } from "./guard/rule.js";

export const TRIGGER_PARAMETERS = [
  "createdNodes",
  "deletedNodes",
  "createdRelationships",
  "deletedRelationships",
  "assignedLabels",
  "removedLabels",
  "assignedNodeProperties",
  "removedNodeProperties",
  "assignedRelationshipProperties",
  "removedRelationshipProperties",
] as const;

const WHOLE_TRANSACTION = `{${TRIGGER_PARAMETERS.map((parameter) => `${parameter}: $${parameter}`).join(", ")}}`;

export interface Program {
  /** It holds the parts as text: APOC would copy a parameter of that size on every commit. */
  readonly statement: string;
  /** The statement for people to read, with a placeholder for the list of parts. */
  readonly outline: string;
  /** Each begins with a comment that says what it is. */
  readonly parts: readonly string[];
  /** For each part, the name of the constraint that it checks or judges. */
  readonly owners: readonly (string | undefined)[];
  /** What the trigger writes on a lock node that a transaction has created, for `install` to see. */
  readonly version: string;
}

interface Part {
  readonly title: string;
  readonly owner?: string;
  readonly cypher: string;
  /** Any of these makes it run. */
  readonly signals?: readonly Signal[];
}

/** `installation` is what the capture's rows name. Without it there is no capture. */
export function triggerProgram(
  rules: readonly Guarded[],
  installation: string | undefined,
  rowsMax = OUTBOX_ROWS,
): Program {
  const guard = guardParts(rules);
  const capture = installation === undefined ? undefined : captureCypher(installation, rowsMax);
  const version = hash("sha256", JSON.stringify([guard, capture]), "hex").slice(0, 16);
  const routed: Part[] = [
    ...guard,
    {
      title: "Tells install that this version of the trigger fires.",
      cypher: `FOREACH (probe IN ${labelled("assigned", OWN_LABELS.lock)} | SET probe.version = '${version}')\n${NO_SUSPECTS}`,
      signals: [{ happening: "new node", label: OWN_LABELS.lock }],
    },
  ];
  const title = "Capture: one outbox row for each transaction that changes the user's data.";
  const all = capture === undefined ? routed : [...routed, { title, cypher: capture }];
  const parts = all.map(({ title, cypher }) => `${comment(title)}\n${cypher}`);
  const statementWith = (list: string): string =>
    lines(
      `WITH ${list} AS parts, ${transactionMap(propertiesRead(rules))} AS tx`,
      `UNWIND ${concernedParts(routed)}${capture === undefined ? "" : ` + [${routed.length}]`} AS part`,
      capture === undefined
        ? "CALL apoc.cypher.doIt(parts[part], {tx: tx}) YIELD value AS found"
        : `CALL apoc.cypher.doIt(parts[part], {tx: CASE part WHEN ${routed.length} THEN ${WHOLE_TRANSACTION} ELSE tx END}) YIELD value AS found`,
      "CALL apoc.cypher.doIt(parts[found.judge], {tx: tx {.*, suspects: found.suspects}}) YIELD value",
      "RETURN null AS done",
    );
  return {
    statement: statementWith(texts(parts)),
    outline: statementWith("[/* the parts */]"),
    parts,
    owners: all.map(({ owner }) => owner),
    version,
  };
}

/** In the order of their locks. */
function guardParts(rules: readonly Guarded[]): Part[] {
  const parts: Part[] = [];
  const locking = rules.filter(({ lockedEnds }) => lockedEnds.length > 0);
  if (locking.length > 0) {
    parts.push({
      title: "Locks the ends of changed relationships.",
      cypher: nodeLocks(locking.flatMap(({ lockedEnds }) => lockedEnds)),
      signals: locking
        .flatMap(({ checks }) => checks.flatMap(({ signals }) => signals))
        .filter(({ happening }) => happening.endsWith("relationship")),
    });
  }
  for (const { constraint, checks, judge } of rules) {
    const owner = constraint.name;
    const named = JSON.stringify(owner);
    const judgeAt = parts.length + checks.length;
    for (const { title, cypher, signals } of checks)
      parts.push({ title: `Check of ${named}: ${title}.`, cypher: `${cypher}, ${judgeAt} AS judge`, signals, owner });
    parts.push({
      title: `Judge of ${named}: refuses the commit if it has made a suspect worse.`,
      cypher: judge,
      owner,
    });
  }
  return parts;
}

function propertiesRead(rules: readonly Guarded[]): Record<ElementKind, string[]> {
  const selectors = rules.flatMap(({ constraint }) => selectorsOf(constraint));
  const read = (kind: ElementKind): string[] => [
    ...new Set(selectors.filter((selector) => selector.kind === kind).flatMap(({ properties }) => properties)),
  ];
  return { node: read("node"), relationship: read("relationship") };
}

/**
 * The numbers of the parts that the transaction's signals call for, in order. Each literal costs something on
 * every commit, but a list of them counts as one: so a part's signals are one text.
 */
function concernedParts(parts: readonly Part[]): string {
  const wanted = parts.flatMap(({ signals = [] }) => signals);
  const textsOf = (signals: readonly Signal[] = []): string[] => [...new Set(signals.map(signalText))];
  const byPart = parts.map(({ signals }) => `|${textsOf(signals).join("|")}|`);
  return `[signals IN [[s IN ${signalList(wanted)}
    WHERE s IN ${texts(textsOf(wanted))}]] |
  CASE WHEN signals = [] THEN [] ELSE [some IN [apoc.coll.toSet(signals)] | [part IN range(0, ${parts.length - 1}) WHERE any(s IN some WHERE
    ${texts(byPart)}[part] CONTAINS '|' + s + '|')]][0] END][0]`;
}
