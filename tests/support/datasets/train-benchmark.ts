/** The Train Benchmark's six rules, and its change files as Neo4j's change data capture would have them. */
import type { GraphElement } from "../../../src/graph/elements.js";
import { type Change, subjectOf } from "../../../src/graph/transaction.js";
import type { Value } from "../../../src/graph/values.js";
import { changesBetween, type PlainGraph, withElements, without, withProperties } from "../plain-graph.js";
import { type ApocElement, elementOf, readGraph, readJsonLines } from "./files.js";

const SEGMENTS = ["s1", "s2", "s3", "s4", "s5", "s6"];

export const TRAIN_RULES = [
  {
    name: "ConnectedSegments",
    match: [
      SEGMENTS.map((segment) => `(${segment}:Segment)`).join("-[:connectsTo]->"),
      ...SEGMENTS.map((segment) => `(${segment})-[:monitoredBy]->(x:Sensor)`),
    ].join(", "),
    ensure: "false",
  },
  { name: "PosLength", match: "(s:Segment)", ensure: "s.length > 0" },
  {
    name: "RouteSensor",
    match: "(r:Route)-[:follows]->(p:SwitchPosition)-[:target]->(w:Switch)-[:monitoredBy]->(x:Sensor)",
    require: "(r)-[:requires]->(x)",
  },
  {
    name: "SemaphoreNeighbor",
    match: [
      "(r1:Route)-[:exit]->(m:Semaphore)",
      "(r1)-[:requires]->(x1:Sensor)<-[:monitoredBy]-(t1)-[:connectsTo]->(t2)",
      "(t2)-[:monitoredBy]->(x2:Sensor)<-[:requires]-(r2:Route)",
    ].join(", "),
    where: "r1 <> r2",
    require: "(r2)-[:entry]->(m)",
  },
  {
    name: "SwitchSet",
    match: [
      '(r:Route {active: true})-[:entry]->(m:Semaphore {signal: "GO"})',
      "(r)-[:follows]->(p:SwitchPosition)-[:target]->(w:Switch)",
    ].join(", "),
    ensure: "w.currentPosition = p.position",
  },
  { name: "SwitchMonitored", match: "(w:Switch)", require: "(w)-[:monitoredBy]->(:Sensor)" },
].map((rule) => ({ ...rule, kind: "ggd" }));

/** The order of each rule's variables in `matches.json`. */
export const TRAIN_COLUMNS: Readonly<Record<string, readonly string[]>> = {
  ConnectedSegments: ["x", ...SEGMENTS],
  PosLength: ["s"],
  RouteSensor: ["r", "x", "p", "w"],
  SemaphoreNeighbor: ["m", "r1", "r2", "x1", "x2", "t1", "t2"],
  SwitchSet: ["m", "r", "p", "w"],
  SwitchMonitored: ["w"],
};

type Step =
  | { readonly op: "add"; readonly element: ApocElement }
  | { readonly op: "set"; readonly id: string; readonly key: string; readonly value: Value }
  | { readonly op: "delete-node" | "delete-relationship"; readonly id: string };

/** The graph, then what it is after each line of the change file. */
export function trainStates(graphFile: string, changesFile: string): PlainGraph[] {
  const states = [readGraph(graphFile)];
  for (const step of readJsonLines<Step>(changesFile)) states.push(stepped(states.at(-1) as PlainGraph, step));
  return states;
}

function stepped(graph: PlainGraph, step: Step): PlainGraph {
  if (step.op === "add") return withElements(graph, elementOf(step.element));
  if (step.op !== "set")
    return without(graph, { kind: step.op === "delete-node" ? "node" : "relationship", id: step.id });
  const isTarget = ({ kind, id }: GraphElement): boolean => kind === "node" && id === step.id;
  return graph.map((element) => (isTarget(element) ? withProperties(element, { [step.key]: step.value }) : element));
}

/** One transaction for each step from a state to the next. */
export function cdcLines(states: readonly PlainGraph[]): string[] {
  return states
    .slice(1)
    .flatMap((after, index) =>
      changesBetween(states[index] as PlainGraph, after).map((change, seq) =>
        JSON.stringify({ txId: index + 1, seq, event: cdcEvent(change) }),
      ),
    );
}

function cdcEvent(change: Change): object {
  const subject = subjectOf(change);
  const stateOf = (element: GraphElement | undefined): object | null =>
    element ? { labels: element.kind === "node" ? element.labels : undefined, properties: element.properties } : null;
  const frame =
    subject.kind === "node"
      ? { eventType: "n", labels: subject.labels }
      : { eventType: "r", type: subject.type, start: { elementId: subject.start }, end: { elementId: subject.end } };
  return {
    elementId: subject.id,
    operation: change.before ? (change.after ? "u" : "d") : "c",
    ...frame,
    state: { before: stateOf(change.before), after: stateOf(change.after) },
  };
}
