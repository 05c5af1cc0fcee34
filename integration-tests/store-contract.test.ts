/** What the actor relies on, held against both stores. */
import { beforeEach, describe, expect, it, onTestFinished } from "vitest";
import { Connection, ensureOwnConstraints, Neo4jStore } from "../connectors/neo4j/index.js";
import { type GraphElement, type GraphNode, type GraphRelationship, refKey } from "../src/graph/elements.js";
import { EmbeddedGraph } from "../src/graph/embedded-graph.js";
import { type Confirm, type GraphStore, placeholderId, type Write } from "../src/graph/store.js";
import { type Change, renamed } from "../src/graph/transaction.js";
import { float } from "../src/graph/values.js";
import { EmbeddedDatabase } from "../src/pipeline/embedded.js";
import {
  applied,
  changesBetween,
  node,
  type PlainGraph,
  relationship,
  withProperties,
} from "../tests/support/plain-graph.js";
import { useDatabase } from "./support/database.js";

/** A store, and another client's way into its graph. */
interface Subject {
  readonly store: GraphStore;
  commit(changes: readonly Change[]): Promise<void>;
  read(): Promise<PlainGraph>;
}

const db = useDatabase();

async function embedded(): Promise<Subject> {
  const graph = new EmbeddedGraph();
  return {
    store: new EmbeddedDatabase(graph),
    commit: async (changes) => void expect(graph.commit(changes)).not.toHaveProperty("refusal"),
    read: async () => [...graph.elements()],
  };
}

async function neo4j(): Promise<Subject> {
  const connection = await Connection.open({ uri: db.uri });
  onTestFinished(() => connection.close());
  await ensureOwnConstraints(connection);
  return { store: new Neo4jStore(connection), commit: (changes) => db.commit(changes), read: () => db.read() };
}

const creation = (after: GraphElement): Change => ({ before: undefined, after });
const deletion = (before: GraphElement): Change => ({ before, after: undefined });
const edit = (before: GraphElement, properties: Parameters<typeof withProperties>[1]): Change => ({
  before,
  after: withProperties(before, properties),
});
const agree: Confirm = async () => undefined;

const GRAPH: PlainGraph = [
  node("ann", ["Person"], { name: "ann", age: 30, zero: float(0) }),
  node("bob", ["Person"], { name: "bob" }),
  node("cat", [], { name: "cat" }),
  relationship("knows", "ann", "KNOWS", "bob", { name: "knows" }),
  relationship("likes", "bob", "LIKES", "ann", { name: "likes" }),
  relationship("loop", "ann", "KNOWS", "ann", { name: "loop" }),
];

