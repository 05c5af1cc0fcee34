import { describeRef, type ElementRef, type GraphElement, propertyOf, sameState } from "../../graph/elements.js";
import type { EmbeddedGraph } from "../../graph/embedded-graph.js";
import { type Change, netChanges, refOf, subjectOf, type Transaction, wholeChange } from "../../graph/transaction.js";
import { isList, type Value } from "../../graph/values.js";
import { isTextInJson } from "./cautions.js";
import type { Rewindable } from "./wind-back.js";

/** An embedded graph that takes a log's word: each change has happened, whether or not it fits. */
export class Mirror implements Rewindable {
  readonly #graph: EmbeddedGraph;

  constructor(graph: EmbeddedGraph) {
    this.#graph = graph;
  }

  known(ref: ElementRef): GraphElement | undefined {
    return this.#graph.get(ref);
  }

  load(changes: readonly Change[]): void {
    for (const change of changes) this.#graph.replace(this.#graph.get(subjectOf(change)), change.after);
  }

  /** An element whose before-state in the transaction is not the mirror's. */
  stray({ changes, isPartial }: Transaction): string | undefined {
    const change = changes.find((one) => !this.fits(one, isPartial));
    return change && describeRef(refOf(change));
  }

  /** Whether the change starts from the state that its element has here. */
  fits(change: Change, isPartial: boolean | undefined): boolean {
    const current = this.#graph.get(subjectOf(change));
    const before = isPartial && current ? wholeChange(change, current).before : change.before;
    return sameState(before, current) || (!!before && !!current && sameState(spelledLike(before, current), current));
  }

  /** Winding back over a log that lacks some changes can take a node from under its relationships. */
  restoreEnds(): void {
    for (const element of this.#graph.elements()) {
      if (element.kind !== "relationship") continue;
      for (const id of [element.start, element.end]) {
        if (!this.#graph.get({ kind: "node", id })) this.#graph.put({ kind: "node", id, labels: [], properties: {} });
      }
    }
  }

  /** Returns what has changed here, with whole states. */
  follow({ changes, isPartial }: Transaction): Change[] {
    const graph = this.#graph;
    const done: Change[] = [];
    const replace = (before: GraphElement | undefined, after: GraphElement | undefined): void => {
      if (sameState(before, after)) return;
      graph.replace(before, after);
      done.push({ before, after });
    };
    for (const change of changes) {
      const current = graph.get(subjectOf(change));
      replace(current, isPartial ? wholeChange(change, current).after : change.after);
    }
    // A topic that leaves out some labels or types may name ends that it never created, or never detach them.
    for (const { before, after } of [...done]) {
      if (after?.kind === "relationship" && !before) {
        for (const id of [after.start, after.end]) {
          if (!graph.get({ kind: "node", id })) replace(undefined, { kind: "node", id, labels: [], properties: {} });
        }
      } else if (before?.kind === "node" && !graph.get(before)) {
        for (const relationship of graph.relationshipsOf(before.id)) replace(relationship, undefined);
      }
    }
    return done.length > 1 ? netChanges(done) : done;
  }
}

/** An export or a topic may have a date as text, which is no sign of a missed change. */
function spelledLike(state: GraphElement, other: GraphElement): GraphElement {
  const isText = (value: Value | undefined): boolean =>
    typeof value === "string" || (value !== undefined && isList(value) && typeof value[0] === "string");
  const entries = Object.entries(state.properties).map(([name, value]) => {
    const theirs = propertyOf(other.properties, name);
    const isRespelled = (isTextInJson(value) && isText(theirs)) || (isText(value) && isTextInJson(theirs));
    return [name, isRespelled ? theirs : value];
  });
  return { ...state, properties: Object.fromEntries(entries) };
}
