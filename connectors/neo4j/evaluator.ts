/** Evaluates constraints inside the database, for `check --evaluator cypher` and for `repair`. It needs no right but to read. */
import type { Violation } from "../../src/engine/violation.js";
import type { Log } from "../../src/pipeline/records.js";
import type { Constraint } from "../../src/policy/model.js";
import { type AuditQuery, auditQueries } from "./compiler/audit.js";
import type { IndexSource } from "./compiler/present.js";
import { Inexpressible } from "./compiler/scope.js";
import { type StandingQuery, standingQuery } from "./compiler/standing.js";
import type { Connection } from "./connection.js";
import { describeIndex, type IndexNeed, readIndexes, type StoredIndex, serves } from "./indexes.js";

const LOT = 2000;

export class CypherEvaluator {
  readonly #connection: Connection;
  readonly #indexes: readonly StoredIndex[];
  readonly #log: Log;
  readonly #standing = new Map<Constraint, StandingQuery | undefined>();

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
    const queries = this.#compile(constraint, "is checked in memory", (indexes) => auditQueries(constraint, indexes));
    return queries && this.#run(queries);
  }

  /** `matchOf` gives what a ggd's source variables are bound to. */
  async stillStand(violations: readonly Violation[], matchOf: (id: string) => readonly string[]): Promise<boolean> {
    for (const constraint of new Set(violations.map((violation) => violation.constraint))) {
      if (constraint.kind !== "cardinality" && constraint.kind !== "ggd") continue;
      if (!this.#standing.has(constraint)) {
        const instead = "is repaired without a last look for matches that clients have added meanwhile";
        this.#standing.set(
          constraint,
          this.#compile(constraint, instead, (indexes) => standingQuery(constraint, indexes)),
        );
      }
      const query = this.#standing.get(constraint);
      if (!query) continue;
      const rows = violations
        .filter((violation) => violation.constraint === constraint)
        .map((violation) => query.rowOf(violation, constraint.kind === "ggd" ? matchOf(violation.id) : []));
      if ((await this.#connection.transaction((run) => run(query.cypher, { rows }))).length > 0) return false;
    }
    return true;
  }

  #compile<Compiled>(
    constraint: Constraint,
    instead: string,
    compile: (indexes: IndexSource) => Compiled,
  ): Compiled | undefined {
    const named = JSON.stringify(constraint.name);
    const absent = new Set<string>();
    const find = (need: IndexNeed): StoredIndex | undefined => this.#indexes.find((index) => serves(index, need));
    try {
      const compiled = compile({
        mayScan: true,
        has: (need) => find(need) !== undefined,
        indexFor: (need) => {
          if (!find(need)) absent.add(describeIndex({ label: need.label, properties: need.equal }));
          return find(need);
        },
      });
      for (const index of absent)
        this.#log.warn(`${named} may compare all pairs; an index on ${index} would spare that`);
      return compiled;
    } catch (error) {
      if (!(error instanceof Inexpressible)) throw error;
      this.#log.warn(`${named} ${instead}, since ${error.message}`);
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
