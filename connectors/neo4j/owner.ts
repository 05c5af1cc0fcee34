import { randomUUID } from "node:crypto";
import { OWN_LABELS } from "../../src/graph/elements.js";
import { GraphwardenError, Superseded } from "../../src/graph/errors.js";
import { TURN } from "./capture.js";
import { type Connection, isCutShort, type Run } from "./connection.js";
import { despiteDeletions, Vanished } from "./deletions.js";

/** Not everyday names, which a client's `MATCH (n) SET n.name = ...` would overwrite. */
const NAME = "_graphwardenName";
export const PROCESS = "_graphwardenProcess";

/** Neo4j ends a turn that takes longer, so that a frozen process cannot keep its successor or a client waiting. */
const TURN_TIMEOUT_MS = 10_000;

interface Owner {
  readonly name: string;
  readonly process: string;
}

export interface OwnershipOptions {
  /** Without it, the outbox. Each deployment has a CDC cursor, or with a Kafka source the right to act, of its own. */
  readonly of?: "outbox" | "CDC cursor" | "right to act";
  readonly timeoutMs?: number;
}

/** The deployment that reads the outbox, if any has. */
export async function outboxOwner(run: Run): Promise<string | undefined> {
  const [owner] = await run<{ name: string | null }>(
    `MATCH (o:${OWN_LABELS.owner} {id: 'outbox'}) RETURN o.${NAME} AS name`,
  );
  return owner?.name ?? undefined;
}

/** The deployments that keep a CDC cursor here. */
export async function cdcReaders(run: Run): Promise<string[]> {
  const rows = await run<{ name: string }>(
    `MATCH (o:${OWN_LABELS.owner}) WHERE o.id STARTS WITH 'cdc ' RETURN o.${NAME} AS name ORDER BY name`,
  );
  return rows.map(({ name }) => name);
}

/** The right to move a source's position. Outbox rows are deleted once read, so two readers would each miss half. */
export class Ownership {
  readonly #connection: Connection;
  readonly #name: string;
  readonly #of: string;
  readonly process: string = randomUUID();
  readonly #timeoutMs: number;

  constructor(
    connection: Connection,
    name: string,
    { of = "outbox", timeoutMs = TURN_TIMEOUT_MS }: OwnershipOptions = {},
  ) {
    this.#of = of;
    this.#timeoutMs = timeoutMs;
    this.#connection = connection;
    this.#name = name;
  }

  /** Refuses as `claim` would, and changes nothing. */
  async check(): Promise<void> {
    const owner = await this.#transaction(outboxOwner);
    if (owner !== undefined) this.#refuseStranger(owner);
  }

  /** It takes over from any process of the same deployment, alive or not. */
  async claim(takeOver: boolean): Promise<void> {
    await this.#transaction(async (run) => {
      const owner = await this.#takeTurn(run);
      if (!takeOver) this.#refuseStranger(owner.name);
      await run(
        `MATCH (o:${OWN_LABELS.owner} {id: $id}) SET o.${NAME} = $name, o.${PROCESS} = $process`,
        this.#identity,
      );
    });
  }

  /** Runs `work` in a transaction that the trigger knows for the bridge's own, if this process is still the owner. */
  async asOwner<Result>(work: (run: Run) => Promise<Result>): Promise<Result> {
    return this.#transaction(async (run) => {
      const owner = await this.#takeTurn(run);
      this.#refuseSuccessor(owner);
      return work(run);
    });
  }

  /** Throws as `asOwner` would, and writes nothing. */
  async confirm(): Promise<void> {
    const [owner] = await this.#transaction((run) =>
      run<Owner>(
        `MATCH (o:${OWN_LABELS.owner} {id: $id}) RETURN o.${NAME} AS name, o.${PROCESS} AS process`,
        this.#identity,
      ),
    );
    if (owner?.process) this.#refuseSuccessor(owner);
  }

  /** A text that the owners of this source have kept. */
  async note(property: string): Promise<string | undefined> {
    const [row] = await this.asOwner((run) =>
      run<{ text: unknown }>(`MATCH (o:${OWN_LABELS.owner} {id: $id}) RETURN o.${property} AS text`, this.#identity),
    );
    return row?.text === null || row?.text === undefined ? undefined : String(row.text);
  }

  async setNote(property: string, text: string): Promise<void> {
    await this.asOwner((run) =>
      run(`MATCH (o:${OWN_LABELS.owner} {id: $id}) SET o.${property} = $text`, { ...this.#identity, text }),
    );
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

  #refuseSuccessor({ name, process }: Owner): void {
    if (process === this.process) return;
    throw new Superseded(
      `another process, named ${JSON.stringify(name)}, has taken over the ${this.#of}, so this one stops; ` +
        `run one watch for each ${this.#of === "outbox" ? "database" : "--name"}`,
    );
  }

  #refuseStranger(owner: string): void {
    if (owner === this.#name) return;
    throw new GraphwardenError(
      `the outbox of this database is read by the deployment named ${JSON.stringify(owner)}; ` +
        "use that --name, or stop that deployment and give --take-over",
    );
  }

  get #identity(): { id: string; name: string; process: string } {
    const id = this.#of === "outbox" ? "outbox" : `${this.#of === "CDC cursor" ? "cdc" : "actor"} ${this.#name}`;
    return { id, name: this.#name, process: this.process };
  }

  /** The node comes back by itself after a client has deleted everything. */
  async #takeTurn(run: Run): Promise<Owner> {
    const [owner] = await run<Owner>(
      `MERGE (o:${OWN_LABELS.owner} {id: $id}) SET o.${TURN} = randomUUID()
       SET o.${NAME} = coalesce(o.${NAME}, $name), o.${PROCESS} = coalesce(o.${PROCESS}, $process)
       RETURN o.${NAME} AS name, o.${PROCESS} AS process`,
      this.#identity,
    );
    if (!owner?.process)
      throw new Vanished("clients keep deleting graphwarden's own nodes; stop them, then start again");
    return owner;
  }
}
