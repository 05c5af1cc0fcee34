/**
 * A changes file on a graph file, where nothing is undone, repaired or saved. The engine then holds all that
 * matters of the graph, so no second copy is kept. The results are those of `EmbeddedDatabase`.
 */
import type { Engine } from "../engine/engine.js";
import { type ElementRef, type GraphElement, propertyOf, sameState, setProperty } from "../graph/elements.js";
import { type Commit, EmbeddedGraph } from "../graph/embedded-graph.js";
import { type Change, refsOf, subjectOf, type Transaction } from "../graph/transaction.js";
import { passes } from "../policy/selectors.js";
import type { Batch, ChangeSource, Snapshot } from "./ports.js";

export class Replay implements ChangeSource {
  readonly breadth = "whole";
  readonly waitsForInput = true;
  readonly #requests: AsyncIterator<readonly Transaction[]>;
  #waiting: readonly Transaction[] = [];

  constructor(
    readonly open: Snapshot,
    requests: AsyncIterable<readonly Transaction[]>,
  ) {
    this.#requests = requests[Symbol.asyncIterator]();
  }

  async next(): Promise<Batch> {
    const transactions = this.#waiting;
    this.#waiting = [];
    return { transactions, areRequests: true, isAtHead: true };
  }

  async wait(): Promise<boolean> {
    const { done, value } = await this.#requests.next();
    this.#waiting = value ?? [];
    return !done;
  }

  // The graph lasts no longer than the process, so there is no position to keep.
  async hold(): Promise<void> {}
  async acknowledge(): Promise<void> {}
  async skip(): Promise<void> {}
}

/** What a client's transaction comes to on the engine's graph, which must be `whole`. It changes nothing. */
export function commitOn(engine: Engine, requests: readonly Change[]): Commit {
  if (engine.fits(requests) && !requests.some(({ before, after }) => sameState(before, after))) {
    return { changes: requests };
  }
  const part = new EmbeddedGraph();
  const take = (ref: ElementRef, shown?: GraphElement): void => {
    const known = part.get(ref) ? undefined : engine.known(ref);
    if (known) part.put(shown ? withUnread(engine, known, shown) : known);
  };
  for (const request of requests) take(subjectOf(request), request.before);
  for (const ref of refsOf(engine.detaching(requests))) take(ref);
  return part.commit(requests);
}

/** For the labels and properties that the engine does not keep, the request's word is taken. */
function withUnread({ projection }: Engine, known: GraphElement, shown: GraphElement): GraphElement {
  const kept = known.kind === "node" ? projection.nodes : projection.relationships;
  const properties = { ...known.properties };
  for (const name of Object.keys(shown.properties)) {
    const isKept =
      known.kind === "node"
        ? kept.properties.includes(name)
        : kept.selectors.some((one) => passes(one.labels, [known.type]) && one.properties.includes(name));
    if (!isKept) setProperty(properties, name, propertyOf(shown.properties, name));
  }
  if (known.kind !== "node" || shown.kind !== "node") return { ...known, properties };
  return {
    ...known,
    labels: [...known.labels, ...shown.labels.filter((one) => !kept.labels.includes(one))],
    properties,
  };
}
