/** Native change data capture as a change log. Its bookmark is kept in the database, on the deployment's owner node. */
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { OWN_LABELS } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import { type Bookmark, type ChangeLog, LostHistory, type Page } from "../../src/pipeline/log/change-log.js";
import type { Log } from "../../src/pipeline/records.js";
import { CDC_COLUMNS, type CdcRow, recordOf } from "./cdc-row.js";
import { type Connection, codeOf, firstLine, isCutShort, isUnreachable } from "./connection.js";
import { name } from "./cypher.js";
import type { Ownership } from "./owner.js";

const BOOKMARK_FORMAT = 1;
const BOOKMARK = "_graphwardenBookmark";

const PAGE_ROWS = 5000;
/** How long a server may be away, or behind our cursor before that is taken for another history's. */
const PATIENCE_MS = 60_000;
const SILENT_ATTEMPTS = 4;
const RETRY_MS_MAX = 2000;

/** Stands for a saved cursor that cannot be read. Neo4j would take it for the present. */
const OVERWRITTEN = "";

const storedFormat = z.object({ format: z.int() });
const storedBookmark = z.object({ position: z.string(), inForce: z.array(z.string()) });

export type CdcState = "absent" | "off" | "on";

export async function cdcState(connection: Connection): Promise<CdcState> {
  try {
    await currentCursor(connection);
    return "on";
  } catch (error) {
    if (isDisabled(error)) return "off";
    const isAbsent =
      codeOf(error).endsWith("ProcedureNotFound") || /not (available|supported) in.*community/i.test(firstLine(error));
    if (isAbsent) return "absent";
    throw error;
  }
}

export function enableCdcAdvice({ database }: Connection): string {
  return `switch it on with ALTER DATABASE ${name(database)} SET OPTION txLogEnrichment 'FULL', or in Aura's console`;
}

export interface CdcOptions {
  readonly log: Log;
  readonly signal: AbortSignal;
}

export class CdcLog implements ChangeLog<string> {
  readonly title = "CDC";
  readonly #connection: Connection;
  readonly #ownership: Ownership;
  readonly #options: CdcOptions;

  constructor(connection: Connection, ownership: Ownership, options: CdcOptions) {
    this.#connection = connection;
    this.#ownership = ownership;
    this.#options = options;
  }

  async load(): Promise<Bookmark<string> | undefined> {
    const text = await this.#ownership.note(BOOKMARK);
    if (text === undefined) return undefined;
    const stored = jsonOrNothing(text);
    if ((storedFormat.safeParse(stored).data?.format ?? 0) > BOOKMARK_FORMAT) {
      throw new GraphwardenError("the CDC cursor was saved by a newer graphwarden; upgrade this one");
    }
    return storedBookmark.safeParse(stored).data ?? { position: OVERWRITTEN };
  }

  /** The end of a transaction is always certain here, so the position says all. */
  save({ position, inForce = [] }: Bookmark<string>): Promise<void> {
    return this.#ownership.setNote(BOOKMARK, JSON.stringify({ format: BOOKMARK_FORMAT, position, inForce }));
  }

  /** Waits for as long as CDC is off. */
  async present(): Promise<Bookmark<string>> {
    const { log, signal } = this.#options;
    for (let attempt = 0; ; attempt++) {
      try {
        const position = await this.#patiently(() => currentCursor(this.#connection));
        // Only an event tells DIFF mode from FULL, and that must be known before the graph is loaded.
        await this.#ownership.asOwner(async () => {});
        return { position };
      } catch (error) {
        if (!isDisabled(error)) throw error;
        if (attempt === 0) log.warn(`CDC is off, so no transaction is checked; ${enableCdcAdvice(this.#connection)}`);
      }
      await pause(attempt, signal);
    }
  }

  async read(from: string): Promise<Page<string>> {
    if (from === OVERWRITTEN) {
      throw new LostHistory("the saved CDC cursor has been overwritten by a client, so transactions went unjudged");
    }
    try {
      return await this.#patiently(() => this.#query(from));
    } catch (error) {
      throw lostHistory(error) ?? error;
    }
  }

