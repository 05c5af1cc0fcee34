import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { Dice } from "../../tests/support/random.js";
import { latestById } from "../../tests/support/simulation.js";
import { check } from "./commands.js";
import type { TestDatabase } from "./database.js";
import { eventually } from "./eventually.js";
import { CARDINALITY, DEPENDENCY, GGD, KEY, rejecting, repairing, UNIQUE } from "./rules.js";
import type { Topics } from "./topics.js";

export const LOAD_POLICY = [rejecting(UNIQUE), repairing(GGD), KEY, DEPENDENCY, CARDINALITY];

const WRITERS = 3;
const PAUSE_MS = 60;
const FLAGGED = [
  "CREATE (:Person {id: $small})",
  "MATCH (p:Person {id: $small}) WITH p LIMIT 1 SET p.id = $small + 1",
  "CREATE (:Home {zip: $small, city: $n % 2})",
  "MATCH (h:Home {zip: $small}) DELETE h",
  "CREATE (:Course {n: $small})",
  "MATCH (c:Course {n: $small}) CREATE (c)<-[:TEACHES]-()",
];

/** Clients that write valid data, offenders to be undone and repaired, and violations to be flagged. */
export class Load {
  readonly #valid: string[] = [];
  readonly #writers: Promise<unknown>;
  #count = 0;
  #isOver = false;

  constructor(readonly db: TestDatabase) {
    this.#writers = Promise.all(Array.from({ length: WRITERS }, (_, seed) => this.#write(new Dice(seed))));
  }

  /** Returns once so many more writes have been committed. */
  async goesOn(writes = 20): Promise<void> {
    const enough = this.#count + writes;
    await eventually(() => expect(this.#count).toBeGreaterThan(enough));
  }

  async stop(): Promise<void> {
    this.#isOver = true;
    await this.#writers;
  }

  /** Stops the writers, and holds the deployment to its promise. */
  async expectPromiseKept(topics: Topics): Promise<void> {
    const { db } = this;
    await this.stop();
    await db.drained();
    const expected = await check(LOAD_POLICY, ["-g", db.uri]);
    await eventually(async () => expect(await topics.open()).toEqual(expected));
    expect(new Set(expected.map(({ kind }) => kind)).size).toBeGreaterThanOrEqual(2);

    const users = await db.run<{ email: string }>("MATCH (u:User) RETURN u.email AS email");
    const emails = new Set(users.map(({ email }) => email));
    const actions = await topics.actions();
    const applied = actions.filter(({ outcome }) => outcome === "applied");
    expect(new Set(applied.map(({ action }) => action))).toEqual(new Set(["undo", "repair"]));
    expect({
      gaps: await topics.deadLetters(),
      lost: this.#valid.filter((email) => !emails.has(email)),
      notUndone: users.length - emails.size,
      notRepairedOnce: await db.count("(o:Order) WHERE COUNT { (o)-[:BILLED]->(:Invoice) } <> 1"),
      appliedTwice: applied.length - latestById(applied).length,
      unfinished: latestById(actions).filter(({ outcome }) => outcome === "planned"),
    }).toEqual({ gaps: [], lost: [], notUndone: 0, notRepairedOnce: 0, appliedTwice: 0, unfinished: [] });
  }

  async #write(dice: Dice): Promise<void> {
    for (let n = 0; !this.#isOver; n++, await sleep(PAUSE_MS)) {
      const email = `${dice.between(0, 2 ** 30)}-${n}`;
      const cypher = dice.weighted(
        [4, () => "CREATE (:User {email: $email})"],
        [1, () => "CREATE (:User {email: $email}), (:User {email: $email})"],
        [1, () => "CREATE (:Order)"],
        [10, () => dice.pick(FLAGGED)],
      );
      try {
        await this.db.run(cypher, { email, n: BigInt(n), small: BigInt(dice.between(0, 15)) });
        if (cypher === "CREATE (:User {email: $email})") this.#valid.push(email);
        this.#count++;
      } catch {
        // Neo4j is down, or another writer won. `goesOn` shows that writes are taken again.
      }
    }
  }
}
