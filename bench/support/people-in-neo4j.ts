/** The people workload in a live database, with the indexes that its rules need, and those rules in Cypher. */
import type { Connection } from "../../connectors/neo4j/index.js";
import type { GraphElement } from "../../src/graph/elements.js";
import { type Change, subjectOf } from "../../src/graph/transaction.js";
import { finding, type Workload } from "../workloads/workload.js";

const LOAD_LOT = 10_000;

export interface Offender {
  readonly key: string[];
  readonly count: bigint;
}

/** Each rule over the whole graph. Element ids stand for nodes. */
const RESCANS: Readonly<Record<string, string>> = {
  email: "MATCH (p:Person) WITH p.email AS email, count(*) AS count WHERE count > 1 RETURN [email] AS key, count",
  city: "MATCH (p:Person) WITH p.zip AS zip, count(DISTINCT p.city) AS count WHERE count > 1 RETURN [zip] AS key, count",
  load: `MATCH (p:Person)-[:ENROLLS]->(:Course)-[:HELD_IN]->(s:Semester) WITH p, s, count(*) AS count WHERE count > 3
    RETURN [elementId(p), elementId(s)] AS key, count`,
  held: "MATCH (c:Course) WHERE NOT (c)-[:HELD_IN]->(:Semester) RETURN [elementId(c)] AS key, 1 AS count",
};

export class PeopleInNeo4j {
  /** By the workload's id. */
  readonly #elementIds = { node: new Map<string, string>(), relationship: new Map<string, string>() };
  readonly #nodeIds = new Map<string, string>();

  private constructor(readonly connection: Connection) {}

  static async load(connection: Connection, workload: Workload): Promise<PeopleInNeo4j> {
    const database = new PeopleInNeo4j(connection);
    let lot: GraphElement[] = [];
    for (const element of workload.elements()) {
      if (lot.length === LOAD_LOT || (lot[0] && nameOf(lot[0]) !== nameOf(element))) {
        await database.#create(lot);
        lot = [];
      }
      lot.push(element);
    }
    await database.#create(lot);
    for (const name of ["email", "zip"]) await connection.run(`CREATE INDEX IF NOT EXISTS FOR (p:Person) ON p.${name}`);
    await connection.run("CALL db.awaitIndexes()");
    return database;
  }

  elementId(node: string): string {
    return this.#elementIds.node.get(node) as string;
  }

  /** The workload's id for a node's element id. Any other value is left alone. */
  readonly rename = (value: string): string => this.#nodeIds.get(value) ?? value;

  /** One change at a time, so only for use outside the clock. */
  async write(changes: readonly Change[]): Promise<void> {
    for (const change of changes) {
      const subject = subjectOf(change);
      const parameters = { id: this.#elementIds[subject.kind].get(subject.id), properties: subject.properties };
      if (!change.before) await this.#create([subject]);
      else if (change.after) {
        await this.connection.run("MATCH (n) WHERE elementId(n) = $id SET n = $properties", {
          ...parameters,
          properties: change.after.properties,
        });
      } else await this.connection.run("MATCH ()-[r]->() WHERE elementId(r) = $id DELETE r", parameters);
    }
  }

  findingOf(rule: string, { key, count }: Offender): string {
    return finding(rule, key.map(this.rename), Number(count));
  }

  async rescan(): Promise<string[]> {
    const found: string[] = [];
    for (const [rule, cypher] of Object.entries(RESCANS)) {
      for (const offender of await this.connection.run<Offender>(cypher)) found.push(this.findingOf(rule, offender));
    }
    return found;
  }

  /** They share one label or type. */
  async #create(elements: readonly GraphElement[]): Promise<void> {
    const first = elements[0] as GraphElement;
    const creation =
      first.kind === "node"
        ? `CREATE (e:${nameOf(first)}) SET e = row`
        : `MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1] CREATE (a)-[e:${nameOf(first)}]->(b)`;
    const rows = elements.map((element) =>
      element.kind === "node" ? element.properties : [this.elementId(element.start), this.elementId(element.end)],
    );
    const [created] = await this.connection.run<{ ids: string[] }>(
      `UNWIND $rows AS row ${creation} RETURN collect(elementId(e)) AS ids`,
      { rows },
    );
    for (const [index, { kind, id }] of elements.entries()) {
      const elementId = created?.ids[index] as string;
      this.#elementIds[kind].set(id, elementId);
      if (kind === "node") this.#nodeIds.set(elementId, id);
    }
  }
}

const nameOf = (element: GraphElement): string | undefined =>
  element.kind === "node" ? element.labels[0] : element.type;
