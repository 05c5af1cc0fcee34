import type { Engine, Verdict } from "../engine/engine.js";
import { type ElementRef, type GraphElement, type GraphRelationship, refKey } from "../graph/elements.js";
import { compareIds } from "../graph/ids.js";
import { type GraphReader, matchesQuery, placeholderId, type RelationshipQuery } from "../graph/store.js";
import { type Change, netChanges, refOf, subjectOf } from "../graph/transaction.js";
import { WASTE_MAX } from "./limits.js";
import { Trial } from "./trial.js";

/** The graph has moved on and the engine has not seen it yet. Catch up, then plan again. */
export class Outdated extends Error {}

/** The last step put a constraint over its budget, and must be rolled back. */
export class TooManyMatches extends Error {}

/** The graph as it would be after the steps planned so far. The engine is in that state too, until `rollBack(0)`. */
export class Workspace {
  readonly #reader: GraphReader;
  readonly #trial: Trial;
  readonly #steps: (readonly Change[])[] = [];
  readonly #planned = new Map<string, GraphElement | undefined>();
  /** May list relationships that were rolled back. */
  readonly #plannedAtNode = new Map<string, Set<string>>();
  readonly #created = new Set<string>();
  #serial = 0;
  #effort = 0;

  constructor(
    readonly engine: Engine,
    reader: GraphReader,
  ) {
    this.#reader = reader;
    this.#trial = new Trial(engine);
  }

  /** A point to roll back to. */
  get mark(): number {
    return this.#steps.length;
  }

  /** The changes that have been tried and the offences that they brought, rolled back or not. */
  get effort(): number {
    return this.#effort;
  }

  newId(): string {
    let id = placeholderId(++this.#serial);
    while (this.#reader.hasId?.(id)) id = placeholderId(++this.#serial);
    this.#created.add(id);
    return id;
  }

  /** The whole states of elements that the engine knows to exist. */
  async elements<Element extends GraphElement>(refs: readonly ElementRef[]): Promise<Element[]> {
    const stored = (await this.#reader.read(refs.filter((ref) => !this.#planned.has(refKey(ref))))).values();
    return refs.map((ref) => {
      const element = this.#planned.has(refKey(ref)) ? this.#planned.get(refKey(ref)) : stored.next().value;
      if (!element) throw new Outdated();
      return element as Element;
    });
  }

  async element<Element extends GraphElement>(ref: ElementRef): Promise<Element> {
    return (await this.elements<Element>([ref]))[0] as Element;
  }

  /** In id order. There are at least `limit` where the graph has that many. */
  async relationships(query: RelationshipQuery): Promise<GraphRelationship[]> {
    const plannedKeys = [...(this.#plannedAtNode.get(query.node) ?? [])];
    const isStored = !this.#created.has(query.node) && !this.#created.has(query.other ?? query.node);
    const stored = isStored
      ? await this.#reader.relationships({ ...query, limit: query.limit + plannedKeys.length })
      : [];
    const planned = plannedKeys.flatMap((key) => (this.#planned.get(key) as GraphRelationship | undefined) ?? []);
    return [
      ...stored.filter((relationship) => !this.#planned.has(refKey(relationship))),
      ...planned.filter((relationship) => matchesQuery(relationship, query)),
    ].sort((a, b) => compareIds(a.id, b.id));
  }

  apply(changes: readonly Change[]): Verdict {
    this.#steps.push(changes);
    for (const change of changes) {
      const subject = subjectOf(change);
      this.#planned.set(refKey(subject), change.after);
      if (subject.kind === "node") continue;
      for (const node of [subject.start, subject.end]) {
        this.#plannedAtNode.set(node, (this.#plannedAtNode.get(node) ?? new Set<string>()).add(refKey(subject)));
      }
    }
    const verdict = this.#trial.apply(changes);
    this.#effort += changes.length + verdict.offences.length;
    if (verdict.drift) throw new Outdated();
    if (verdict.overBudget) {
      // Its matches were dropped uncounted, and cost as much as the largest of chases.
      this.#effort += WASTE_MAX;
      throw new TooManyMatches(verdict.overBudget);
    }
    return verdict;
  }

  changesSince(mark: number): Change[] {
    return netChanges(this.#steps.slice(mark).flat());
  }

  rollBack(mark: number): void {
    while (this.#steps.length > mark) {
      for (const change of this.#steps.pop() ?? []) this.#planned.set(refKey(refOf(change)), change.before);
      this.#trial.takeBack();
    }
  }
}
