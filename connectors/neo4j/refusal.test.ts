import { expect, it } from "vitest";
import { guardRefusal, LOST_LOCK, REFUSAL_END, refusalPrefix } from "./refusal.js";

/** As APOC words the failure of one or more triggers. */
function failed(...triggers: readonly string[]): Error {
  return new Error(`Error executing triggers {${triggers.join(", ")}}`);
}

const THROWN = "Failed to invoke procedure `apoc.cypher.doIt`: Caused by: java.lang.RuntimeException: ";
const DEADLOCK = "ForsetiClient[transactionId=7, clientId=2] can't acquire ExclusiveLock{owner=…} on NODE(1)";

function violated(constraint: string, sentence: string): string {
  return `graphwarden=${THROWN}${refusalPrefix(constraint)}${sentence}${REFUSAL_END}`;
}

it.each([
  ["person-id", "2 Person nodes share id 1"],
  ['a "b" violated: \\ `c`\n%s', 'two\nlines}, with "quotes"'],
  ["deadlock", `2 nodes share note "${DEADLOCK}"`],
  ["first", `2 nodes share note ${refusalPrefix("second")}`],
  ["marker", `2 nodes share note "${REFUSAL_END}" and id 1`],
])("gives the constraint %j and its sentence", (constraint, message) => {
  const refusal = { kind: "violation", constraint, message };
  expect(guardRefusal(failed(violated(constraint, message)))).toEqual(refusal);
  expect(guardRefusal(failed("mine=no", violated(constraint, message), "yours=no"))).toEqual(refusal);
});

it.each([DEADLOCK, LOST_LOCK])("takes %j for a deadlock", (text) => {
  expect(guardRefusal(failed(`graphwarden=${THROWN}${text}`))).toEqual({ kind: "deadlock" });
  expect(guardRefusal(failed("mine=no", `graphwarden=${THROWN}${text}`))).toEqual({ kind: "deadlock" });
});

it.each([
  ["no error", undefined],
  ["a text", violated("a", "b")],
  ["Neo4j's own deadlock, which drivers retry", new Error(DEADLOCK)],
  ["a query that quotes a refusal", new Error(`Invalid input '${refusalPrefix("a")}'`)],
  ["a deadlock in another trigger", failed(`mine=${DEADLOCK}`)],
  ["a deadlock in a trigger of a like name", failed(`before-graphwarden=${DEADLOCK}`)],
  ["another failure of ours", failed("graphwarden=Unknown function 'deadlocks'")],
  ["a name that is not JSON", failed('graphwarden=graphwarden: constraint "\\x" violated: y')],
])("does not recognise %s", (_, error) => {
  expect(guardRefusal(error)).toBeUndefined();
});
