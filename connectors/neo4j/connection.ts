import neo4j, { type Driver, type ManagedTransaction, Neo4jError, type Session } from "neo4j-driver";
import { GraphwardenError, messageOf, Outage } from "../../src/graph/errors.js";

export interface Neo4jSettings {
  readonly uri: string;
  readonly username?: string | undefined;
  readonly password?: string | undefined;
  /** The user's home database if left out. */
  readonly database?: string | undefined;
}

export type Parameters = Readonly<Record<string, unknown>>;

/** Runs one statement and gives its rows. Integers arrive as `bigint`. */
export type Run = <Row = unknown>(cypher: string, parameters?: Parameters) => Promise<Row[]>;

const CONNECT_TIMEOUT_MS = 10_000;
/** How long the driver repeats a transaction that met a deadlock or a lost connection. */
const RETRY_MS_MAX = 30_000;
const FETCH_SIZE = 20_000;

export function codeOf(error: unknown): string {
  return error instanceof Neo4jError ? error.code : "";
}

/** One database. Everything goes to its writer and sees all that went before, so a cluster's lag never shows. */
export class Connection {
  readonly #driver: Driver;
  readonly #bookmarks = neo4j.bookmarkManager();

  private constructor(
    driver: Driver,
    readonly address: string,
    readonly database: string,
  ) {
    this.#driver = driver;
  }

  static async open({ uri, username, password, database }: Neo4jSettings): Promise<Connection> {
    if (uri.includes("@")) {
      throw new GraphwardenError("the Neo4j URL holds credentials; give them in NEO4J_USERNAME and NEO4J_PASSWORD");
    }
    const credentials = password === undefined ? undefined : neo4j.auth.basic(username ?? "neo4j", password);
    let driver: Driver | undefined;
    try {
      driver = neo4j.driver(uri, credentials, {
        useBigInt: true,
        telemetryDisabled: true,
        notificationFilter: { minimumSeverityLevel: "OFF" },
        connectionTimeout: CONNECT_TIMEOUT_MS,
        connectionAcquisitionTimeout: CONNECT_TIMEOUT_MS,
        maxTransactionRetryTime: RETRY_MS_MAX,
        userAgent: "graphwarden",
      });
      const session = driver.session(database === undefined ? {} : { database });
      const { summary } = await session.run("RETURN 1").finally(() => session.close());
      return new Connection(driver, uri, summary.database.name ?? "neo4j");
    } catch (error) {
      await driver?.close();
      const explained = explain(error, uri);
      if (explained instanceof GraphwardenError) throw explained;
      throw new GraphwardenError(`cannot connect to Neo4j at ${uri}: ${firstLine(error)}`);
    }
  }

  session(database: string = this.database): Session {
    return this.#driver.session({ database, bookmarkManager: this.#bookmarks, fetchSize: FETCH_SIZE });
  }

  /** One statement in a transaction of its own, in one round trip. It is not repeated. */
  readonly run: Run = (cypher, parameters) => this.#runIn(this.database, cypher, parameters);

  readonly runOnSystem: Run = (cypher, parameters) => this.#runIn("system", cypher, parameters);

  /** `work` may be called again after a deadlock or a lost connection. */
  async transaction<Result>(work: (run: Run) => Promise<Result>, timeoutMs?: number): Promise<Result> {
    const session = this.session();
    try {
      const config = timeoutMs === undefined ? {} : { timeout: timeoutMs };
      return await session.executeWrite((transaction) => work(runnerOf(transaction)), config);
    } finally {
      await session.close();
    }
  }

  /** Runs `work` in a transaction that is rolled back whatever happens. */
  async rehearse<Result>(work: (run: Run) => Promise<Result>): Promise<Result> {
    const session = this.session();
    try {
      return await work(runnerOf(session.beginTransaction()));
    } finally {
      await session.close();
    }
  }

  /** Hands over rows as they arrive, so that a result of any size takes no memory. */
  async stream(
    cypher: string,
    parameters: Parameters,
    onRow: (row: unknown[]) => void,
    signal?: AbortSignal,
  ): Promise<void> {
    const session = this.session();
    try {
      await new Promise<void>((resolve, reject) => {
        let isFailed = false;
        session.run(cypher, parameters).subscribe({
          onNext: (record) => {
            if (isFailed) return;
            try {
              signal?.throwIfAborted();
              // Several times faster than the record's own iterator.
              const row = new Array<unknown>(record.length);
              for (let index = 0; index < row.length; index++) row[index] = record.get(index);
              onRow(row);
            } catch (error) {
              isFailed = true;
              reject(error);
            }
          },
          onCompleted: () => resolve(),
          onError: reject,
        });
      });
    } finally {
      await session.close();
    }
  }

