import { Neo4jError } from "neo4j-driver";
import { expect, it } from "vitest";
import { explain } from "./connection.js";

it.each([
  ["Unknown function 'apoc.util.md5' (line 5, column 1)", "has no apoc.util.md5;"],
  ["There is no procedure with the name `apoc.lock.nodes` registered", "has no apoc.lock.nodes;"],
  ["There is no procedure with the name `apoc.trigger.list` registered", "has no APOC triggers;"],
])("names the missing part of APOC: %s", (message, advice) => {
  const error = new Neo4jError(message, "Neo.ClientError.Statement.SyntaxError", "42001", "");
  expect(String(explain(error, "localhost:7687"))).toContain(advice);
});
