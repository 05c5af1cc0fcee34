/** The statements that list, fetch, hold and delete outbox rows. */
import { OWN_LABELS } from "../../src/graph/elements.js";
import { FULL_ROW, NOW, ROW, ROW_FORMAT } from "./capture.js";
import type { Connection, Run } from "./connection.js";
import { despiteDeletions } from "./deletions.js";

const { outbox, held } = OWN_LABELS;

/** On the owner node: when rows were last deleted. A restored database gives itself away by an earlier time. */
export const ACKNOWLEDGED_AT = "_graphwardenAcknowledgedAt";

/** A batch has at most this many rows, and past its first row at most this many characters. */
const BATCH_ROWS_MAX = 2000;
const BATCH_CHARACTERS_MAX = 8_000_000;

/** While the outbox has no more rows than this, those of no more characters come whole with the listing. */
const LISTED_WHOLE_ROWS_MAX = 200;
const LISTED_WHOLE_CHARACTERS_MAX = 20_000;

/** A wait on the server looks for a row this often, and this many times. */
const LOOK_EVERY_MS = 10;
const LOOKS_MAX = 100;

const CONTENT = `[r.${ROW.format}, r.${ROW.policy}, r.${ROW.action}, r.${ROW.changes}]`;

/** Element ids are reused, so a row is known by its id and its stamp together. */
export interface RowRef {
  readonly id: string;
  readonly stamp: bigint;
  readonly size: number;
  readonly gap: string | null;
  /** Set once its place in the order is saved. */
  position: bigint | null;
  /** If it came with the listing, and until it is fetched. */
  content: RowContent | undefined;
}

export interface RowContent {
  readonly format: bigint;
  readonly policy: string;
  readonly action: string | null;
  readonly changes: string;
}

/**
 * Held rows in their saved order, then the others by stamp. Rows stamped after the statement began are left out:
 * one that such a row waited for might be missed by the scan. A row that has lost its stamp comes first, as a gap.
 */
export function listRows(connection: Connection, withHeld: boolean): Promise<RowRef[]> {
  return despiteDeletions(() => listOnce(connection, withHeld));
}

async function listOnce(connection: Connection, withHeld: boolean): Promise<RowRef[]> {
  const rows: RowRef[] = [];
  await connection.stream(
    `WITH ${NOW} AS now, COUNT { (:${outbox}) } <= ${LISTED_WHOLE_ROWS_MAX} AS isShort
     MATCH (r:${withHeld ? `${outbox}|${held}` : outbox})
     WHERE r:${held} OR coalesce(r.${ROW.stamp} <= now, true)
     RETURN elementId(r), r.${ROW.stamp}, r.${ROW.size}, r.${ROW.gap}, CASE WHEN r:${held} THEN r.${ROW.position} END,
       CASE WHEN isShort AND NOT r:${held} AND r.${ROW.size} <= ${LISTED_WHOLE_CHARACTERS_MAX} THEN ${CONTENT} END`,
    {},
    (row) => {
      const [id, stamp, size, gap, position] = row as [string, unknown, unknown, string | null, bigint | null];
      const isSound = typeof stamp === "bigint";
      rows.push({
        id,
        stamp: isSound ? stamp : 0n,
        size: Number(size) || 0,
        gap: isSound ? gap : "rows",
        position,
        content: row[5] === null ? undefined : contentOf(row[5]),
      });
    },
  );
  const isHeld = (row: RowRef): number => (row.position === null ? 0 : 1);
  return rows.sort((a, b) => isHeld(b) - isHeld(a) || Number((a.position ?? a.stamp) - (b.position ?? b.stamp)));
}

/** The stamps of the rows that stand for a gap. */
export async function gapStamps(connection: Connection): Promise<Set<unknown>> {
  const rows = await despiteDeletions(() =>
    connection.run<{ stamp: unknown }>(
      `MATCH (r:${outbox}) WHERE r.${ROW.gap} IS NOT NULL RETURN r.${ROW.stamp} AS stamp`,
    ),
  );
  return new Set(rows.map(({ stamp }) => stamp));
}

function contentOf(columns: unknown): RowContent {
  const [format, policy, action, changes] = columns as [bigint, string, unknown, string];
  // Only a client would make a marker whose id is no string.
  return { format, policy, action: typeof action === "string" ? action : null, changes };
}

