import { expect, it, onTestFinished, vi } from "vitest";
import { Connection, Outbox, Ownership, readSnapshot, TriggerMonitor } from "../connectors/neo4j/index.js";
import { projectionOf } from "../src/engine/projection.js";
import type { Change } from "../src/graph/transaction.js";
import { constraintsOf } from "../tests/support/policy.js";
import { useDatabase } from "./support/database.js";
import { connect, installGuard } from "./support/guard.js";
import { UNIQUE } from "./support/rules.js";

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

it.each([
  ["before", undefined],
  ["during", true],
])("is read again only if a gap overtakes it: a wipe %s it", async (when, mustReopen) => {
  const connection = await connect();
  await installGuard(connection, [UNIQUE], true);
  await db.run("CREATE (:User {email: 'a'})");
  // It deletes that commit's row too, and so leaves a gap in place of its own changes.
  const wipe = () => db.run("MATCH (n) DETACH DELETE n");
  const stream = connection.stream.bind(connection);
  if (when === "before") await wipe();
  else {
    vi.spyOn(connection, "stream").mockImplementationOnce(async (...args) => {
      await stream(...args);
      await wipe();
    });
  }
  const constraints = constraintsOf([UNIQUE]);
  const monitor = new TriggerMonitor(connection, constraints, { info() {}, warn() {} });
  const outbox = new Outbox(connection, new Ownership(connection, "a"), monitor, { enforced: [], since: new Map() });
  const [loaded, gaps]: [Change[], string[]] = [[], []];
  const opened = await outbox.open({
    projection: projectionOf(constraints),
    load: (changes) => loaded.push(...changes),
    known: () => undefined,
    progress() {},
    announce: async (gap) => void gaps.push(gap),
    signal: new AbortController().signal,
  });
  expect([opened.mustReopen, loaded.length, gaps.length]).toEqual([mustReopen, mustReopen ? 1 : 0, 1]);
});
