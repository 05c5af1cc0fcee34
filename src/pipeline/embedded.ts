import { setImmediate } from "node:timers/promises";
import { describeRef, type ElementRef, type GraphElement, type GraphRelationship, refKey } from "../graph/elements.js";
import type { EmbeddedGraph } from "../graph/embedded-graph.js";
import {
  type Confirm,
  type GraphStore,
  matchesQuery,
  type RelationshipQuery,
  staleness,
  type Write,
  type WriteResult,
} from "../graph/store.js";
import { type Change, refOf, renamed, subjectOf, type Transaction } from "../graph/transaction.js";
import type { Batch, ChangeSource, GraphSize, Loader, Notice } from "./ports.js";
import { skipped } from "./to-records.js";

const LOAD_STEP = 2048;

export interface EmbeddedOptions {
  /** Clients' transactions, in batches. */
  readonly requests?: AsyncIterable<readonly Transaction[]> | Iterable<readonly Transaction[]>;
  /** Whether each transaction waits for the actions of the one before. */
  readonly lockstep?: boolean;
}

export async function loadEmbedded(graph: EmbeddedGraph, loader: Loader): Promise<GraphSize> {
  const { size } = graph;
  let changes: Change[] = [];
  let loaded = 0;
  for (const element of graph.elements()) {
    if (changes.push({ before: undefined, after: element }) < LOAD_STEP) continue;
    loader.load(changes);
    changes = [];
    loaded += LOAD_STEP;
    loader.progress(loaded / (size.nodes + size.relationships));
    await setImmediate();
    loader.signal.throwIfAborted();
  }
  loader.load(changes);
  return size;
}

function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal | undefined): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    if (signal?.aborted) giveUp();
    signal?.addEventListener("abort", giveUp);
    work.then(resolve, reject).finally(() => signal?.removeEventListener("abort", giveUp));
  });
}

/** The embedded graph as a database: it takes clients' transactions and our writes, and reports both as commits. */
export class EmbeddedDatabase implements GraphStore, ChangeSource {
  readonly waitsForInput = true;
  lockstep: boolean;
  readonly #graph: EmbeddedGraph;
  readonly #requests: AsyncIterator<readonly Transaction[]>;
  #waiting: readonly Transaction[] = [];
  #reading: Promise<IteratorResult<readonly Transaction[]>> | undefined;
  #nextWaiting = 0;
  #committed: Transaction[] = [];
  #skipped: Notice[] = [];
  #generated = 0;
  #writes = 0;

  constructor(graph: EmbeddedGraph, { requests = [], lockstep = true }: EmbeddedOptions = {}) {
    this.#graph = graph;
    this.lockstep = lockstep;
    this.#requests = (async function* () {
      yield* requests;
    })();
  }

  async open(loader: Loader): Promise<GraphSize> {
    const size = await loadEmbedded(this.#graph, loader);
    this.#committed = [];
    return size;
  }

  async next(): Promise<Batch> {
    const batch = { transactions: this.#committed, notices: this.#skipped, isAtHead: true };
    this.#committed = [];
    this.#skipped = [];
    return batch;
  }

  async wait(signal?: AbortSignal): Promise<boolean> {
    while (this.#nextWaiting === this.#waiting.length) {
      // A read that the signal cuts short is taken up by the next call.
      this.#reading ??= this.#requests.next();
      const read = await unlessAborted(this.#reading, signal);
      if (!read || read.done) return false;
      this.#reading = undefined;
      this.#waiting = read.value;
      this.#nextWaiting = 0;
    }
    const end = this.lockstep ? this.#nextWaiting + 1 : this.#waiting.length;
    for (; this.#nextWaiting < end; this.#nextWaiting++) {
      const request = this.#waiting[this.#nextWaiting] as Transaction;
      const commit = this.#graph.commit(request.changes);
      if ("refusal" in commit) this.#skipped.push(skipped(request, commit.refusal));
      else this.#committed.push({ ...request, changes: commit.changes });
    }
    return true;
  }

  // The graph lasts no longer than the process, so there is no position to keep.
  async hold(): Promise<void> {}
  async acknowledge(): Promise<void> {}
  async skip(): Promise<void> {}

  async read(refs: readonly ElementRef[]): Promise<(GraphElement | undefined)[]> {
    return refs.map((ref) => this.#graph.get(ref));
  }

  async relationships(query: RelationshipQuery): Promise<GraphRelationship[]> {
    return this.#graph
      .relationshipsOf(query.node)
      .filter((relationship) => matchesQuery(relationship, query))
      .slice(0, query.limit);
  }

  hasId(id: string): boolean {
    return (this.#graph.get({ kind: "node", id }) ?? this.#graph.get({ kind: "relationship", id })) !== undefined;
  }

  async write(write: Write, confirm: Confirm): Promise<WriteResult> {
    const message = (await confirm()) ?? this.#conflictOf(write);
    if (message !== undefined) return { outcome: "conflict", message };
    const ids = new Map<string, string>();
    for (const { before, after } of write.changes) {
      if (!before && after) ids.set(refKey(after), this.#idFor(after, write.wholeStates));
    }
    const commit = this.#graph.commit(renamed(write.changes, ids));
    if ("refusal" in commit) return { outcome: "conflict", message: commit.refusal };
    this.#committed.push({ id: `gw-${++this.#writes}`, action: write.id, changes: commit.changes });
    return { outcome: "applied", ids };
  }

  #conflictOf({ changes, wholeStates }: Write): string | undefined {
    const deleted = new Set(changes.filter(({ after }) => !after).map((change) => refKey(subjectOf(change))));
    for (const change of changes) {
      const ref = refOf(change);
      const stale = staleness(change, this.#graph.get(ref), wholeStates);
      if (stale !== undefined) return stale;
      const isHeld = (relationship: GraphRelationship): boolean => !deleted.has(refKey(relationship));
      if (!change.after && ref.kind === "node" && this.#graph.relationshipsOf(ref.id).some(isHeld)) {
        return `${describeRef(ref)} has gained relationships since`;
      }
    }
    return undefined;
  }

  /** A restored element keeps its id. A new one gets no number, since the changes to come may use any. */
  #idFor({ kind, id }: ElementRef, isRestored: boolean): string {
    let free = isRestored ? id : `gw-${++this.#generated}`;
    while (this.#graph.get({ kind, id: free })) free = `gw-${++this.#generated}`;
    return free;
  }
}
