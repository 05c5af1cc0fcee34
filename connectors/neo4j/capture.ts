/** The half of the trigger that writes each transaction to the outbox. `outbox-row.ts` reads what it writes. */
import { OWN_LABELS } from "../../src/graph/elements.js";
import { OWN } from "./cypher.js";
import { NO_SUSPECTS } from "./guard/rule.js";

export const ROW_FORMAT = 1;

/** A larger transaction is recorded as a gap, so that capturing it cannot exhaust the server or the bridge. */
export const CAPTURE_ELEMENTS_MAX = 1_000_000;
const CAPTURE_CHARACTERS_MAX = 200_000_000;

/** With this many rows waiting, the trigger records one gap and then nothing, until a reader has emptied the outbox. */
export const OUTBOX_ROWS = 1_000_000;
/** The row that says so is also a lock node, whose unique id makes it the only one. */
export const FULL_ROW = `${OWN_LABELS.lock} {id: 'outbox full'}`;

/** Set on the owner node by every transaction in which the bridge moves or deletes rows. */
export const TURN = "_graphwardenTurn";

/** A row's properties. A client's `MATCH (n) SET n.size = ...` reaches rows too, so none has an everyday name. */
export const ROW = {
  format: "_graphwardenFormat",
  policy: "_graphwardenPolicy",
  gap: "_graphwardenGap",
  size: "_graphwardenSize",
  changes: "_graphwardenChanges",
  action: "_graphwardenAction",
  stamp: "_graphwardenStamp",
  position: "_graphwardenPosition",
} as const;

/** Nanoseconds since 1970, on the server's clock. */
export const NOW = "[t IN [datetime.realtime()] | t.epochSeconds * 1000000000 + t.nanosecond][0]";

/** JSON keeps strings, integers and booleans. All else goes as text, beside its type. */
function typed(value: string): string {
  return (
    `CASE WHEN ${value} IS :: STRING | INTEGER | BOOLEAN THEN ${value}` +
    // Multiplying widens a 32-bit float to the number that Bolt sends.
    ` WHEN ${value} IS :: FLOAT THEN ['FLOAT', toString(${value} * 1.0)]` +
    // Only APOC tells a byte array from a list of integers.
    ` WHEN ${value} IS :: LIST<ANY> THEN [valueType(${value}), [x IN ${value} | CASE WHEN x IS :: FLOAT THEN toString(x * 1.0) ELSE toString(x) END], apoc.meta.cypher.type(${value})]` +
    ` ELSE [valueType(${value}), toStringOrNull(${value})] END`
  );
}

function propertiesOf(element: string): string {
  return `[p IN [properties(${element})] | [k IN keys(p) | [k, ${typed("p[k]")}]]][0]`;
}

function oldValues(parameter: string, field: string, unless: string): string {
  return `[k IN keys(${parameter}) | [k, [e IN ${parameter}[k] WHERE NOT e.${field} IN ${unless} | [id(e.${field}), ${typed("e.old")}]]]]`;
}

function labelled(parameter: string, unless: string): string {
  return `[l IN keys(${parameter}) | [l, [n IN ${parameter}[l] WHERE NOT n IN ${unless} | id(n)]]]`;
}

function touched(parameters: readonly string[], field: string): string {
  const entries = parameters.map((parameter) => `[k IN keys(${parameter}) | [e IN ${parameter}[k] | e.${field}]]`);
  return entries.join(" + ");
}

function listed(parameter: string, labels: readonly string[]): string {
  return labels.map((label) => `coalesce(${parameter}.${label}, [])`).join(" + ");
}

