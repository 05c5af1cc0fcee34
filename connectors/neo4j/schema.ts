import { OWN_LABELS } from "../../src/graph/elements.js";
import type { Connection } from "./connection.js";
import { name } from "./cypher.js";

/** Begins the name of every index and constraint that `install` makes. */
export const SCHEMA_PREFIX = "_graphwarden_";

/** The uniqueness that locks, action markers and ownership rest on. */
export const OWN_CONSTRAINTS: readonly { readonly name: string; readonly cypher: string }[] = (
  ["owner", "action", "lock"] as const
).map((role) => ({
  name: SCHEMA_PREFIX + role,
  cypher: `CREATE CONSTRAINT ${SCHEMA_PREFIX}${role} IF NOT EXISTS FOR (n:${OWN_LABELS[role]}) REQUIRE n.id IS UNIQUE`,
}));

export async function ownSchema(connection: Connection, what: "CONSTRAINT" | "INDEX"): Promise<string[]> {
  const rows = await connection.run<{ name: string }>(
    `SHOW ${what} YIELD name WHERE name STARTS WITH $prefix RETURN name`,
    { prefix: SCHEMA_PREFIX },
  );
  return rows.map((row) => row.name);
}

export async function hasOwnConstraints(connection: Connection): Promise<boolean> {
  const present = await ownSchema(connection, "CONSTRAINT");
  return OWN_CONSTRAINTS.every((constraint) => present.includes(constraint.name));
}

/** Returns whether it had to create any. */
export async function ensureOwnConstraints(connection: Connection): Promise<boolean> {
  const present = await ownSchema(connection, "CONSTRAINT");
  const absent = OWN_CONSTRAINTS.filter((constraint) => !present.includes(constraint.name));
  for (const { cypher } of absent) await connection.run(cypher);
  return absent.length > 0;
}

export async function dropSchema(connection: Connection, what: "CONSTRAINT" | "INDEX", named: string): Promise<void> {
  await connection.run(`DROP ${what} ${name(named)} IF EXISTS`);
}
