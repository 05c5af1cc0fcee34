/** Native change data capture as a change log. Its bookmark is kept in the database, on the deployment's owner node. */
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { GraphwardenError } from "../../src/graph/errors.js";
import { type Bookmark, type ChangeLog, LostHistory, type Page } from "../../src/pipeline/log/change-log.js";
import type { Log } from "../../src/pipeline/records.js";
import { CDC_COLUMNS, type CdcRow, recordOf } from "./cdc-row.js";
import { type Connection, codeOf, firstLine } from "./connection.js";
import { name } from "./cypher.js";
import type { Ownership } from "./owner.js";

export const BOOKMARK_FORMAT = 1;
const BOOKMARK = "_graphwardenBookmark";

const PAGE_ROWS = 5000;
/** How long a cluster member may take to reach our cursor, before the cursor is taken for another history's. */
const LAG_MS_MAX = 60_000;
const RETRY_MS_MAX = 2000;

const storedBookmark = z.object({ format: z.int(), position: z.string(), inForce: z.array(z.string()) });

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
  readonly lagMsMax?: number;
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
    const stored = storedBookmark.safeParse(jsonOrNothing(text)).data;
    if (stored && stored.format > BOOKMARK_FORMAT) {
      throw new GraphwardenError("the CDC cursor was saved by a newer graphwarden; upgrade this one");
    }
    // Neo4j refuses what is no cursor, and that is announced like any lost one.
    return stored ?? { position: "overwritten" };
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
        return { position: await currentCursor(this.#connection) };
      } catch (error) {
        if (!isDisabled(error)) throw error;
        if (attempt === 0) log.warn(`CDC is off, so no transaction is checked; ${enableCdcAdvice(this.#connection)}`);
      }
      await pause(attempt, signal);
    }
  }

  async read(from: string): Promise<Page<string>> {
    const { signal, lagMsMax = LAG_MS_MAX } = this.#options;
    for (let [attempt, since] = [0, Date.now()]; ; attempt++) {
      try {
        return await this.#query(from);
      } catch (error) {
        const isLagging = codeOf(error).endsWith("ChangeDataCapture.FutureIdentifier");
        if (!isLagging || Date.now() - since > lagMsMax) throw lostHistory(error) ?? error;
      }
      await pause(attempt, signal);
    }
  }

  async #query(from: string): Promise<Page<string>> {
    // Asked first, so that it is safe to adopt if nothing comes. A cursor that stands still would be pruned away.
    const current = await currentCursor(this.#connection);
    const rows = await this.#connection.run<CdcRow>(
      `CALL db.cdc.query($from) YIELD id, txId, seq, metadata, event WITH * LIMIT ${PAGE_ROWS} RETURN ${CDC_COLUMNS}`,
      { from },
    );
    return {
      entries: rows.map((row) => ({ record: recordOf(row) })),
      positionAt: (index) => (rows.length === 0 ? current : (rows[index - 1]?.id ?? from)),
      isAtEnd: rows.length < PAGE_ROWS,
    };
  }
}

async function currentCursor(connection: Connection): Promise<string> {
  const [row] = await connection.run<{ id: string }>("CALL db.cdc.current() YIELD id RETURN id");
  return row?.id as string;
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
