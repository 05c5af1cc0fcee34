/**
 * The trigger's statement. It only picks the parts that a transaction concerns, and runs them in order.
 *
 * Neo4j plans a statement anew for each mix of sizes of APOC's list parameters, while the client's commit waits.
 * So this one is quick to plan, and each part is a statement of its own, with one map for a parameter.
 */
import { hash } from "node:crypto";
import { type ElementKind, OWN_LABELS } from "../../src/graph/elements.js";
import { selectorsOf } from "../../src/policy/selectors.js";
import { captureCypher } from "./capture.js";
import { block, comment, indent, lines, text } from "./cypher.js";
import { type Signal, signalLists, signalText, transactionMap } from "./guard/changes.js";
import type { Guarded } from "./guard/compile.js";
import { nodeLocks } from "./guard/locks.js";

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
  readonly statement: string;
  /** The trigger's parameter `$parts`. Each begins with a comment that says what it is. */
  readonly parts: readonly string[];
  /** What the statement writes on a lock node that a transaction has created, for `install` to see. */
  readonly version: string;
}

/** `installation` is what the capture's rows name. Without it there is no capture. */
export function triggerProgram(rules: readonly Guarded[], installation: string | undefined): Program {
  const parts: string[] = [];
  const routes = new Map<string, number[]>();
  const add = (title: string, cypher: string, signals: readonly Signal[] = []): number => {
    for (const signal of new Set(signals.map(signalText)))
      routes.set(signal, [...(routes.get(signal) ?? []), parts.length]);
    return parts.push(`${comment(title)}\n${cypher}`) - 1;
  };
  const signalsOf = (some: readonly Guarded[]): Signal[] =>
    some.flatMap(({ checks }) => checks.flatMap((c) => c.signals));

  const locking = rules.filter(({ lockedEnds }) => lockedEnds.length > 0);
  if (locking.length > 0) {
    const onRelationships = signalsOf(locking).filter(({ happening }) => happening.endsWith("relationship"));
    add("Locks the ends of changed relationships.", nodeLocks(locking.flatMap((r) => r.lockedEnds)), onRelationships);
  }
  for (const { constraint, checks, judge } of rules) {
    const named = JSON.stringify(constraint.name);
    const judgeAt = parts.length + checks.length;
    for (const { title, cypher, signals } of checks)
      add(`Check of ${named}: ${title}.`, `${cypher}, ${judgeAt} AS judge`, signals);
    add(`Judge of ${named}: refuses the commit if it has made a suspect worse.`, judge);
  }
  const capture =
    installation === undefined
      ? undefined
      : add("Capture: one outbox row for each transaction that changes the user's data.", captureCypher(installation));

  const body = lines(
    rules.length > 0 && guardClauses(rules, signalsOf(rules), routes),
    capture !== undefined && `CALL apoc.cypher.doIt($parts[${capture}], {tx: ${WHOLE_TRANSACTION}}) YIELD value`,
    "RETURN count(*) AS done",
  );
  const version = hash("sha256", JSON.stringify([body, parts]), "hex").slice(0, 16);
  const probe = `FOREACH (probe IN $assignedLabels.${OWN_LABELS.lock} | SET probe.version = '${version}')\nWITH 1 AS probed`;
  return { statement: lines(probe, body), parts, version };
}

function guardClauses(
  rules: readonly Guarded[],
  signals: readonly Signal[],
  routes: ReadonlyMap<string, readonly number[]>,
): string {
  const selectors = rules.flatMap(({ constraint }) => selectorsOf(constraint));
  const read = (kind: ElementKind): string[] => [
    ...new Set(selectors.filter((selector) => selector.kind === kind).flatMap(({ properties }) => properties)),
  ];
  const concerned = block(
    "COLLECT",
    `UNWIND ${signalLists(signals).join("\n  + ")} AS signals`,
    "UNWIND signals AS signal WITH DISTINCT signal",
    "UNWIND CASE signal",
    indent(lines(...[...routes].map(([signal, parts]) => `WHEN ${text(signal)} THEN [${parts.join(", ")}]`))),
    "END AS part",
    "RETURN DISTINCT part ORDER BY part",
  );
  return lines(
    `WITH ${transactionMap({ node: read("node"), relationship: read("relationship") })} AS tx`,
    `UNWIND ${concerned} AS part`,
    "CALL apoc.cypher.doIt($parts[part], {tx: tx}) YIELD value AS found",
    "CALL apoc.cypher.doIt($parts[found.judge], {tx: tx {.*, suspects: found.suspects}}) YIELD value",
    "WITH count(*) AS judged",
  );
}
