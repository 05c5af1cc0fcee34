/** `watch` and `repair` on the embedded graph, in this process. */
import { lastValueFrom } from "rxjs";
import type { GraphElement } from "../../src/graph/elements.js";
import { EmbeddedGraph } from "../../src/graph/embedded-graph.js";
import type { Write, WriteResult } from "../../src/graph/store.js";
import type { Change, Transaction } from "../../src/graph/transaction.js";
import { loadEngine } from "../../src/pipeline/audit.js";
import type { Breaker } from "../../src/pipeline/breaker.js";
import { EmbeddedDatabase } from "../../src/pipeline/embedded.js";
import type { ActionRecord, OutputRecord } from "../../src/pipeline/records.js";
import { repairAll } from "../../src/pipeline/repair.js";
import { watch } from "../../src/pipeline/watch.js";
import type { Constraint } from "../../src/policy/model.js";
import { changesBetween, type PlainGraph, withElements, without } from "./plain-graph.js";
import { constraintsOf, type Rule } from "./policy.js";

export interface Enforced {
  readonly graph: PlainGraph;
  readonly records: readonly OutputRecord[];
  readonly plans: readonly ActionRecord[];
  /** The action records that are no plans, and their outcomes. */
  readonly ends: readonly ActionRecord[];
  readonly outcomes: readonly string[];
}

/** A client's transaction, as the graph that it makes of the one that it finds. */
export type Edit = (graph: PlainGraph) => PlainGraph;

export const put =
  (...elements: GraphElement[]): Edit =>
  (graph) =>
    withElements(graph, ...elements);

export const drop =
  (element: GraphElement): Edit =>
  (graph) =>
    without(graph, element);

export const LAGGING = { lockstep: false };

/** Stands between the actions and the graph, as a database with a will of its own. */
export type Meddler = (write: Write, pass: () => Promise<WriteResult>) => Promise<WriteResult>;

function meddled(database: EmbeddedDatabase, meddle: Meddler | undefined): EmbeddedDatabase {
  const write = database.write.bind(database);
  if (meddle) database.write = (plan, confirm) => meddle(plan, () => write(plan, confirm));
  return database;
}

const { signal } = new AbortController();

const LOADED = new WeakMap<readonly Rule[], readonly Constraint[]>();

/** Loading a policy costs more than a run on a small graph. */
export function loaded(policy: readonly Rule[]): readonly Constraint[] {
  const constraints = LOADED.get(policy) ?? constraintsOf(policy);
  LOADED.set(policy, constraints);
  return constraints;
}

function setUp(graph: PlainGraph) {
  const embedded = new EmbeddedGraph();
  const commit = embedded.commit(changesBetween([], graph));
  if ("refusal" in commit) throw new Error(commit.refusal);
  const records: OutputRecord[] = [];
  const output = { publish: async (lot: readonly OutputRecord[]) => void records.push(...lot) };
  const result = (): Enforced => {
    const actions = records.filter((record) => record.type === "action");
    const ends = actions.filter(({ outcome }) => outcome !== "planned");
    const plans = actions.filter(({ outcome }) => outcome === "planned");
    return { graph: [...embedded.elements()], records, plans, ends, outcomes: ends.map(({ outcome }) => outcome) };
  };
  return { embedded, output, result };
}

/** Without `lockstep`, every edit is committed before the bridge sees the first. */
export async function watched(
  policy: readonly Rule[],
  graph: PlainGraph,
  edits: readonly Edit[],
  { lockstep = true, breaker, meddle }: { lockstep?: boolean; breaker?: Breaker; meddle?: Meddler } = {},
): Promise<Enforced> {
  const { embedded, output, result } = setUp(graph);
  function* requests(): Generator<Transaction[]> {
    const lagging: Transaction[] = [];
    let current = graph;
    for (const [index, edit] of edits.entries()) {
      const before = lockstep ? [...embedded.elements()] : current;
      current = edit(before);
      const changes: Change[] = changesBetween(before, current);
      if (lockstep) yield [{ id: String(index + 1), changes }];
      else lagging.push({ id: String(index + 1), changes });
    }
    yield lagging;
  }
  const store = meddled(new EmbeddedDatabase(embedded, { requests: requests(), lockstep }), meddle);
  await lastValueFrom(watch({ constraints: loaded(policy), source: store, store, breaker, output, signal }));
  return result();
}

export async function repaired(
  policy: readonly Rule[],
  graph: PlainGraph,
  { apply = true, meddle }: { apply?: boolean; meddle?: Meddler } = {},
): Promise<Enforced & { readonly isComplete: boolean }> {
  const { embedded, output, result } = setUp(graph);
  const store = meddled(new EmbeddedDatabase(embedded), meddle);
  const load = async () => (await loadEngine(loaded(policy), (loader) => store.open(loader), { signal })).engine;
  const { isComplete } = await repairAll({ load, store, apply, output, signal, run: "test" });
  return { ...result(), isComplete };
}
