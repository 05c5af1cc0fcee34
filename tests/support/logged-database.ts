/** A database in memory with a log of its changes, which can lag, repeat itself and stop in mid-transaction. */

import { changedProperties, type GraphElement } from "../../src/graph/elements.js";
import { EmbeddedGraph } from "../../src/graph/embedded-graph.js";
import type { Confirm, Write, WriteResult } from "../../src/graph/store.js";
import type { Change } from "../../src/graph/transaction.js";
import { EmbeddedDatabase } from "../../src/pipeline/embedded.js";
import { type Bookmark, type Entry, LostHistory } from "../../src/pipeline/log/change-log.js";
import type { RereadableLog } from "../../src/pipeline/log/mirror-source.js";
import type { Snapshot } from "../../src/pipeline/ports.js";
import { changesBetween, nodesOf, type PlainGraph, relationshipsOf } from "./plain-graph.js";

export interface LogOptions {
  /** As Kafka: a commit shows only after `deliver`, and its end is not marked. */
  readonly lags?: boolean;
  readonly isPartial?: boolean;
  readonly isCounted?: boolean;
  readonly hasLostTypes?: boolean;
  readonly pageSize?: number;
}

export function embeddedOf(graph: PlainGraph): EmbeddedGraph {
  const embedded = new EmbeddedGraph();
  for (const element of graph) embedded.put(element);
  return embedded;
}

export class LoggedDatabase extends EmbeddedDatabase {
  /** What the log shows. */
  readonly entries: Entry[] = [];
  /** Committed, and not in the log yet. */
  readonly underWay: Entry[] = [];
  /** Every bookmark that was saved. */
  readonly saved: Bookmark<number>[] = [];
  /** The log's first position. */
  earliest = 0;
  /** Runs between the lots of a snapshot. */
  duringSnapshot: () => void = () => {};
  /** Ticks with each commit. */
  clock = 0;
  options: LogOptions;
  readonly #graph: EmbeddedGraph;
  readonly #markers = new Set<string>();

  constructor(graph: PlainGraph, options: LogOptions = {}) {
    const embedded = embeddedOf(graph);
    super(embedded);
    this.#graph = embedded;
    this.options = options;
  }

  get graph(): PlainGraph {
    return [...this.#graph.elements()];
  }

  /** Returns the transaction's id. */
  commit(edit: (graph: PlainGraph) => PlainGraph): string {
    const commit = this.#graph.commit(changesBetween(this.graph, edit(this.graph)));
    if ("refusal" in commit) throw new Error(commit.refusal);
    return this.#record(commit.changes);
  }

  deliver(count = this.underWay.length): void {
    this.entries.push(...this.underWay.splice(0, count));
  }

  override async write(write: Write, confirm: Confirm): Promise<WriteResult> {
    if (this.#markers.has(write.id)) return { outcome: "applied", ids: new Map() };
    const result = await super.write(write, confirm);
    for (const { changes } of (await super.next()).transactions) this.#record(changes, write.id);
    if (result.outcome === "applied") this.#markers.add(write.id);
    return result;
  }

  async wasApplied(id: string): Promise<boolean> {
    return this.#markers.has(id);
  }

  /** Like Neo4j's, it sees each element as it is at the moment when it gets to it. */
  readonly snapshot: Snapshot = async (loader) => {
    for (const elementsOf of [nodesOf, relationshipsOf]) {
      for (const ref of elementsOf(this.graph)) {
        this.duringSnapshot();
        const after = this.#graph.get(ref);
        if (after) loader.load([{ before: undefined, after }]);
      }
    }
    return this.#graph.size;
  };

  get log(): RereadableLog<number> {
    const { lags, pageSize = 1000 } = this.options;
    return {
      title: "the log",
      quietMs: lags ? 0 : undefined,
      load: async () => this.saved.at(-1),
      save: async (bookmark) => void this.saved.push(bookmark),
      earliest: async () => this.earliest,
      hasReached: (position, other) => position >= other,
      present: async () => ({ position: this.entries.length }),
      read: async (from) => {
        if (from < this.earliest) throw new LostHistory("the log has been pruned");
        const entries = this.entries.slice(from, from + pageSize);
        return { entries, positionAt: (index) => from + index, isAtEnd: from + entries.length === this.entries.length };
      },
    };
  }

  #record(changes: readonly Change[], action?: string): string {
    const { lags, isPartial, isCounted, hasLostTypes } = this.options;
    const [txId, count] = [String(++this.clock), isCounted ? changes.length : undefined];
    for (const [seq, whole] of changes.entries()) {
      const change = isPartial ? differenceOnly(whole) : whole;
      const record = {
        txId,
        seq,
        at: undefined,
        user: undefined,
        change,
        isPartial,
        count,
        hasLostTypes,
        action,
        isOwn: false,
      };
      this.underWay.push({ record, time: lags ? this.clock : undefined });
    }
    if (!lags) this.deliver();
    return txId;
  }
}

function differenceOnly({ before, after }: Change): Change {
  if (!before || !after) return { before, after };
  const changed = changedProperties(before.properties, after.properties);
  const side = (own: GraphElement, other: GraphElement): GraphElement => ({
    ...own,
    properties: Object.fromEntries(Object.entries(own.properties).filter(([name]) => changed.includes(name))),
    ...(own.kind === "node" &&
      other.kind === "node" && { labels: own.labels.filter((l) => !other.labels.includes(l)) }),
  });
  return { before: side(before, after), after: side(after, before) };
}
