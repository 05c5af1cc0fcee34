/** The vocabulary of a graph that streams by. It stops looking once every name of the policy has been seen. */
import type { ElementKind, GraphElement } from "../graph/elements.js";
import type { Constraint } from "../policy/model.js";
import { ANY_NODE, questionsOf, type Vocabulary } from "../policy/name-warnings.js";
import { passes, type Selector } from "../policy/selectors.js";

/** Some graphs make names out of data. */
const NAMES_MAX = 10_000;
/** No label is empty, so this one can stand for all elements of a kind. */
const ANY = "";

interface Tally {
  readonly labels: Set<string>;
  /** By a label that an element needs to answer them. */
  readonly open: Map<string, Selector[]>;
  /** Whole for a label that still has open questions, which is where a suggestion is needed. */
  readonly properties: Map<string, Set<string>>;
}

const newTally = (): Tally => ({ labels: new Set(), open: new Map(), properties: new Map() });
const keyOf = ({ kind, labels, properties }: Selector): string => JSON.stringify([kind, labels, properties]);

export class Census implements Vocabulary {
  readonly #tallies = { node: newTally(), relationship: newTally() };
  readonly #answers = new Map<string, boolean>();

  constructor(constraints: readonly Constraint[]) {
    for (const question of [ANY_NODE, ...constraints.flatMap(questionsOf)]) {
      if (this.#answers.has(keyOf(question))) continue;
      this.#answers.set(keyOf(question), false);
      const { open, properties } = this.#tallies[question.kind];
      for (const label of question.labels[0] ?? [ANY]) {
        open.set(label, [...(open.get(label) ?? []), question]);
        properties.set(label, new Set());
      }
    }
  }

  see(elements: Iterable<GraphElement>): this {
    const { node, relationship } = this.#tallies;
    for (const element of elements) {
      if (node.open.size === 0 && relationship.open.size === 0) break;
      const tally = element.kind === "node" ? node : relationship;
      if (tally.open.size === 0) continue;
      const labels = element.kind === "node" ? element.labels : [element.type];
      for (const label of labels) {
        if (tally.labels.size < NAMES_MAX) tally.labels.add(label);
        this.#ask(tally, label, labels, element);
      }
      this.#ask(tally, ANY, labels, element);
    }
    return this;
  }

  async has(selector: Selector): Promise<boolean> {
    // Any other question is about a name from one of the two lists, and those hold only names in use.
    return this.#answers.get(keyOf(selector)) ?? true;
  }

  labels(kind: ElementKind): Iterable<string> {
    return this.#tallies[kind].labels;
  }

  properties(kind: ElementKind, labels: readonly string[]): Iterable<string> {
    return (labels.length > 0 ? labels : [ANY]).flatMap((label) => [
      ...(this.#tallies[kind].properties.get(label) ?? []),
    ]);
  }

  #ask({ open, properties }: Tally, label: string, labels: readonly string[], element: GraphElement): void {
    const questions = open.get(label);
    if (!questions) return;
    const names = properties.get(label) as Set<string>;
    if (names.size < NAMES_MAX) for (const name in element.properties) names.add(name);
    for (let at = questions.length - 1; at >= 0; at--) {
      const question = questions[at] as Selector;
      if (!question.properties.every((name) => Object.hasOwn(element.properties, name))) continue;
      if (!passes(question.labels, labels)) continue;
      this.#answers.set(keyOf(question), true);
      questions.splice(at, 1);
    }
    if (questions.length === 0) open.delete(label);
  }
}
