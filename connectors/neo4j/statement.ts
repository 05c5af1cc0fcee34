/**
 * The trigger's statement: a short list of parts, of which a transaction runs those that it concerns.
 *
 * Neo4j plans a statement anew for each mix of sizes of APOC's list parameters, while the client's commit waits.
 * So the statement itself is trivial to plan, and each part is a statement of its own with one map for a parameter,
 * which is planned once.
 */
import { hash } from "node:crypto";
import { OWN_LABELS } from "../../src/graph/elements.js";
import { captureCypher } from "./capture.js";
import { comment, indent, quotedStatement } from "./cypher.js";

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

export interface Part {
  readonly title: string;
  /** On APOC's parameters: whether the transaction concerns the part. */
  readonly when: string;
  /** On APOC's parameters: the map that the part gets as `tx`. */
  readonly input: string;
  readonly cypher: string;
}

export const WHOLE_TRANSACTION = `{${TRIGGER_PARAMETERS.map((parameter) => `${parameter}: $${parameter}`).join(", ")}}`;

/** A node with this property asks the trigger to write its version beside it. */
export const PROBE = "_graphwardenProbe";

export function capturePart(installation: string): Part {
  const title = "Capture: one outbox row for each transaction that changes the user's data.";
  return { title, when: "true", input: WHOLE_TRANSACTION, cypher: captureCypher(installation) };
}

export function versionOf(parts: readonly Part[]): string {
  return hash("sha256", JSON.stringify(parts), "hex").slice(0, 16);
}

/** The parts run in the order given. */
export function triggerStatement(parts: readonly Part[]): string {
  const probe: Part = {
    title: "Tells graphwarden install that this version is running.",
    when: `$assignedNodeProperties.${PROBE} IS NOT NULL`,
    input: `$assignedLabels.${OWN_LABELS.lock}`,
    cypher: `UNWIND tx AS probe SET probe.version = '${versionOf(parts)}'`,
  };
  const entries = [probe, ...parts].map(
    ({ title, when, input, cypher }) =>
      `${comment(title)}\nCASE WHEN ${when}\nTHEN [${input}, ${quotedStatement(`\n${indent(cypher)}\n`)}] END`,
  );
  return `UNWIND [part IN [\n\n${entries.join(",\n\n")}\n\n] WHERE part IS NOT NULL] AS part
CALL apoc.cypher.doIt(part[1], {tx: part[0]}) YIELD value
RETURN count(*) AS rows`;
}
