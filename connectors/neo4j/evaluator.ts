/** `check --evaluator cypher`: the audit inside the database. It needs no right but to read. */
import type { Violation } from "../../src/engine/violation.js";
import type { Log } from "../../src/pipeline/records.js";
import type { Constraint } from "../../src/policy/model.js";
import { type AuditQuery, auditQueries } from "./compiler/audit.js";
import type { IndexSource } from "./compiler/present.js";
import { Inexpressible } from "./compiler/scope.js";
import type { Connection } from "./connection.js";
import { describeIndex, type IndexNeed, readIndexes, type StoredIndex, serves } from "./indexes.js";

const LOT = 2000;

export class CypherEvaluator {
  readonly #connection: Connection;
  readonly #indexes: readonly StoredIndex[];
  readonly #log: Log;

  private constructor(connection: Connection, indexes: readonly StoredIndex[], log: Log) {
    this.#connection = connection;
    this.#indexes = indexes.filter(({ state }) => state === "ONLINE");
    this.#log = log;
  }

  static async open(connection: Connection, log: Log): Promise<CypherEvaluator> {
    return new CypherEvaluator(connection, await readIndexes(connection), log);
  }

  /** The constraint's violations in lots, or undefined, with a warning, where Cypher cannot express it. */
  violations(constraint: Constraint): AsyncIterable<Violation[]> | undefined {
    const named = JSON.stringify(constraint.name);
    const absent = new Set<string>();
    const find = (need: IndexNeed): StoredIndex | undefined => this.#indexes.find((index) => serves(index, need));
    const source: IndexSource = {
      mayScan: true,
      has: (need) => find(need) !== undefined,
      indexFor: (need) => {
        if (!find(need)) absent.add(describeIndex({ label: need.label, properties: need.equal }));
        return find(need);
      },
    };
    try {
      const queries = auditQueries(constraint, source);
      for (const index of absent)
        this.#log.warn(`${named} may compare all pairs; an index on ${index} would spare that`);
      return this.#run(queries);
    } catch (error) {
      if (!(error instanceof Inexpressible)) throw error;
      this.#log.warn(`${named} is checked in memory, since ${error.message}`);
      return undefined;
    }
  }

  async *#run(queries: readonly AuditQuery[]): AsyncGenerator<Violation[]> {
    for (const { cypher, violation } of queries) {
      const session = this.#connection.session();
      try {
        let lot: Violation[] = [];
        for await (const record of session.run(cypher)) {
          if (lot.push(violation([...record.values()])) < LOT) continue;
          yield lot;
          lot = [];
        }
        yield lot;
      } finally {
        await session.close();
      }
    }
  }
}
