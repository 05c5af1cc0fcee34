/** The statements of a normalization. `--apply` and the script for a DBA share them. In each, `n` is the node. */
import { hash } from "node:crypto";
import { movedBy, overlapsOf, type Part, type Plan } from "../../src/normalization/plan.js";
import { comment, indent, lines, name, texts } from "./cypher.js";

export const BATCH_NODES = 2000;

export function nodeOf({ labels }: Plan): string {
  return `(n${labels.map((label) => `:${name(label)}`).join("")})`;
}

export function linkTo({ type, label }: Part, link = "", part = ""): string {
  return `-[${link}:${name(type)}]->(${part}:${name(label)})`;
}

export function columnsOf(variable: string, properties: readonly string[]): string[] {
  return properties.map((property) => `${variable}.${name(property)}`);
}

export function isWaiting({ properties }: Plan): string {
  return columnsOf("n", properties)
    .map((column) => `${column} IS NOT NULL`)
    .join(" AND ");
}

/** It gives MERGE its index, and keeps two writers from making one part twice. */
export function keyConstraint({ label, key }: Part): { name: string; cypher: string } | undefined {
  const own = `normalized_${hash("sha256", JSON.stringify([label, key]), "hex").slice(0, 12)}`;
  const cypher = `CREATE CONSTRAINT ${own} IF NOT EXISTS FOR (part:${name(label)}) REQUIRE (${columnsOf("part", key).join(", ")}) IS UNIQUE`;
  return key.length > 0 ? { name: own, cypher } : undefined;
}

/** A node that does not fit its parts is left as it is. */
export function moveCypher(plan: Plan): string {
  const parts = plan.parts.map((part, at) => ({ ...part, variable: `part${at + 1}` }));
  const merges = parts.map(({ variable, label, key, properties }) => {
    const found = key.map((property) => `${name(property)}: n.${name(property)}`).join(", ");
    const rest = properties
      .filter((property) => !key.includes(property))
      .map((one) => `${variable}.${name(one)} = n.${name(one)}`);
    return `MERGE (${variable}:${name(label)}${found && ` {${found}}`})\n  ON CREATE SET ${rest.join(", ")}`;
  });
  const fits = parts.flatMap((part) => [
    `NOT EXISTS { (n)${linkTo(part)} }`,
    ...part.properties.map((one) => `${part.variable}.${name(one)} = n.${name(one)}`),
  ]);
  return lines(
    ...merges,
    `WITH * WHERE ${fits.join("\n  AND ")}`,
    `CREATE ${parts.map(({ type, variable }) => `(n)-[:${name(type)}]->(${variable})`).join(", ")}`,
    `REMOVE ${columnsOf("n", movedBy(plan)).join(", ")}`,
  );
}

/** With `link` and `part` bound: whether the node has a second such part, it or another part has a value that differs, or the link has properties. */
export function clashesCypher(plan: Plan, part: Part): string {
  const differs = (variable: string, properties: readonly string[]): string =>
    properties.map((one) => `coalesce(${variable}.${name(one)} <> part.${name(one)}, false)`).join(" OR ");
  const signs = [
    `COUNT { (n)${linkTo(part)} } > 1`,
    "keys(link) <> []",
    differs("n", part.properties),
    ...overlapsOf(plan, part).map(
      ({ other, shared }) => `EXISTS { (n)${linkTo(other, "", "other")} WHERE ${differs("other", shared)} }`,
    ),
  ];
  return `(${signs.join(" OR ")})`;
}

/** With `link` and `part` bound. */
export function joinCypher({ properties }: Part): string {
  return lines(
    `SET ${properties.map((one) => `n.${name(one)} = coalesce(n.${name(one)}, part.${name(one)})`).join(", ")}`,
    "DELETE link",
    "WITH DISTINCT part",
    `WHERE NOT EXISTS { (part)--() } AND size(labels(part)) = 1 AND all(key IN keys(part) WHERE key IN ${texts(properties)})`,
    "DELETE part",
  );
}

export function migrationScript(plan: Plan): string {
  const waiting = `MATCH ${nodeOf(plan)} WHERE ${isWaiting(plan)}`;
  const conflicts = plan.parts.map(({ key, properties }) =>
    lines(
      waiting,
      `WITH [${columnsOf("n", key).join(", ")}] AS key, count(DISTINCT [${columnsOf("n", properties).join(", ")}]) AS variants`,
      "WHERE variants > 1 RETURN key, variants",
    ),
  );
  const steps: [string, readonly string[]][] = [
    ["1. These must return no rows. If they do, repair the graph first.", conflicts],
    ["2. The keys of the new nodes.", plan.parts.flatMap((part) => keyConstraint(part)?.cypher ?? [])],
    [
      "3. The move. It can be interrupted and run again. In Neo4j Browser, put :auto before it. Stop other writers first.",
      [lines(waiting, `CALL (n) {\n${indent(moveCypher(plan))}\n} IN TRANSACTIONS OF ${BATCH_NODES} ROWS`)],
    ],
    [
      "4. This must count 0. A node that it counts did not fit its part, and is unchanged.",
      [`${waiting}\nRETURN count(n) AS left`],
    ],
  ];
  return steps
    .map(([title, statements]) => `${comment(title)}\n${statements.map((one) => `${one};\n`).join("")}`)
    .join("\n");
}
