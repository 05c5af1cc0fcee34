/** Reads the part of the graph that a policy can see. Neo4j has no snapshot reads: `outbox.ts` makes it exact. */
import type { KindProjection } from "../../src/engine/projection.js";
import { type GraphElement, OWN_LABELS, type Properties, setProperty } from "../../src/graph/elements.js";
import type { Change } from "../../src/graph/transaction.js";
import type { Value } from "../../src/graph/values.js";
import type { GraphSize, Loader } from "../../src/pipeline/ports.js";
import { passes } from "../../src/policy/selectors.js";
import type { Connection, Parameters } from "./connection.js";
import { name, OWN } from "./cypher.js";
import { despiteDeletions } from "./deletions.js";
import { fromBolt, propertiesFromBolt, readable, readableProperties } from "./values.js";

const LOAD_LOT = 1024;

interface Scan {
  readonly cypher: string;
  readonly parameters?: Parameters;
  /** A pattern that counts the rows, roughly, from Neo4j's count store. */
  readonly counted: string;
  readonly element: (row: unknown[]) => GraphElement;
}

export async function readSnapshot(connection: Connection, loader: Loader): Promise<GraphSize> {
  const { size, touchesOwn } = await measure(connection);
  const { nodes, relationships, needsOnePass } = loader.projection;
  const scans = [
    ...(needsOnePass ? [scanOfAllNodes(nodes)] : nodeScans(nodes)),
    ...relationshipScans(relationships, touchesOwn),
  ];
  let total = 0;
  for (const scan of scans) total += await count(connection, scan.counted);
  let done = 0;
  let lot: Change[] = [];
  const flush = (): void => {
    loader.load(lot);
    done += lot.length;
    lot = [];
    loader.progress(Math.min(1, done / Math.max(1, total)));
  };
  for (const scan of scans) {
    const onRow = (row: unknown[]): void => {
      if (lot.push({ before: undefined, after: scan.element(row) }) === LOAD_LOT) flush();
    };
    await despiteDeletions(() => connection.stream(scan.cypher, scan.parameters ?? {}, onRow, loader.signal));
    flush();
  }
  return size;
}

async function count(connection: Connection, pattern: string): Promise<number> {
  const [row] = await despiteDeletions(() =>
    connection.run<{ count: bigint }>(`MATCH ${pattern} RETURN count(*) AS count`),
  );
  return Number(row?.count);
}

/** The size of the user's graph. Only a statement that matches every node links ours to it. */
export async function measure(connection: Connection): Promise<{ size: GraphSize; touchesOwn: boolean }> {
  const own = Object.values(OWN_LABELS);
  const sum = (pattern: (label: string) => string): string => own.map((l) => `COUNT { ${pattern(l)} }`).join(" + ");
  const [row] = await connection.run<Record<"nodes" | "relationships" | "links", bigint>>(
    `RETURN COUNT { () } - (${sum((label) => `(:${label})`)}) AS nodes, COUNT { ()-[]->() } AS relationships,
      ${sum((label) => `(:${label})-[]->()`)} + ${sum((label) => `()-[]->(:${label})`)} AS links`,
  );
  const touchesOwn = row?.links !== 0n;
  const relationships = touchesOwn ? await count(connection, `(:!${OWN})-[]->(:!${OWN})`) : Number(row?.relationships);
  return { size: { nodes: Number(row?.nodes), relationships }, touchesOwn };
}

function propertiesFor({ selectors }: KindProjection, labels: readonly string[]): string[] {
  return [...new Set(selectors.filter((one) => passes(one.labels, labels)).flatMap((one) => one.properties))];
}

function columns(variable: string, properties: readonly string[]): string {
  return properties.map((property, index) => `, ${readable(`${variable}.${name(property)}`)} AS p${index}`).join("");
}

function propertiesIn(row: readonly unknown[], first: number, names: readonly string[]): Properties {
  const properties: Record<string, Value> = {};
  for (let index = 0; index < names.length; index++) {
    const value = fromBolt(row[first + index]);
    if (value !== undefined) setProperty(properties, names[index] as string, value);
  }
  return properties;
}

function anyOf(labels: readonly string[]): string {
  return `(${labels.map(name).join("|")})`;
}

function nodeScans(projection: KindProjection): Scan[] {
  const { labels, looseProperties, everything } = projection;
  const scan = (own: readonly string[], condition: string, later: readonly string[]): Scan => {
    const properties = propertiesFor(projection, own);
    // Most nodes have one of the policy's labels, and go as bare columns. The others say what they have.
    const whole = `CASE WHEN n:${anyOf(later)} THEN [labels(n), ${readableProperties("n", " WHERE k IN $kept")}] END`;
    const pattern = `(n${own.map((label) => `:${name(label)}`).join("")})`;
    return {
      counted: pattern,
      cypher: `MATCH ${pattern} WHERE ${condition} RETURN elementId(n), ${later.length > 0 ? whole : "null"} AS whole${columns("n", properties)}`,
      parameters: { kept: projection.properties },
      element: (row) => {
        const [id, all] = row as [string, [string[], unknown] | null];
        if (all) return { kind: "node", id, labels: all[0], properties: propertiesFromBolt(all[1]) };
        return { kind: "node", id, labels: own, properties: propertiesIn(row, 2, properties) };
      },
    };
  };
  const without = (earlier: readonly string[]): string => `NOT n:${anyOf([...earlier, ...Object.values(OWN_LABELS)])}`;
  const scans = labels.map((label, index) => scan([label], without(labels.slice(0, index)), labels.slice(index + 1)));
  if (everything) scans.push(scan([], without(labels), []));
  else if (looseProperties.length > 0) {
    const hasAny = looseProperties.map((property) => `n.${name(property)} IS NOT NULL`).join(" OR ");
    scans.push(scan([], `${without(labels)} AND (${hasAny})`, []));
  }
  return scans;
}

/** Slower than a scan for each label, between two of which a node can slip. */
function scanOfAllNodes({ labels, properties, everything }: KindProjection): Scan {
  const signs = [
    ...labels.map((label) => `n:${name(label)}`),
    ...properties.map((one) => `n.${name(one)} IS NOT NULL`),
  ];
  return {
    counted: "(n)",
    cypher: `MATCH (n:!${OWN}) WHERE ${[String(everything), ...signs].join(" OR ")} RETURN elementId(n), labels(n)${columns("n", properties)}`,
    element: (row) => {
      const [id, own] = row as [string, string[]];
      return { kind: "node", id, labels: own, properties: propertiesIn(row, 2, properties) };
    },
  };
}

function relationshipScans(projection: KindProjection, touchesOwn: boolean): Scan[] {
  const scan = (type: string | undefined): Scan => {
    const properties = type === undefined ? projection.properties : propertiesFor(projection, [type]);
    const pattern = `(a)-[r${type === undefined ? "" : `:${name(type)}`}]->(b)`;
    const condition = touchesOwn ? ` WHERE NOT a:${OWN} AND NOT b:${OWN}` : "";
    return {
      counted: pattern,
      cypher: `MATCH ${pattern}${condition} RETURN elementId(r), elementId(a), elementId(b), ${type === undefined ? "type(r)" : "null"} AS type${columns("r", properties)}`,
      element: (row) => {
        const [id, start, end, anyType] = row as [string, string, string, string];
        return {
          kind: "relationship",
          id,
          type: type ?? anyType,
          start,
          end,
          properties: propertiesIn(row, 4, properties),
        };
      },
    };
  };
  return projection.everything ? [scan(undefined)] : projection.labels.map(scan);
}
