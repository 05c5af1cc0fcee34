/** Writes net changes inside an open transaction, in an order that Neo4j's own constraints allow. */
import {
  changedProperties,
  type ElementKind,
  type GraphElement,
  type GraphNode,
  type GraphRelationship,
  type Properties,
  propertyOf,
  refKey,
} from "../../src/graph/elements.js";
import { type Change, subjectOf } from "../../src/graph/transaction.js";
import type { Run } from "./connection.js";
import { name } from "./cypher.js";
import { BY_ID } from "./reader.js";
import { toBolt } from "./values.js";

interface Update {
  readonly before: GraphElement;
  readonly after: GraphElement;
}

/** Returns each created element's id, by the `refKey` that it has in `changes`. */
export async function writeChanges(run: Run, changes: readonly Change[]): Promise<Map<string, string>> {
  const created = changes.filter(({ before }) => !before).map(subjectOf);
  const updates = changes.filter((change): change is Update => Boolean(change.before && change.after));
  const ids = new Map<string, string>();
  // Uniqueness is enforced at each write, so every value leaves before any arrives. That is what lets two swap.
  for (const kind of ["relationship", "node"] as const) {
    const gone = changes
      .filter(({ before, after }) => !after && before?.kind === kind)
      .map((change) => subjectOf(change).id);
    // The store has made sure, under the node's lock, that only links to our own nodes are left to detach.
    if (gone.length > 0) await run(`UNWIND $ids AS id ${BY_ID[kind]} DETACH DELETE e`, { ids: gone });
  }
  await update(run, updates, "REMOVE");
  await update(run, updates, "SET");
  await createNodes(
    run,
    created.filter((element) => element.kind === "node"),
    ids,
  );
  await createRelationships(
    run,
    created.filter((element) => element.kind === "relationship"),
    ids,
  );
  return ids;
}

/** Labels and types cannot be parameters, so there is one statement for each. */
function byStatement<Item>(items: readonly Item[], statementOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const statement = statementOf(item);
    const group = groups.get(statement);
    if (group) group.push(item);
    else groups.set(statement, [item]);
  }
  return groups;
}

function labelList(labels: readonly string[]): string {
  return labels.map((label) => `:${name(label)}`).join("");
}

/** Null removes a property. */
function boltMap(properties: Properties, names: readonly string[] = Object.keys(properties)): Record<string, unknown> {
  return Object.fromEntries(
    names.map((property) => {
      const value = propertyOf(properties, property);
      return [property, value === undefined ? null : toBolt(value)];
    }),
  );
}

async function update(run: Run, updates: readonly Update[], phase: "REMOVE" | "SET"): Promise<void> {
  const labelsOf = (element: GraphElement): readonly string[] => (element.kind === "node" ? element.labels : []);
  const statementOf = ({ before, after }: Update): string => {
    const [from, unless] = phase === "REMOVE" ? [before, after] : [after, before];
    const labels = labelsOf(from).filter((label) => !labelsOf(unless).includes(label));
    const kind: ElementKind = before.kind;
    return `UNWIND $rows AS row WITH row, row.id AS id ${BY_ID[kind]} SET e += row.properties${labels.length > 0 ? ` ${phase} e${labelList(labels)}` : ""}`;
  };
  for (const [statement, group] of byStatement(updates, statementOf)) {
    const rows = group.map(({ before, after }) => ({
      id: before.id,
      properties: boltMap(
        phase === "SET" ? after.properties : {},
        changedProperties(before.properties, after.properties),
      ),
    }));
    await run(statement, { rows });
  }
}

async function createNodes(run: Run, nodes: readonly GraphNode[], ids: Map<string, string>): Promise<void> {
  const statementOf = ({ labels }: GraphNode): string => `CREATE (e${labelList(labels)})`;
  await create(run, byStatement(nodes, statementOf), () => ({}), ids);
}

async function createRelationships(
  run: Run,
  relationships: readonly GraphRelationship[],
  ids: Map<string, string>,
): Promise<void> {
  const statementOf = ({ type }: GraphRelationship): string =>
    `MATCH (a) WHERE elementId(a) = row.start MATCH (b) WHERE elementId(b) = row.end CREATE (a)-[e:${name(type)}]->(b)`;
  const realId = (id: string): string => ids.get(refKey({ kind: "node", id })) ?? id;
  await create(
    run,
    byStatement(relationships, statementOf),
    ({ start, end }) => ({ start: realId(start), end: realId(end) }),
    ids,
  );
}

async function create<Element extends GraphElement>(
  run: Run,
  groups: ReadonlyMap<string, readonly Element[]>,
  fieldsOf: (element: Element) => Record<string, string>,
  ids: Map<string, string>,
): Promise<void> {
  for (const [statement, elements] of groups) {
    const rows = elements.map((element) => ({
      ...fieldsOf(element),
      key: refKey(element),
      properties: boltMap(element.properties),
    }));
    const made = await run<{ key: string; id: string }>(
      `UNWIND $rows AS row ${statement} SET e = row.properties RETURN row.key AS key, elementId(e) AS id`,
      { rows },
    );
    for (const { key, id } of made) ids.set(key, id);
  }
}
