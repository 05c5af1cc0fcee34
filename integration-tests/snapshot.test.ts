import { expect, it, onTestFinished, vi } from "vitest";
import { Connection, readSnapshot } from "../connectors/neo4j/index.js";
import { projectionOf } from "../src/engine/projection.js";
import type { Change } from "../src/graph/transaction.js";
import { constraintsOf } from "../tests/support/policy.js";
import { useDatabase } from "./support/database.js";

const db = useDatabase();

it("for a source of partial changes, misses no node that is relabelled between its statements", async () => {
  await db.run("CREATE (:Second {id: 1}), (:Other {id: 2}), (:Other {unread: 3})");
  const connection = await Connection.open({ uri: db.uri });
  onTestFinished(() => connection.close());
  const stream = connection.stream.bind(connection);
  vi.spyOn(connection, "stream").mockImplementation(async (...args) => {
    await stream(...args);
    await db.run("MATCH (n:Second) SET n:First");
  });
  const rules = ["First", "Second"].map((labels) => ({ name: labels, kind: "key", labels, properties: "id" }));
  const loaded: Change[] = [];
  await readSnapshot(connection, {
    projection: projectionOf(constraintsOf(rules), "wide"),
    load: (changes) => loaded.push(...changes),
    known: () => undefined,
    progress() {},
    signal: new AbortController().signal,
  });
  expect(loaded.map(({ after }) => after?.properties.id).sort()).toEqual([1, 2]);
});
