import { randomUUID } from "node:crypto";
import { OWN_LABELS } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import { TURN } from "./capture.js";
import type { Connection, Run } from "./connection.js";

/** The right to read the outbox. Rows are deleted once read, so two readers would each miss half. */
export class Ownership {
  readonly #connection: Connection;
  readonly #name: string;
  readonly #process = randomUUID();

  constructor(connection: Connection, name: string) {
    this.#connection = connection;
    this.#name = name;
  }

  /** Refuses as `claim` would, and changes nothing. */
  async check(): Promise<void> {
    const owners = await this.#connection.run<{ name: string }>(
      `MATCH (o:${OWN_LABELS.owner} {id: 'outbox'}) RETURN o.name AS name`,
    );
    for (const { name } of owners) this.#refuseStranger(name);
  }

  /** A new process of the owning deployment always takes over, since the last one may have died. */
  async claim(takeOver: boolean): Promise<void> {
    await this.#connection.transaction(async (run) => {
      const owner = await this.#takeTurn(run);
      if (!takeOver) this.#refuseStranger(owner.name);
      await run(
        `MATCH (o:${OWN_LABELS.owner} {id: 'outbox'}) SET o.name = $name, o.process = $process`,
        this.#identity,
      );
    });
  }

  /** Runs `work` in a transaction that the trigger knows for the bridge's own, if this process is still the owner. */
  async asOwner<Result>(work: (run: Run) => Promise<Result>): Promise<Result> {
    return this.#connection.transaction(async (run) => {
      const owner = await this.#takeTurn(run);
      if (owner.process !== this.#process) {
        throw new GraphwardenError(
          `another process, named ${JSON.stringify(owner.name)}, has taken over the outbox, so this one stops; ` +
            "run one watch for each database",
        );
      }
      return work(run);
    });
  }

  #refuseStranger(owner: string): void {
    if (owner === this.#name) return;
    throw new GraphwardenError(
      `the outbox of this database is read by the deployment named ${JSON.stringify(owner)}; ` +
        "use that --name, or stop that deployment and give --take-over",
    );
  }

  get #identity(): { name: string; process: string } {
    return { name: this.#name, process: this.#process };
  }

  /** The node comes back by itself after a client has deleted everything. */
  async #takeTurn(run: Run): Promise<{ name: string; process: string }> {
    const [owner] = await run<{ name: string; process: string }>(
      `MERGE (o:${OWN_LABELS.owner} {id: 'outbox'}) SET o.${TURN} = randomUUID()
       SET o.name = coalesce(o.name, $name), o.process = coalesce(o.process, $process)
       RETURN o.name AS name, o.process AS process`,
      this.#identity,
    );
    return owner as { name: string; process: string };
  }
}
