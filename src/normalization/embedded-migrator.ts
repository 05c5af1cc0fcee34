import { matchForm, valuesMatch } from "../graph/compare.js";
import { type GraphNode, type GraphRelationship, type Properties, propertyOf, setProperty } from "../graph/elements.js";
import type { EmbeddedGraph } from "../graph/embedded-graph.js";
import { stringify } from "../graph/value-json.js";
import type { Value } from "../graph/values.js";
import { type Census, type Migrator, misfit, type Pace } from "./migrator.js";
import { movedBy, overlapsOf, type Part, type Plan } from "./plan.js";
import { within } from "./schema.js";

function picked(properties: Properties, names: readonly string[]): Record<string, Value> {
  const some: Record<string, Value> = {};
  for (const name of names) setProperty(some, name, propertyOf(properties, name));
  return some;
}

function keyOf({ properties }: GraphNode, { key }: Part): string {
  return stringify(key.map((name) => matchForm(propertyOf(properties, name) ?? Number.NaN)));
}

export class EmbeddedMigrator implements Migrator {
  #serial = 0;

  constructor(private readonly graph: EmbeddedGraph) {}

  async census(plan: Plan): Promise<Census> {
    const waiting = this.#waiting(plan);
    const parts = plan.parts.map((part) => {
      const sizes = new Map<string, number>();
      for (const node of waiting) sizes.set(keyOf(node, part), (sizes.get(keyOf(node, part)) ?? 0) + 1);
      const linked = this.#nodes(plan.labels).filter((node) => this.#links(node, part).length > 0).length;
      const largestGroup = [...sizes.values()].reduce((a, b) => Math.max(a, b), 0);
      return {
        nodes: sizes.size,
        largestGroup,
        linked,
        isLabelTaken: linked === 0 && this.#nodes([part.label]).length > 0,
      };
    });
    const done = this.#nodes(plan.labels).filter((node) =>
      plan.parts.some((part) => this.#links(node, part).length > 0),
    );
    return {
      waiting: waiting.length,
      labelSets: [...new Map([...waiting, ...done].map(({ labels }) => [JSON.stringify(labels), labels])).values()],
      unmatchable: waiting.find(({ properties }) =>
        plan.properties.some((name) => matchForm(properties[name] as Value) === undefined),
      )?.id,
      parts,
    };
  }

  async normalize(plan: Plan, { onBatch }: Pace): Promise<void> {
    const { graph } = this;
    const moved = movedBy(plan);
    const holders = plan.parts.map((part) => ({
      part,
      byKey: new Map(this.#nodes([part.label]).map((one) => [keyOf(one, part), one])),
    }));
    for (const node of this.#waiting(plan)) {
      for (const { part, byKey } of holders) {
        const holder = byKey.get(keyOf(node, part)) ?? {
          kind: "node",
          id: this.#newId(),
          labels: [part.label],
          properties: picked(node.properties, part.properties),
        };
        const fits = part.properties.every((name) =>
          valuesMatch(node.properties[name] as Value, propertyOf(holder.properties, name) ?? Number.NaN),
        );
        if (!fits || this.#links(node, part).length > 0) throw misfit(node.id);
        byKey.set(keyOf(node, part), holder);
        graph.put(holder);
        graph.put({
          kind: "relationship",
          id: this.#newId(),
          type: part.type,
          start: node.id,
          end: holder.id,
          properties: {},
        });
      }
      graph.put({
        ...node,
        properties: picked(
          node.properties,
          Object.keys(node.properties).filter((name) => !moved.includes(name)),
        ),
      });
      onBatch(1);
    }
  }

  async clash(plan: Plan, part: Part): Promise<string | undefined> {
    const differIn = (names: readonly string[], a: GraphNode, b: GraphNode): boolean =>
      names.some((name) => {
        const [one, other] = [propertyOf(a.properties, name), propertyOf(b.properties, name)];
        return one !== undefined && other !== undefined && !valuesMatch(one, other);
      });
    const differs = (node: GraphNode, holder: GraphNode): boolean =>
      differIn(part.properties, node, holder) ||
      overlapsOf(plan, part).some(({ other, shared }) =>
        this.#links(node, other).some(({ end }) => differIn(shared, this.#node(end), holder)),
      );
    return this.#nodes(plan.labels).find((node) =>
      this.#links(node, part).some(
        (link, at) => at > 0 || Object.keys(link.properties).length > 0 || differs(node, this.#node(link.end)),
      ),
    )?.id;
  }

  async denormalize(plan: Plan, part: Part, { onBatch }: Pace): Promise<void> {
    const { graph } = this;
    const holders = new Set<GraphNode>();
    for (const node of this.#nodes(plan.labels)) {
      for (const link of this.#links(node, part)) {
        const holder = this.#node(link.end);
        graph.put({ ...node, properties: { ...picked(holder.properties, part.properties), ...node.properties } });
        graph.replace(link, undefined);
        holders.add(holder);
        onBatch(1);
      }
    }
    for (const holder of holders) {
      const isBare = holder.labels.length === 1 && within(Object.keys(holder.properties), part.properties);
      if (isBare && graph.relationshipsOf(holder.id).length === 0) graph.replace(holder, undefined);
    }
  }

  #node(id: string): GraphNode {
    return this.graph.get({ kind: "node", id }) as GraphNode;
  }

  #nodes(labels: readonly string[]): GraphNode[] {
    return [...this.graph.elements()].filter(
      (one): one is GraphNode => one.kind === "node" && within(labels, one.labels),
    );
  }

  #waiting({ labels, properties }: Plan): GraphNode[] {
    return this.#nodes(labels).filter((node) =>
      properties.every((name) => propertyOf(node.properties, name) !== undefined),
    );
  }

  #links({ id }: GraphNode, part: Part): GraphRelationship[] {
    return this.graph
      .relationshipsOf(id)
      .filter(
        ({ type, start, end }) => type === part.type && start === id && this.#node(end).labels.includes(part.label),
      );
  }

  #newId(): string {
    for (;;) {
      const id = `gw-${++this.#serial}`;
      if (!this.graph.get({ kind: "node", id }) && !this.graph.get({ kind: "relationship", id })) return id;
    }
  }
}
