/** The people workload's rules as checks that a client runs against Neo4j after each commit. */
import type { GraphElement } from "../../src/graph/elements.js";
import { type Change, subjectOf } from "../../src/graph/transaction.js";
import type { Offender, PeopleInNeo4j } from "../support/people-in-neo4j.js";

const LOADS = `MATCH (p)-[:ENROLLS]->(:Course)-[:HELD_IN]->(s:Semester) WITH p, s, count(*) AS count WHERE count > 3
  RETURN collect({key: [elementId(p), elementId(s)], count: count}) AS offenders`;

/** Each gives the offenders of a rule among those whose key begins with `subject`. All begin at an index or an id. */
const CHECKS = {
  email: `UNWIND $values AS email WITH email, COUNT { (:Person {email: email}) } AS count
    RETURN 'email' AS rule, email AS subject, CASE WHEN count > 1 THEN [{key: [email], count: count}] ELSE [] END AS offenders`,
  zip: `UNWIND $values AS zip OPTIONAL MATCH (p:Person {zip: zip}) WITH zip, count(DISTINCT p.city) AS count
    RETURN 'city' AS rule, zip AS subject, CASE WHEN count > 1 THEN [{key: [zip], count: count}] ELSE [] END AS offenders`,
  ENROLLS: `MATCH (p) WHERE elementId(p) = $start CALL (p) { ${LOADS} } RETURN 'load' AS rule, $start AS subject, offenders`,
  HELD_IN: `MATCH (c)<-[:ENROLLS]-(p:Person) WHERE elementId(c) = $start CALL (p) { ${LOADS} }
    RETURN 'load' AS rule, elementId(p) AS subject, offenders
    UNION ALL MATCH (c) WHERE elementId(c) = $start RETURN 'held' AS rule, $start AS subject,
      CASE WHEN EXISTS { (c)-[:HELD_IN]->(:Semester) } THEN [] ELSE [{key: [$start], count: 1}] END AS offenders`,
};

/** One statement for each change, on a graph that begins with no violation. */
export class CheckPerEvent {
  readonly #database: PeopleInNeo4j;
  /** By rule and subject. */
  readonly #open = new Map<string, string[]>();

  constructor(database: PeopleInNeo4j) {
    this.#database = database;
  }

  async check(changes: readonly Change[]): Promise<void> {
    const session = this.#database.connection.session();
    for (const change of changes) {
      const { records } = await session.run(...this.#statementFor(change));
      for (const record of records) {
        const { rule, subject, offenders } = record.toObject() as {
          rule: string;
          subject: string;
          offenders: Offender[];
        };
        this.#open.set(
          `${rule} ${subject}`,
          offenders.map((offender) => this.#database.findingOf(rule, offender)),
        );
      }
    }
    await session.close();
  }

  findings(): string[] {
    return [...this.#open.values()].flat();
  }

  /** No change of the workload touches both an email and an address. */
  #statementFor(change: Change): [cypher: string, parameters: object] {
    const subject = subjectOf(change);
    if (subject.kind === "relationship") {
      return [CHECKS[subject.type as "ENROLLS" | "HELD_IN"], { start: this.#database.elementId(subject.start) }];
    }
    const [before, after] = [change.before, change.after].map((state) => (state as GraphElement).properties);
    const name = before?.email === after?.email ? "zip" : "email";
    return [CHECKS[name], { values: [before?.[name], after?.[name]] }];
  }
}
