import {
  describeRef,
  type ElementRef,
  type GraphElement,
  type GraphRelationship,
  refKey,
} from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import { compareIds } from "../../src/graph/ids.js";
import {
  type Confirm,
  type GraphStore,
  isPlaceholder,
  type RelationshipQuery,
  staleness,
  type Write,
  type WriteResult,
} from "../../src/graph/store.js";
import { type Change, refOf, refsOf } from "../../src/graph/transaction.js";
import { type Connection, codeOf, firstLine, isCutShort, isUnreachable, type Run } from "./connection.js";
import { OWN } from "./cypher.js";
import { despiteDeletions } from "./deletions.js";
import { deleteMarker, isMarked, mark, sweepMarkers } from "./markers.js";
import { BY_ID, Neo4jReader } from "./reader.js";
import { guardRefusal } from "./refusal.js";
import { writeChanges } from "./writer.js";

/** Neo4j ends a write that takes longer, so that a stalled bridge cannot keep clients waiting on its locks. */
const WRITE_TIMEOUT_MS = 30_000;
const WRITE_TIMEOUT_MS_PER_CHANGE = 2;

/** Rolls the transaction back. */
class Conflict extends Error {}

/** Neo4j as a graph store. It needs no APOC. */
export class Neo4jStore implements GraphStore {
  readonly #connection: Connection;
  readonly #reader: Neo4jReader;
  readonly #isInstalled: boolean;
  readonly #fence: (() => Promise<void>) | undefined;

  /**
   * `isInstalled` says that the uniqueness constraints are there on which our markers and locks rest.
   * `fence` throws if this process has been replaced. It is asked under the locks, just before each write.
   */
  constructor(connection: Connection, isInstalled = true, fence?: () => Promise<void>) {
    this.#fence = fence;
    this.#isInstalled = isInstalled;
    this.#connection = connection;
    this.#reader = new Neo4jReader((cypher, parameters) =>
      despiteDeletions(() => connection.transaction((run) => run(cypher, parameters))),
    );
  }

  read(refs: readonly ElementRef[]): Promise<(GraphElement | undefined)[]> {
    return this.#reader.read(refs);
  }

  relationships(query: RelationshipQuery): Promise<GraphRelationship[]> {
    return this.#reader.relationships(query);
  }

  async write(write: Write, confirm: Confirm): Promise<WriteResult> {
    let confirmFailure: { error: unknown } | undefined;
    const confirmAndRemember: Confirm = async () => {
      try {
        await this.#fence?.();
        return await confirm();
      } catch (error) {
        confirmFailure = { error };
        throw new Conflict();
      }
    };
    try {
      const timeout = WRITE_TIMEOUT_MS + WRITE_TIMEOUT_MS_PER_CHANGE * write.changes.length;
      const work = async (run: Run): Promise<Map<string, string>> =>
        this.#isInstalled && !(await mark(run, write.id)) ? new Map() : attempt(run, write, confirmAndRemember);
      return { outcome: "applied", ids: await this.#connection.transaction(work, timeout) };
    } catch (error) {
      if (confirmFailure) throw confirmFailure.error;
      const result = resultOf(error);
      // The driver repeats a transaction whose commit went unanswered, and reports only the last try.
      const hasLanded = result.outcome !== "applied" && codeOf(error) !== "" && (await this.wasApplied(write.id));
      return hasLanded ? { outcome: "applied", ids: new Map() } : result;
    }
  }

  async wasApplied(id: string): Promise<boolean> {
    return this.#isInstalled && despiteDeletions(() => this.#connection.transaction((run) => isMarked(run, id)));
  }

  /** Old markers go too: they are what a killed process left, and there may be no `watch` to sweep them. */
  async release(id: string): Promise<void> {
    if (!this.#isInstalled) return;
    await despiteDeletions(() =>
      this.#connection.transaction(async (run) => {
        await deleteMarker(run, id);
        await sweepMarkers(run);
      }),
    );
  }
}

async function attempt(run: Run, write: Write, confirm: Confirm): Promise<Map<string, string>> {
  const created = new Set(write.changes.filter(({ before }) => !before).map((change) => refKey(refOf(change))));
  const existing = (refs: readonly ElementRef[]): ElementRef[] =>
    refs.filter((ref) => !created.has(refKey(ref)) && !isPlaceholder(ref.id));
  const needed = existing(refsOf(write.changes));
  await lock(run, [...needed, ...existing(write.premises)]);
  const message = (await confirm()) ?? (await changedSince(run, write, needed));
  if (message !== undefined) throw new Conflict(message);
  return writeChanges(run, write.changes);
}

/** In id order. A property that is set and removed again leaves nothing but the lock. */
async function lock(run: Run, refs: readonly ElementRef[]): Promise<void> {
  for (const kind of ["node", "relationship"] as const) {
    const ids = [...new Set(refs.filter((ref) => ref.kind === kind).map(({ id }) => id))].sort(compareIds);
    if (ids.length === 0) continue;
    await run(`UNWIND $ids AS id ${BY_ID[kind]} SET e._graphwardenLock = true REMOVE e._graphwardenLock`, { ids });
  }
}

/** Only a read after the locks says what exists: Neo4j grants a lock on an element that was deleted during the wait. */
async function changedSince(
  run: Run,
  { changes, wholeStates }: Write,
  needed: readonly ElementRef[],
): Promise<string | undefined> {
  const refs = [...new Map(needed.map((ref) => [refKey(ref), ref])).values()];
  const found = await new Neo4jReader(run).read(refs);
  const gone = refs.find((_, index) => !found[index]);
  if (gone) return `${describeRef(gone)} has been deleted since`;
  const states = new Map(refs.map((ref, index) => [refKey(ref), found[index]]));
  const touched = changes.filter(({ before }) => before);
  for (const change of touched) {
    const stale = staleness(change, states.get(refKey(refOf(change))), wholeStates);
    if (stale !== undefined) return stale;
  }
  return gainedRelationships(run, touched);
}

async function gainedRelationships(run: Run, changes: readonly Change[]): Promise<string | undefined> {
  const deleted = changes.filter(({ after }) => !after).map(refOf);
  const idsOf = (kind: string): string[] => deleted.filter((ref) => ref.kind === kind).map(({ id }) => id);
  const ids = idsOf("node");
  if (ids.length === 0) return undefined;
  const [held] = await run<{ id: string }>(
    `UNWIND $ids AS id ${BY_ID.node} MATCH (e)-[r]-(:!${OWN}) WHERE NOT elementId(r) IN $going RETURN id LIMIT 1`,
    { ids, going: idsOf("relationship") },
  );
  return held && `node ${held.id} has gained relationships since`;
}

function resultOf(error: unknown): WriteResult {
  if (error instanceof Conflict) return { outcome: "conflict", message: error.message };
  if (error instanceof GraphwardenError) return { outcome: "failed", message: error.message };
  const code = codeOf(error);
  // After a lost connection the write may or may not have committed, so no outcome would be true.
  if (code === "" || isUnreachable(error)) throw error;
  const refusal = guardRefusal(error);
  if (refusal?.kind === "violation")
    return { outcome: "blocked", message: `it would violate ${JSON.stringify(refusal.constraint)}` };
  const isRace =
    refusal !== undefined || isCutShort(error) || /TransientError|ConstraintValidationFailed|EntityNotFound/.test(code);
  return { outcome: isRace ? "conflict" : "failed", message: firstLine(error) };
}
