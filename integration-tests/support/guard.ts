/** The guard, installed in this process: quicker than through the command, for tests that install many. */
import { onTestFinished } from "vitest";
import { Connection, type Installed, install } from "../../connectors/neo4j/index.js";
import { type GuardRefusal, guardRefusal } from "../../src/index.js";
import { constraintsOf, type Rule } from "../../tests/support/policy.js";
import { sharedServers } from "../fixture/index.js";

export async function connect(uri: string = sharedServers().neo4jUri): Promise<Connection> {
  const connection = await Connection.open({ uri });
  onTestFinished(() => connection.close());
  return connection;
}

/** Every rule becomes a `reject` rule. */
export function installGuard(connection: Connection, rules: readonly Rule[], capture = false): Promise<Installed> {
  const constraints = constraintsOf(rules.map((rule) => ({ ...rule, action: "reject" })));
  return install(connection, constraints, { guard: true, capture }, { waiting() {} });
}

/** Undefined if the write commits. Any error that is not the guard's is thrown. */
export function refusalOf(write: Promise<unknown>): Promise<GuardRefusal | undefined> {
  return write.then(
    () => undefined,
    (error) => guardRefusal(error) ?? Promise.reject(error),
  );
}
