import { randomUUID } from "node:crypto";
import { OWN_LABELS } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import { TURN } from "./capture.js";
import { type Connection, isCutShort, type Run } from "./connection.js";
import { despiteDeletions, Vanished } from "./deletions.js";

/** Not everyday names, which a client's `MATCH (n) SET n.name = ...` would overwrite. */
const NAME = "_graphwardenName";
const PROCESS = "_graphwardenProcess";

/** Neo4j ends a turn that takes longer, so that a frozen process cannot keep its successor or a client waiting. */
const TURN_TIMEOUT_MS = 10_000;

/** The right to read the outbox. Rows are deleted once read, so two readers would each miss half. */
export class Ownership {
  readonly #connection: Connection;
  readonly #name: string;
  readonly #process = randomUUID();
  readonly #timeoutMs: number;

  constructor(connection: Connection, name: string, timeoutMs = TURN_TIMEOUT_MS) {
    this.#timeoutMs = timeoutMs;
    this.#connection = connection;
    this.#name = name;
  }

  /** Refuses as `claim` would, and changes nothing. */
  async check(): Promise<void> {
    const owners = await this.#transaction((run) =>
      run<{ name: string | null }>(`MATCH (o:${OWN_LABELS.owner} {id: 'outbox'}) RETURN o.${NAME} AS name`),
    );
    for (const { name } of owners) if (name !== null) this.#refuseStranger(name);
  }

  /** A new process of the owning deployment always takes over, since the last one may have died. */
  async claim(takeOver: boolean): Promise<void> {
    await this.#transaction(async (run) => {
      const owner = await this.#takeTurn(run);
      if (!takeOver) this.#refuseStranger(owner.name);
      await run(
        `MATCH (o:${OWN_LABELS.owner} {id: 'outbox'}) SET o.${NAME} = $name, o.${PROCESS} = $process`,
        this.#identity,
      );
    });
  }

  /** Runs `work` in a transaction that the trigger knows for the bridge's own, if this process is still the owner. */
  async asOwner<Result>(work: (run: Run) => Promise<Result>): Promise<Result> {
    return this.#transaction(async (run) => {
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

  /** Waiting for a client's locks counts against the time too, so a turn that runs out is tried again with more. */
  async #transaction<Result>(work: (run: Run) => Promise<Result>): Promise<Result> {
    for (let timeoutMs = this.#timeoutMs; ; timeoutMs *= 2) {
      try {
        return await despiteDeletions(() => this.#connection.transaction(work, timeoutMs));
      } catch (error) {
        if (!isCutShort(error)) throw error;
      }
    }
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
       SET o.${NAME} = coalesce(o.${NAME}, $name), o.${PROCESS} = coalesce(o.${PROCESS}, $process)
       RETURN o.${NAME} AS name, o.${PROCESS} AS process`,
      this.#identity,
    );
    if (!owner?.process)
      throw new Vanished("clients keep deleting graphwarden's own nodes; stop them, then start again");
    return owner;
  }
}