/** `tx` holds APOC's trigger parameters, and `installation` names the policy in force. A deleted element may only be asked for its id, type and ends. */
export function captureCypher(installation: string, rowsMax: number): string {
  const relationship = "id(r), type(r), id(startNode(r)), id(endNode(r))";
  const isUsers = `NOT startNode(r):${OWN} AND NOT endNode(r):${OWN}`;
  const wasOwn = (end: string): string =>
    `CASE WHEN ${end} IN tx.deletedNodes THEN ${end} IN ownGone ELSE ${end}:${OWN} END`;
  // No WITH DISTINCT in a subquery: Neo4j would make all of `tx` a part of each row's key.
  return `WITH tx, ${listed("tx.removedLabels", Object.values(OWN_LABELS))} AS ownGone,
  size(${listed("tx.removedLabels", [OWN_LABELS.outbox, OWN_LABELS.held])}) > 0 AND tx.assignedNodeProperties.${TURN} IS NULL AS lostRows
WITH tx, ownGone, lostRows,
  [n IN tx.createdNodes WHERE NOT n:${OWN}] AS createdNodes,
  [n IN tx.deletedNodes WHERE NOT n IN ownGone] AS deletedNodes,
  COLLECT {
    UNWIND ${touched(["tx.assignedNodeProperties", "tx.removedNodeProperties"], "node")}
      + [l IN keys(tx.assignedLabels) | tx.assignedLabels[l]] + [l IN keys(tx.removedLabels) | tx.removedLabels[l]] AS some
    UNWIND [n IN some WHERE NOT n IN tx.createdNodes AND NOT n IN tx.deletedNodes] AS n
    WITH n WHERE NOT n:${OWN} AND NOT n IN ownGone RETURN DISTINCT n
  } AS updatedNodes,
  [r IN tx.createdRelationships WHERE ${isUsers}] AS createdRelationships,
  [r IN tx.deletedRelationships WHERE NOT (${wasOwn("startNode(r)")} OR ${wasOwn("endNode(r)")})] AS deletedRelationships,
  COLLECT {
    UNWIND ${touched(["tx.assignedRelationshipProperties", "tx.removedRelationshipProperties"], "relationship")} AS some
    UNWIND [r IN some WHERE NOT r IN tx.createdRelationships AND NOT r IN tx.deletedRelationships] AS r
    WITH r WHERE ${isUsers} RETURN DISTINCT r
  } AS updatedRelationships
WITH *, size(createdNodes) + size(updatedNodes) + size(deletedNodes)
  + size(createdRelationships) + size(updatedRelationships) + size(deletedRelationships) AS elements
WHERE elements > 0 OR lostRows
WITH *, COUNT { (:${OWN_LABELS.outbox}) } + COUNT { (:${OWN_LABELS.held}) } >= ${rowsMax} AS isFull
FOREACH (once IN CASE WHEN isFull THEN [1] END |
  MERGE (full:${FULL_ROW})
  ON CREATE SET full:${OWN_LABELS.outbox}, full.${ROW.format} = ${ROW_FORMAT}, full.${ROW.gap} = 'full', full.${ROW.stamp} = ${NOW})
WITH * WHERE NOT isFull
WITH tx, lostRows, CASE WHEN elements > ${CAPTURE_ELEMENTS_MAX} THEN null ELSE apoc.convert.toJson([
  [n IN createdNodes + updatedNodes | [id(n), labels(n), ${propertiesOf("n")}]],
  size(createdNodes),
  [n IN deletedNodes | id(n)],
  [r IN createdRelationships + updatedRelationships | [${relationship}, ${propertiesOf("r")}]],
  size(createdRelationships),
  [r IN deletedRelationships | [${relationship}]],
  CASE WHEN size(updatedNodes) + size(deletedNodes) = 0 THEN null ELSE [
    ${labelled("tx.assignedLabels", "tx.createdNodes")},
    ${labelled("tx.removedLabels", "ownGone")},
    ${oldValues("tx.assignedNodeProperties", "node", "tx.createdNodes")}
      + ${oldValues("tx.removedNodeProperties", "node", "ownGone")}
  ] END,
  CASE WHEN size(updatedRelationships) + size(deletedRelationships) = 0 THEN null ELSE
    ${oldValues("tx.assignedRelationshipProperties", "relationship", "tx.createdRelationships")}
      + ${oldValues("tx.removedRelationshipProperties", "relationship", "[]")}
  END
]) END AS json
WITH tx, json, size(json) AS size, CASE WHEN lostRows THEN 'rows' WHEN coalesce(size(json) > ${CAPTURE_CHARACTERS_MAX}, true) THEN 'size' END AS gap
// The stamp comes last, while every lock is held: that is what orders the rows.
CREATE (:${OWN_LABELS.outbox} {
  ${ROW.format}: ${ROW_FORMAT}, ${ROW.policy}: '${installation}', ${ROW.gap}: gap, ${ROW.size}: size,
  ${ROW.changes}: CASE WHEN gap IS NULL THEN json END,
  ${ROW.action}: head(tx.assignedLabels.${OWN_LABELS.action}).id,
  ${ROW.stamp}: ${NOW}
})
${NO_SUSPECTS}`;
}