  close(): Promise<void> {
    return this.#driver.close();
  }

  async #runIn<Row>(database: string, cypher: string, parameters?: Parameters): Promise<Row[]> {
    const session = this.session(database);
    try {
      return await runnerOf(session)<Row>(cypher, parameters);
    } finally {
      await session.close();
    }
  }
}

function runnerOf(target: Pick<ManagedTransaction | Session, "run">): Run {
  return async <Row>(cypher: string, parameters: Parameters = {}) =>
    (await target.run(cypher, parameters)).records.map((record) => record.toObject() as Row);
}

export function firstLine(error: unknown): string {
  return messageOf(error).split("\n")[0] as string;
}

export function isUnreachable(error: unknown): boolean {
  return /^(ServiceUnavailable|SessionExpired|Neo\.TransientError\.General\.DatabaseUnavailable)$/.test(codeOf(error));
}

/** Neo4j ended the transaction, at its timeout or an administrator's request, and nothing of it was written. */
export function isCutShort(error: unknown): boolean {
  return /TimedOut|Terminated|LockClientStopped/.test(codeOf(error));
}

/** Gives a driver error its cause and fix in the user's terms. Any other error is returned as it is. */
export function explain(error: unknown, address: string): unknown {
  if (!(error instanceof Neo4jError)) return error;
  const advice = adviceFor(error, address) ?? `Neo4j at ${address} answered: ${firstLine(error)} (${error.code})`;
  return new (mayPass(error) ? Outage : GraphwardenError)(advice, { cause: error });
}

/** A server that is stopping or starting answers in many ways. Only a client error says that we must change something. */
function mayPass(error: Neo4jError): boolean {
  return !error.code.startsWith("Neo.ClientError.") || isCutShort(error) || /Cluster|ReadOnlyDatabase/.test(error.code);
}

function adviceFor(error: Neo4jError, address: string): string | undefined {
  const { code, message } = error;
  if (isUnreachable(error)) {
    return `cannot reach Neo4j at ${address}; check that it runs, the port, and whether it needs TLS (neo4j+s://)`;
  }
  if (/Security\.(Unauthorized|AuthenticationRateLimit)/.test(code)) {
    return `Neo4j at ${address} refused the login; set NEO4J_USERNAME and NEO4J_PASSWORD`;
  }
  if (code.endsWith("CredentialsExpired"))
    return `the Neo4j user's password has expired; change it, then set NEO4J_PASSWORD`;
  if (code.endsWith("DatabaseNotFound")) return `Neo4j at ${address} has no such database; check NEO4J_DATABASE`;
  if (code.endsWith("Security.Forbidden")) {
    return `the Neo4j user lacks a right: ${firstLine(error)} Installing needs the admin role, and watching needs to read and write the graph`;
  }
  if (message.includes("Triggers have not been enabled")) {
    return "APOC's triggers are off; put apoc.trigger.enabled=true in conf/apoc.conf and restart Neo4j";
  }
  if (/is unavailable because it is sandboxed/.test(message)) {
    return "APOC is restricted; put dbms.security.procedures.unrestricted=apoc.* in neo4j.conf and restart Neo4j";
  }
  const missing = /(?:no procedure with the name `|Unknown function ')(apoc\.[\w.]+)/.exec(message)?.[1];
  if (missing && !missing.startsWith("apoc.trigger.")) {
    return (
      `this Neo4j has no ${missing}; copy its own version of APOC Core from labs/ to plugins/ (and allow apoc.* if ` +
      "dbms.security.procedures.allowlist is set), and restart"
    );
  }
  if (missing) {
    return (
      "this Neo4j has no APOC triggers; copy APOC Core from labs/ to plugins/ (and allow apoc.* if " +
      "dbms.security.procedures.allowlist is set), put apoc.trigger.enabled=true in conf/apoc.conf, and restart"
    );
  }
  return undefined;
}
