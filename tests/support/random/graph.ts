/** Graphs and transactions. They know neither a policy nor an evaluator. */
import type { ElementKind, GraphElement, Properties } from "../../../src/graph/elements.js";
import type { Change } from "../../../src/graph/transaction.js";
import {
  changesBetween,
  node,
  nodesOf,
  type PlainGraph,
  relationship,
  relationshipsOf,
  valueAt,
  withElements,
  without,
  withProperties,
} from "../plain-graph.js";
import type { Dice } from "./dice.js";
import { copyOf, drawId, drawValue, type World } from "./world.js";

/** In no particular order: a relationship may come before its ends. */
export function drawGraph(dice: Dice, world: World): PlainGraph {
  if (dice.chance(0.05)) return [];
  const draft = new Draft(dice, world, []);
  dice.times(1, world.size, () => draft.addNode());
  dice.times(0, 2 * world.size, () => draft.addRelationship());
  return dice.shuffled(draft.graph);
}

/** The net changes of a few random writes, in random order. They may come to nothing. */
export function drawTransaction(dice: Dice, world: World, graph: PlainGraph): Change[] {
  const draft = new Draft(dice, world, graph);
  dice.times(1, dice.pick([1, 2, 4, 10]), () => draft.write());
  return draft.changes();
}

/** A transaction under way. */
export class Draft {
  graph: PlainGraph;
  readonly #dice: Dice;
  readonly #world: World;
  readonly #before: PlainGraph;

  constructor(dice: Dice, world: World, graph: PlainGraph) {
    this.#dice = dice;
    this.#world = world;
    this.#before = graph;
    this.graph = graph;
  }

  /** Each state is a copy, as it would be from the wire. */
  changes(): Change[] {
    const copy = (element: GraphElement | undefined): GraphElement | undefined =>
      element && {
        ...element,
        properties: Object.fromEntries(
          this.#dice.shuffled(Object.entries(element.properties)).map(([name, value]) => [name, copyOf(value)]),
        ),
      };
    const changes = changesBetween(this.#before, this.graph);
    return this.#dice.shuffled(changes).map(({ before, after }) => ({ before: copy(before), after: copy(after) }));
  }

  write(): void {
    const [nodes, relationships] = [nodesOf(this.graph), relationshipsOf(this.graph)];
    const { size } = this.#world;
    if (nodes.length === 0) this.addNode();
    else {
      const ifRelated = (weight: number): number => (relationships.length > 0 ? weight : 0);
      this.#dice.weighted(
        [nodes.length < size ? 4 : 1, () => this.addNode()],
        [nodes.length > size ? 4 : 1, () => this.delete(this.#dice.pick(nodes))],
        [relationships.length < 2 * size ? 6 : 1, () => this.addRelationship()],
        [ifRelated(2), () => this.delete(this.#dice.pick(relationships))],
        [ifRelated(1), () => this.#replaceRelationship()],
        [3, () => this.#toggleLabel()],
        [5, () => this.#setProperty(this.#dice.pick(nodes))],
        [ifRelated(3), () => this.#setProperty(this.#dice.pick(relationships))],
        [1, () => this.#swapProperty()],
        [1, () => this.#setEverywhere()],
      );
    }
  }

  put(element: GraphElement): void {
    this.graph = withElements(this.graph, element);
  }

  delete(element: GraphElement): void {
    this.graph = without(this.graph, element);
  }

  /** An id that this transaction freed is not taken again within it. */
  freshId(kind: ElementKind): string {
    const taken = new Set([...this.#before, ...this.graph].filter((other) => other.kind === kind).map(({ id }) => id));
    for (;;) {
      const id = drawId(this.#dice, this.#world, kind, taken.size);
      if (!taken.has(id)) return id;
    }
  }

  addNode(): void {
    const labels = this.#dice.shuffled(this.#world.labels).filter(() => this.#dice.chance(0.6));
    this.put(node(this.freshId("node"), labels, this.#properties()));
  }

  addRelationship(): void {
    const dice = this.#dice;
    const [nodes, others] = [nodesOf(this.graph), relationshipsOf(this.graph)];
    const parallel = others.length > 0 && dice.chance(0.15) ? dice.pick(others) : undefined;
    const { start, end } = parallel ?? { start: dice.pick(nodes).id, end: dice.pick(nodes).id };
    this.put(relationship(this.freshId("relationship"), start, dice.pick(this.#world.types), end, this.#properties()));
  }

  #properties(): Properties {
    const names = this.#world.properties.filter(() => this.#dice.chance(0.8));
    return Object.fromEntries(names.map((name) => [name, drawValue(this.#dice, this.#world)]));
  }

  /** The counts stay, and only the members change. */
  #replaceRelationship(): void {
    const old = this.#dice.pick(relationshipsOf(this.graph));
    this.put({ ...old, id: this.freshId("relationship") });
    this.delete(old);
  }

  #toggleLabel(): void {
    const [old, label] = [this.#dice.pick(nodesOf(this.graph)), this.#dice.pick(this.#world.labels)];
    const others = old.labels.filter((other) => other !== label);
    this.put({ ...old, labels: old.labels.includes(label) ? others : [label, ...others] });
  }

  #setProperty(element: GraphElement): void {
    const name = this.#dice.chance(0.05) ? "unread" : this.#dice.pick(this.#world.properties);
    const value = this.#dice.chance(0.2) ? undefined : drawValue(this.#dice, this.#world);
    this.put(withProperties(element, { [name]: value }));
  }

  #swapProperty(): void {
    const [a, b] = this.#dice.some(nodesOf(this.graph), 2, 2);
    if (!a || !b) return;
    const name = this.#dice.pick(this.#world.properties);
    this.put(withProperties(a, { [name]: valueAt(b, name) }));
    this.put(withProperties(b, { [name]: valueAt(a, name) }));
  }

  #setEverywhere(): void {
    const [name, label] = [this.#dice.pick(this.#world.properties), this.#dice.pick(this.#world.labels)];
    const value = drawValue(this.#dice, this.#world);
    for (const each of nodesOf(this.graph)) {
      if (each.labels.includes(label)) this.put(withProperties(each, { [name]: copyOf(value) }));
    }
  }
}