describe.each([
  ["EmbeddedDatabase", embedded],
  ["Neo4jStore", neo4j],
])("%s", (_, open) => {
  let subject: Subject;
  let ann: GraphNode;
  let bob: GraphNode;
  let cat: GraphNode;
  let knows: GraphRelationship;
  let likes: GraphRelationship;

  beforeEach(async () => {
    subject = await open();
    await subject.commit(GRAPH.map(creation));
    const graph = await subject.read();
    const named = <Element>(name: string) => graph.find(({ properties }) => properties.name === name) as Element;
    [ann, bob, cat, knows, likes] = [named("ann"), named("bob"), named("cat"), named("knows"), named("likes")];
  });

  const write = (changes: readonly Change[], fields: Partial<Write> = {}, confirm = agree) =>
    subject.store.write({ id: "write", changes, premises: [], wholeStates: true, ...fields }, confirm);

  async function expectApplied(changes: readonly Change[], fields: Partial<Write> = {}): Promise<void> {
    const before = await subject.read();
    const result = await write(changes, fields);
    if (result.outcome !== "applied") throw new Error(`${result.outcome}: ${result.message}`);
    expect(changesBetween(applied(before, renamed(changes, result.ids)), await subject.read())).toEqual([]);
  }

  /** An innocent creation goes along, to show that no part is written. */
  async function expectConflict(change: Change, cause: RegExp, fields: Partial<Write> = {}): Promise<void> {
    const before = await subject.read();
    const result = await write([creation(node(placeholderId(9), "Innocent")), change], fields);
    expect(result).toEqual({ outcome: "conflict", message: expect.stringMatching(cause) });
    expect(changesBetween(before, await subject.read())).toEqual([]);
  }

  it("reads whole states in the order asked, and undefined for what is gone", async () => {
    await subject.commit([deletion(cat)]);
    expect(await subject.store.read([knows, bob, cat, ann, bob])).toEqual([knows, bob, undefined, ann, bob]);
    expect(await subject.store.read([])).toEqual([]);
  });

  it("lists relationships in both directions and a loop once, by type, other end and limit", async () => {
    const names = async (query: object): Promise<unknown[]> =>
      (await subject.store.relationships({ node: ann.id, limit: 10, ...query })).map((r) => r.properties.name).sort();
    expect(await names({})).toEqual(["knows", "likes", "loop"]);
    expect(await names({ type: "KNOWS" })).toEqual(["knows", "loop"]);
    expect(await names({ other: bob.id })).toEqual(["knows", "likes"]);
    expect(await names({ other: ann.id })).toEqual(["loop"]);
    expect(await names({ other: cat.id })).toEqual([]);
    expect(await names({ limit: 2 })).toHaveLength(2);
  });

  it("creates, updates and deletes in one write, in whatever order they are listed", async () => {
    const fresh = node(placeholderId(1), ["A B", "c`d"], { big: 2n ** 62n });
    await expectApplied([
      creation(relationship(placeholderId(2), fresh.id, "OWNS", ann.id, { since: float(1) })),
      deletion(bob),
      { before: ann, after: { ...withProperties(ann, { age: undefined, city: "Oslo" }), labels: ["Owner"] } },
      creation(fresh),
      deletion(knows),
      deletion(likes),
    ]);
  });

  it("writes a value over one that Cypher finds equal to it", async () => {
    await expectApplied([edit(ann, { age: float(30), zero: -0 })]);
  });

  it("restores a deleted node with its relationships, and says which ids they have", async () => {
    await subject.commit([knows, likes, bob].map(deletion));
    const result = await write([knows, likes, bob].map(creation));
    const id = result.outcome === "applied" ? result.ids.get(refKey(bob)) : undefined;
    expect(await subject.store.read([{ kind: "node", id: String(id) }])).toEqual([{ ...bob, id }]);
    expect(await subject.store.relationships({ node: ann.id, other: id, limit: 9 })).toHaveLength(2);
  });

  it("needs the whole state unchanged only when told so, and then keeps the client's edit", async () => {
    await subject.commit([edit(ann, { city: "Oslo" })]);
    await expectConflict(edit(ann, { age: 31 }), /changed since/);
    expect(await write([edit(ann, { age: 31 })], { wholeStates: false })).toMatchObject({ outcome: "applied" });
    expect(await subject.store.read([ann])).toEqual([withProperties(ann, { city: "Oslo", age: 31 })]);
  });

  it("never overwrites or deletes a client's newer value", async () => {
    await subject.commit([edit(cat, { name: "kit" })]);
    await expectConflict(edit(cat, { name: "tom" }), /changed since/, { wholeStates: false });
    await expectConflict(deletion(cat), /changed since/, { wholeStates: false });
  });

  it("refuses to edit, or link to, what is gone", async () => {
    await subject.commit([deletion(cat)]);
    await expectConflict(edit(cat, { age: 1 }), /deleted since/);
    await expectConflict(creation(relationship(placeholderId(1), ann.id, "OWNS", cat.id)), /deleted|does not exist/);
  });

  it("refuses to delete a node that has relationships the write does not know", async () => {
    await expectConflict(deletion(bob), /gained relationships/);
  });

  it("writes nothing when the confirmation gives a reason or throws", async () => {
    const before = await subject.read();
    expect(await write([deletion(cat)], {}, async () => "no")).toEqual({ outcome: "conflict", message: "no" });
    const failure = new Error("lost");
    await expect(write([deletion(cat)], {}, () => Promise.reject(failure))).rejects.toBe(failure);
    expect(await subject.read()).toEqual(before);
    await expectApplied([deletion(cat)]);
  });
});

describe("Neo4jStore alone", () => {
  const writeOf = (changes: readonly Change[], premises: PlainGraph = []): Write => ({
    id: "write",
    changes,
    premises,
    wholeStates: true,
  });

  it("applies one write once, though two processes send it together", async () => {
    const [first, second] = [await neo4j(), await neo4j()];
    const write = writeOf([creation(node(placeholderId(1), "Once"))]);
    const results = await Promise.all([first, second].map(({ store }) => store.write(write, agree)));
    expect(results).toMatchObject([{ outcome: "applied" }, { outcome: "applied" }]);
    expect(await db.count("(:Once)")).toBe(1);
  });

  it("keeps clients off the premises while it confirms", async () => {
    const { store } = await neo4j();
    await db.run("CREATE (:Premise)");
    let clientWrite: Promise<unknown> | undefined;
    await store.write(writeOf([creation(node(placeholderId(1), "Made"))], await db.read()), async () => {
      clientWrite = db.run("MATCH (p:Premise) SET p.edited = true");
      await db.blocked();
      return undefined;
    });
    await clientWrite;
    expect((await db.read()).map(({ properties }) => properties)).toContainEqual({ edited: true });
  });

  it("writes no part when a relationship's end is deleted while it waits for the lock", async () => {
    const { store } = await neo4j();
    await db.run("CREATE (:End)");
    const [end] = await db.read();
    const made = [node(placeholderId(1), "Made"), relationship(placeholderId(2), placeholderId(1), "TO", `${end?.id}`)];
    const result = await db.racing("MATCH (n:End) DELETE n", () => store.write(writeOf(made.map(creation)), agree));
    expect(result).toMatchObject({ outcome: "conflict" });
    expect(await db.read()).toEqual([]);
  });

  it("swaps two values under Neo4j's own uniqueness constraint, and reports a collision as a conflict", async () => {
    const { store } = await neo4j();
    await db.run("CREATE CONSTRAINT FOR (p:Person) REQUIRE p.id IS UNIQUE");
    await db.run("CREATE (:Person {id: 1, name: 'a'}), (:Person {id: 2})");
    const people = await db.read();
    const collision = writeOf([creation(node(placeholderId(1), "Person", { id: 1 }))]);
    expect(await store.write(collision, agree)).toMatchObject({ outcome: "conflict" });
    await store.write(writeOf(people.map((one) => edit(one, { id: 3 - Number(one.properties.id) }))), agree);
    expect(await db.count("(:Person {id: 2, name: 'a'})")).toBe(1);
  });
});