/**
 * Waits on the server, for about a second at most, and says whether there is a row. Asking as often from here would
 * cost both sides a transaction each time. The slotted runtime goes row by row; others would do all the sleeping first.
 */
export async function awaitRow(connection: Connection): Promise<boolean> {
  const found = await connection.run(
    `CYPHER runtime=slotted UNWIND range(1, ${LOOKS_MAX}) AS look CALL apoc.util.sleep(${LOOK_EVERY_MS})
     WITH look WHERE EXISTS { (:${outbox}) } RETURN look LIMIT 1`,
  );
  return found.length > 0;
}

export function* inBatches(rows: readonly RowRef[]): Generator<RowRef[]> {
  let batch: RowRef[] = [];
  let size = 0;
  for (const row of rows) {
    if (batch.length === BATCH_ROWS_MAX || (batch.length > 0 && size + row.size > BATCH_CHARACTERS_MAX)) {
      yield batch;
      batch = [];
      size = 0;
    }
    batch.push(row);
    size += row.size;
  }
  if (batch.length > 0) yield batch;
}

const EACH_ROW = `UNWIND range(0, size($ids) - 1) AS i
  MATCH (r) WHERE elementId(r) = $ids[i] AND r:${outbox}|${held} AND coalesce(toIntegerOrNull(r.${ROW.stamp}), 0) = $stamps[i]`;

function parametersFor(rows: readonly RowRef[]): { ids: string[]; stamps: bigint[] } {
  return { ids: rows.map(({ id }) => id), stamps: rows.map(({ stamp }) => stamp) };
}

/** In the order asked; undefined for a row that is gone. */
export async function fetchRows(connection: Connection, rows: readonly RowRef[]): Promise<(RowContent | undefined)[]> {
  const listed = rows.map(({ content }) => content);
  // A row's reference is kept for as long as an action waits.
  for (const row of rows) row.content = undefined;
  if (!listed.includes(undefined)) return listed;
  return despiteDeletions(() => fetchOnce(connection, rows));
}

async function fetchOnce(connection: Connection, rows: readonly RowRef[]): Promise<(RowContent | undefined)[]> {
  const contents = new Array<RowContent | undefined>(rows.length).fill(undefined);
  await connection.stream(`${EACH_ROW} RETURN i, ${CONTENT}`, parametersFor(rows), ([index, columns]) => {
    contents[Number(index)] = contentOf(columns);
  });
  return contents;
}

export async function holdRows(run: Run, rows: readonly RowRef[], firstPosition: bigint): Promise<void> {
  await run(`${EACH_ROW} SET r:${held}, r.${ROW.position} = $firstPosition + i REMOVE r:${outbox}`, {
    ...parametersFor(rows),
    firstPosition,
  });
}

export async function deleteRows(run: Run, rows: readonly RowRef[]): Promise<void> {
  await run(
    `MATCH (o:${OWN_LABELS.owner} {id: 'outbox'}) SET o.${ACKNOWLEDGED_AT} = datetime.realtime().epochMillis
     WITH o ${EACH_ROW} DETACH DELETE r`,
    parametersFor(rows),
  );
}

/**
 * Waits for the commits that found the outbox full and so wrote no row: each holds a shared lock on that id.
 * If it is full again, there is a new row that says so.
 */
export async function awaitUnrecorded(run: Run): Promise<void> {
  await run(`MERGE (full:${FULL_ROW}) WITH full WHERE NOT full:${outbox} DELETE full`);
}

/** Tells the outbox's reader, if it has ever had one, that commits up to now may have no rows. */
export async function recordUncaptured(connection: Connection): Promise<void> {
  await connection.run(
    `MATCH (:${OWN_LABELS.owner} {id: 'outbox'})
     CREATE (:${outbox} {${ROW.format}: ${ROW_FORMAT}, ${ROW.gap}: 'trigger', ${ROW.stamp}: ${NOW}})`,
  );
}

export async function countRows(connection: Connection): Promise<number> {
  const [row] = await connection.run<{ count: bigint }>(
    `RETURN COUNT { (:${outbox}) } + COUNT { (:${held}) } AS count`,
  );
  return Number(row?.count);
}