  /** Outlasts a restart or a change of leader. The driver's own retries would take a second for each lagging read. */
  async #patiently<Result>(work: () => Promise<Result>): Promise<Result> {
    const { log, signal } = this.#options;
    for (let [attempt, since] = [0, Number.POSITIVE_INFINITY]; ; attempt++) {
      try {
        return await work();
      } catch (error) {
        const cause = passingCause(error);
        since = Math.min(since, Date.now());
        if (cause === undefined || Date.now() - since > PATIENCE_MS) throw error;
        if (attempt === SILENT_ATTEMPTS) log.warn(`Neo4j ${cause}; trying again for up to ${PATIENCE_MS / 1000} s`);
      }
      await pause(attempt, signal);
    }
  }

  async #query(from: string): Promise<Page<string>> {
    // Asked first, so that it is safe to adopt if nothing comes. A cursor that stands still would be pruned away.
    const current = await currentCursor(this.#connection);
    const rows = await this.#connection
      .run<CdcRow>(
        `CALL db.cdc.query($from) YIELD id, txId, seq, metadata, event WITH * LIMIT ${PAGE_ROWS} RETURN ${CDC_COLUMNS}`,
        { from },
      )
      .catch(namingPrivilege);
    // A successor's claim is an event too. What follows it must not be judged under this process's policy.
    if (rows.some(({ labels }) => labels.includes(OWN_LABELS.owner))) await this.#ownership.confirm();
    return {
      entries: rows.map((row) => ({ record: recordOf(row) })),
      positionAt: (index) => (rows.length === 0 ? current : (rows[index - 1]?.id ?? from)),
      isAtEnd: rows.length < PAGE_ROWS,
    };
  }
}

async function currentCursor(connection: Connection): Promise<string> {
  const [row] = await connection.run<{ id: string }>("CALL db.cdc.current() YIELD id RETURN id").catch(namingPrivilege);
  return row?.id as string;
}

function namingPrivilege(error: unknown): never {
  if (!codeOf(error).endsWith("Security.Forbidden")) throw error;
  throw new GraphwardenError(
    "the Neo4j user may not read CDC; it needs the admin role, or EXECUTE PROCEDURE db.cdc.* and " +
      `EXECUTE BOOSTED PROCEDURE db.cdc.query. Neo4j said: ${firstLine(error)}`,
  );
}

function passingCause(error: unknown): string | undefined {
  if (codeOf(error).endsWith("ChangeDataCapture.FutureIdentifier")) return "has not reached the CDC cursor";
  if (isUnreachable(error)) return "cannot be reached";
  return isCutShort(error) || codeOf(error).includes("TransientError") ? `said: ${firstLine(error)}` : undefined;
}

function isDisabled(error: unknown): boolean {
  return codeOf(error).endsWith("ChangeDataCapture.Disabled");
}

const LOSSES: Readonly<Record<string, string>> = {
  Disabled: "CDC has been switched off",
  ScanFailure: "the transaction log has been pruned past the CDC cursor",
  InvalidIdentifier: "the CDC cursor has been pruned, or is from before a restore, a copy or a time when CDC was off",
  FutureIdentifier: "the CDC cursor is ahead of this database, as after a restore",
};

function lostHistory(error: unknown): LostHistory | undefined {
  const cause = LOSSES[/\.ChangeDataCapture\.(\w+)$/.exec(codeOf(error))?.[1] ?? ""];
  return cause === undefined
    ? undefined
    : new LostHistory(`${cause}, so transactions went unjudged. Neo4j said: ${firstLine(error)}`);
}

async function pause(attempt: number, signal: AbortSignal): Promise<void> {
  await sleep(Math.min(RETRY_MS_MAX, 20 * 2 ** attempt), undefined, { signal }).catch(() => signal.throwIfAborted());
}

function jsonOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
