import neo4j, { type Driver, Neo4jError, type QueryResult } from "neo4j-driver";
import { afterAll, beforeEach, expect, onTestFinished } from "vitest";
import { type ElementRef, type GraphElement, OWN_LABELS } from "../../src/graph/elements.js";
import { compareIds } from "../../src/graph/ids.js";
import type { Change } from "../../src/graph/transaction.js";
import { nameOf, type PlainGraph } from "../../tests/support/plain-graph.js";
import { sharedServers } from "../fixture/index.js";
import { valueFromDriver } from "./bolt-values.js";
import { eventually } from "./eventually.js";
import { play, quoted } from "./play.js";

type Parameters = Record<string, unknown>;

const OWN = Object.values(OWN_LABELS).join("|");
/** A pattern for the outbox's rows. */
export const ROWS = `(row:${OWN_LABELS.outbox}|${OWN_LABELS.held})`;
/** A racing writer may remove a property between the reads of its name and its value. */
const PAIRS = "[pair IN [k IN keys(e) | [k, e[k]]] WHERE pair[1] IS NOT NULL] AS properties";

/** A Neo4j as the user's own client sees it. Integers go in and come out as `bigint`. */
export class TestDatabase {
  readonly driver: Driver;
  /** Element ids by the `nameOf` that `load` or `commit` knew them under. */
  readonly #ids = new Map<string, string>();

  constructor(
    readonly uri: string = sharedServers().neo4jUri,
    password?: string,
  ) {
    this.driver = neo4j.driver(uri, password === undefined ? undefined : neo4j.auth.basic("neo4j", password), {
      useBigInt: true,
      telemetryDisabled: true,
    });
  }

  /** One statement in a transaction of its own. It is not repeated. */
  async run<Row = Parameters>(cypher: string, parameters: Parameters = {}, database = "neo4j"): Promise<Row[]> {
    const session = this.driver.session({ database });
    try {
      return rowsOf<Row>(await session.run(cypher, parameters));
    } finally {
      await session.close();
    }
  }

  async count(pattern: string): Promise<number> {
    const [row] = await this.run<{ count: bigint }>(`MATCH ${pattern} RETURN count(*) AS count`);
    return Number(row?.count);
  }

  /** Waits until `watch` has acknowledged every commit, which it does only after acting and publishing. */
  async drained(): Promise<void> {
    await eventually(async () => expect(await this.count(ROWS), "outbox rows").toBe(0));
  }

  /** Locks the nodes that `pattern` calls `n`, as a slow client would. Returns what lets them go. */
  async lock(pattern: string): Promise<() => Promise<void>> {
    const session = this.driver.session({ database: "neo4j" });
    onTestFinished(() => session.close());
    await session.beginTransaction().run(`MATCH ${pattern} SET n.locked = true`);
    return () => session.close();
  }

  /** Waits until some transaction waits for a lock. */
  async blocked(): Promise<void> {
    const waiting = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked'";
    await eventually(async () => expect(await this.run(waiting), "blocked transactions").not.toEqual([]));
  }

  /** Runs `work` against a client's open transaction, which commits once `work` waits for its locks. */
  async racing<Result>(cypher: string, work: () => Promise<Result>): Promise<Result> {
    const session = this.driver.session({ database: "neo4j" });
    onTestFinished(() => session.close());
    const transaction = await session.beginTransaction();
    await transaction.run(cypher);
    const [result] = await Promise.all([work(), this.blocked().then(() => transaction.commit())]);
    return result;
  }

  /** The names of the triggers that the server runs at this moment. */
  async triggers(): Promise<string[]> {
    const rows = await this.run<{ name: string }>("CALL apoc.trigger.list() YIELD name RETURN name ORDER BY name");
    return rows.map(({ name }) => name);
  }

  /** Drops every trigger, constraint, index and element, graphwarden's included, without the product's help. */
  async reset(): Promise<void> {
    await this.run("CALL apoc.trigger.dropAll('neo4j')", {}, "system");
    await eventually(async () => expect(await this.triggers()).toEqual([]));
    await this.wipe();
  }

  /** As `reset`, where there is no APOC. */
  async wipe(): Promise<void> {
    for (const [what, filter] of [
      ["CONSTRAINT", ""],
      ["INDEX", "WHERE type <> 'LOOKUP'"],
    ]) {
      for (const { name } of await this.run<{ name: string }>(`SHOW ${what} YIELD name, type ${filter} RETURN name`)) {
        await this.run(`DROP ${what} ${quoted([name]).slice(1)}`);
      }
    }
    await this.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 10000 ROWS");
    this.#ids.clear();
  }

  /** The user's graph, with exact values and real element ids: nodes first, each kind in id order. */
  async read(): Promise<PlainGraph> {
    type Row = GraphElement & { properties: [string, unknown][] };
    const nodes = await this.run<Row>(
      `MATCH (e:!(${OWN})) RETURN 'node' AS kind, elementId(e) AS id, labels(e) AS labels, ${PAIRS}`,
    );
    const relationships = await this.run<Row>(
      `MATCH (a:!(${OWN}))-[e]->(b:!(${OWN}))
       RETURN 'relationship' AS kind, elementId(e) AS id, type(e) AS type, elementId(a) AS start, elementId(b) AS end, ${PAIRS}`,
    );
    // One that is deleted while it is read has no type.
    return [...nodes, ...relationships.filter((row) => "type" in row && row.type !== null)]
      .map((row) => ({
        ...row,
        ...(row.kind === "node" && { labels: row.labels.toSorted() }),
        properties: Object.fromEntries(row.properties.map(([name, raw]) => [name, valueFromDriver(raw)])),
      }))
      .sort((a, b) => compareIds(a.id, b.id));
  }

  load(graph: PlainGraph): Promise<void> {
    return this.commit(graph.map((after) => ({ before: undefined, after })));
  }

  /** One Neo4j transaction, not repeated. If Neo4j refuses it, this throws that error and remembers no ids. */
  async commit(changes: readonly Change[]): Promise<void> {
    const session = this.driver.session({ database: "neo4j" });
    try {
      const transaction = await session.beginTransaction();
      const run = async (cypher: string, parameters: Parameters) =>
        rowsOf<{ id?: string }>(await transaction.run(cypher, parameters));
      const created = await play(run, changes, (ref) => this.idOf(ref));
      await transaction.commit();
      for (const [name, id] of created) this.#ids.set(name, id);
    } finally {
      await session.close();
    }
  }

  /** An id that `load` and `commit` never created is taken for a real one, so changes to what `read` gave play too. */
  idOf(ref: ElementRef): string {
    return this.#ids.get(nameOf(ref)) ?? ref.id;
  }

  close(): Promise<void> {
    return this.driver.close();
  }
}

/** The shared database, emptied before each test of the calling file and after its last. */
export function useDatabase(): TestDatabase {
  const database = new TestDatabase();
  beforeEach(() => database.reset());
  afterAll(() => database.reset().finally(() => database.close()));
  return database;
}

/** Throws all but what Neo4j tells a writer that lost a race to another. A failure of the trigger is never that. */
export function unlessLostRace(error: unknown): void {
  if (!(error instanceof Neo4jError) || error.message.includes("Error executing triggers")) throw error;
  if (!/DeadlockDetected|EntityNotFound|ConstraintValidationFailed|Transaction\.Outdated/.test(error.code)) throw error;
}

function rowsOf<Row>({ records }: QueryResult): Row[] {
  return records.map((record) => record.toObject() as Row);
}
