/** Runs one test case of a policy through the real pipeline, on the embedded graph. */
import { lastValueFrom } from "rxjs";
import { type GraphElement, refKey, setProperty } from "../graph/elements.js";
import { EmbeddedGraph } from "../graph/embedded-graph.js";
import { GraphwardenError } from "../graph/errors.js";
import type { Change, Transaction } from "../graph/transaction.js";
import type { Constraint } from "../policy/model.js";
import { suggestion } from "../policy/problems.js";
import { elementsOf, forbidding, listOf, type TestCase, type TestTransaction } from "../policy/test-cases.js";
import { loadEngine, openRecords } from "./audit.js";
import { EmbeddedDatabase, loadEmbedded } from "./embedded.js";
import type { OutputRecord } from "./records.js";
import { repairAll } from "./repair.js";
import { watch } from "./watch.js";

const MESSAGES_SHOWN = 3;

/** Returns how the result differs from what the case expects. A case that cannot be run throws. */
export async function runCase(constraints: readonly Constraint[], testCase: TestCase): Promise<string[]> {
  const names = constraints.map(({ name }) => name);
  const unknown = Object.keys(testCase.violations).find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new GraphwardenError(
      `the policy has no constraint ${JSON.stringify(unknown)}; ${suggestion(unknown, names)}`,
    );
  const graph = new EmbeddedGraph();
  const records = await play(constraints, testCase, graph);
  const engineFor = async (some: readonly Constraint[]) =>
    (await loadEngine(some, (loader) => loadEmbedded(graph, loader))).engine;

  const open = [...openRecords(await engineFor(constraints), false)];
  const expected = new Map(Object.entries(testCase.violations));
  const failures = names.flatMap((name) => {
    const found = open.filter(({ constraint }) => constraint === name);
    const [count, shown] = [expected.get(name) ?? 0, found.slice(0, MESSAGES_SHOWN).map(({ message }) => message)];
    return found.length === count
      ? []
      : `${name}: expected ${count} open, found ${found.length}${shown.length > 0 ? ` (${shown.join("; ")})` : ""}`;
  });
  const actions = records.flatMap((one) =>
    one.type === "action" && one.outcome !== "planned" ? `${one.action} ${one.outcome}` : [],
  );
  if (testCase.actions && actions.join() !== testCase.actions.join())
    failures.push(`actions: expected [${testCase.actions.join(", ")}], found [${actions.join(", ")}]`);
  for (const field of ["has", "lacks"] as const) {
    for (const pattern of listOf(testCase[field])) {
      const matches = !(await engineFor([forbidding([pattern])])).violations().next().done;
      if (matches !== (field === "has")) failures.push(`the graph ${matches ? "has" : "lacks"} ${pattern.trim()}`);
    }
  }
  return failures;
}

async function play(
  constraints: readonly Constraint[],
  testCase: TestCase,
  graph: EmbeddedGraph,
): Promise<OutputRecord[]> {
  let serial = 0;
  const newId = (): string => `#${++serial}`;
  for (const element of elementsOf(listOf(testCase.graph), newId)) graph.put(element);
  function* requests(): Generator<Transaction[]> {
    for (const [at, transaction] of (testCase.transactions ?? []).entries())
      yield [{ id: String(at + 1), changes: changesOf(transaction, graph, newId) }];
  }
  const records: OutputRecord[] = [];
  const store = new EmbeddedDatabase(graph, { requests: requests() });
  const common = {
    store,
    signal: new AbortController().signal,
    output: { publish: async (lot: readonly OutputRecord[]) => void records.push(...lot) },
  };
  if (testCase.repair) {
    const load = async () => (await loadEngine(constraints, (loader) => store.open(loader))).engine;
    await repairAll({ ...common, load, apply: true, run: "test" });
  }
  await lastValueFrom(watch({ ...common, constraints, source: store }));
  const skipped = records.find((record) => record.type === "dead-letter");
  if (skipped) throw new GraphwardenError(skipped.message);
  return records;
}

function changesOf(transaction: TestTransaction, graph: EmbeddedGraph, newId: () => string): Change[] {
  const changes = new Map<string, Change>();
  const put = (subject: GraphElement, after: GraphElement | undefined): void =>
    void changes.set(refKey(subject), { before: graph.get(subject), after });
  const named = (id: string): GraphElement => {
    const [found] = (["node", "relationship"] as const).flatMap(
      (kind) => changes.get(refKey({ kind, id }))?.after ?? graph.get({ kind, id }) ?? [],
    );
    if (!found)
      throw new GraphwardenError(
        `there is no element ${JSON.stringify(id)}; name a variable of the graph that has not been deleted or undone`,
      );
    return found;
  };
  for (const written of elementsOf(listOf(transaction.write), newId)) {
    const old = graph.get(written) ?? written;
    if (old.kind === "relationship" && written.kind === "relationship") {
      if (old.type !== written.type || old.start !== written.start || old.end !== written.end)
        throw new GraphwardenError(
          `the relationship ${JSON.stringify(old.id)} has another type or other ends; delete it, and write one with a new variable`,
        );
    }
    const labels = old.kind === "node" &&
      written.kind === "node" && { labels: [...new Set([...old.labels, ...written.labels])] };
    put(old, { ...old, ...labels, properties: { ...old.properties, ...written.properties } });
  }
  for (const text of listOf(transaction.remove)) {
    const [, id, sign, spelled = ""] = /^(`(?:[^`]|``)+`|[^.:]+)([.:])(.+)$/s.exec(text) ?? [];
    const refusal = `cannot remove ${JSON.stringify(text)}`;
    if (id === undefined) throw new GraphwardenError(`${refusal}; write it like a.email or a:Person`);
    const [old, name] = [named(unticked(id)), unticked(spelled)];
    const present = sign === "." ? Object.keys(old.properties) : old.kind === "node" ? old.labels : [];
    if (!present.includes(name))
      throw new GraphwardenError(
        `${refusal}, which is not there; ${present.length > 0 ? suggestion(name, present) : "leave it out"}`,
      );
    const properties = { ...old.properties };
    if (sign === ".") setProperty(properties, name, undefined);
    put(
      old,
      old.kind === "node" && sign === ":"
        ? { ...old, labels: old.labels.filter((label) => label !== name) }
        : { ...old, properties },
    );
  }
  for (const id of listOf(transaction.delete)) put(named(unticked(id)), undefined);
  return [...changes.values()].filter(({ before, after }) => before ?? after);
}

function unticked(name: string): string {
  return /^`.+`$/s.test(name) ? name.slice(1, -1).replaceAll("``", "`") : name;
}
