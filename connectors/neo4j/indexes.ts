/** The range indexes that lookups by value rest on: the user's where one serves, else ours. */
import { hash } from "node:crypto";
import type { ElementKind } from "../../src/graph/elements.js";
import { formatName } from "../../src/policy/format.js";
import type { Connection } from "./connection.js";
import { name } from "./cypher.js";
import { dropSchema, SCHEMA_PREFIX } from "./schema.js";
import { pause, type Waiter } from "./waiting.js";

const OUR_PREFIX = `${SCHEMA_PREFIX}index_`;

/** A lookup by the values of `equal`, among the elements that also have all of `present`. */
export interface IndexNeed {
  readonly kind: ElementKind;
  readonly label: string;
  readonly equal: readonly string[];
  readonly present: readonly string[];
}

export interface Index {
  readonly name: string;
  readonly kind: ElementKind;
  readonly label: string;
  readonly properties: readonly string[];
}

export interface StoredIndex extends Index {
  readonly state: "ONLINE" | "POPULATING" | "FAILED";
  readonly percent: number;
  readonly isUnique: boolean;
}

export function readIndexes(connection: Connection): Promise<StoredIndex[]> {
  return connection.run<StoredIndex>(
    `SHOW RANGE INDEXES YIELD name, entityType, labelsOrTypes, properties, state, populationPercent, owningConstraint
     RETURN name, toLower(entityType) AS kind, labelsOrTypes[0] AS label, properties, state,
       populationPercent AS percent, owningConstraint IS NOT NULL AS isUnique
     ORDER BY name`,
  );
}

export function isOurs(index: Pick<Index, "name">): boolean {
  return index.name.startsWith(OUR_PREFIX);
}

/** An index holds only the elements that have all of its properties, and that is what filters by `present`. */
export function serves(index: StoredIndex, { kind, label, equal, present }: IndexNeed): boolean {
  if (index.kind !== kind || index.label !== label) return false;
  const { properties } = index;
  // A unique one gives a single element, however few of the properties it has.
  if (index.isUnique && properties.every((property) => equal.includes(property))) return true;
  return (
    properties.length === equal.length + present.length &&
    properties.every((property, at) => (at < equal.length ? equal : present).includes(property))
  );
}

export function ourIndexFor({ kind, label, equal, present }: IndexNeed): Index {
  const properties = [...equal.toSorted(), ...present.toSorted()];
  const suffix = hash("sha256", JSON.stringify([kind, label, properties]), "hex").slice(0, 12);
  return { name: OUR_PREFIX + suffix, kind, label, properties };
}

export function createIndexCypher({ name: indexName, kind, label, properties }: Index): string {
  const pattern = kind === "node" ? `(e:${name(label)})` : `()-[e:${name(label)}]-()`;
  return `CREATE RANGE INDEX ${indexName} IF NOT EXISTS FOR ${pattern} ON (${properties.map((p) => `e.${name(p)}`).join(", ")})`;
}

/** `:Person(email)`. */
export function describeIndex({ label, properties }: Pick<Index, "label" | "properties">): string {
  return `:${formatName(label)}(${properties.map(formatName).join(", ")})`;
}

/** Makes those that are absent and waits for all. Returns those that failed, having dropped ours among them. */
export async function buildIndexes(
  connection: Connection,
  indexes: readonly Index[],
  waiter: Waiter,
): Promise<Index[]> {
  const present = new Set((await readIndexes(connection)).map((index) => index.name));
  for (const index of indexes) if (!present.has(index.name)) await connection.run(createIndexCypher(index));
  for (;;) {
    const stored = new Map((await readIndexes(connection)).map((index) => [index.name, index]));
    const filling = indexes.map((index) => stored.get(index.name)).find((index) => index?.state === "POPULATING");
    if (filling) {
      await pause(waiter, `building the index on ${describeIndex(filling)}`, filling.percent / 100);
      continue;
    }
    const failed = indexes.filter((index) => stored.get(index.name)?.state !== "ONLINE");
    for (const index of failed.filter(isOurs)) await dropSchema(connection, "INDEX", index.name);
    return failed;
  }
}
