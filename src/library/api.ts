/** The exported functions. They take and give plain data: policies as text, graphs as the records of a graph file. */
import { discoverIn } from "../discovery/discover.js";
import type { Discovery, DiscoveryOptions } from "../discovery/finding.js";
import { Survey } from "../discovery/survey.js";
import { stringify } from "../graph/value-json.js";
import { apocRecord, decodeApocRecord } from "../pipeline/formats/apoc.js";
import { loadPolicy } from "../policy/load.js";
import type { Constraint } from "../policy/model.js";
import { answerFor, type Cover, coverOf } from "./reasoning.js";

/** One line of an APOC JSON export. Values that JSON cannot hold take the typed form. */
export type GraphRecord = { readonly id: string; readonly properties?: Readonly<Record<string, unknown>> } & (
  | { readonly type: "node"; readonly labels?: readonly string[] }
  | {
      readonly type: "relationship";
      readonly label: string;
      readonly start: { readonly id: string };
      readonly end: { readonly id: string };
    }
);

/** `null` is "unknown": neither a proof nor a witness was found. */
export type Implication = { readonly type: "implication"; readonly constraint: string } & (
  | { readonly implied: true; readonly because: readonly string[] }
  | { readonly implied: false; readonly witness: readonly GraphRecord[] }
  | { readonly implied: null }
);

function constraintsIn(file: string, text: string): readonly Constraint[] {
  return loadPolicy([{ file, text }]).constraints;
}

/** For each constraint of `candidates`, whether it follows from `policy`. Both are YAML or JSON text; a bad one throws. */
export function implies(policy: string, candidates: string): Implication[] {
  const constraints = constraintsIn("policy", policy);
  return constraintsIn("candidates", candidates).map((candidate) => {
    const answer = answerFor(constraints, candidate);
    const record = { type: "implication", constraint: candidate.name } as const;
    if (answer.implied !== false) return { ...record, ...answer };
    return { ...record, implied: false, witness: JSON.parse(stringify(answer.witness.map(apocRecord))) };
  });
}

/** The policy without the constraints that follow from others which are at least as strict. */
export function cover(policy: string): Cover {
  return coverOf(constraintsIn("policy", policy));
}

/** The rules that hold in a graph. It runs to its end on the calling thread. */
export function discover(graph: Iterable<GraphRecord>, options: DiscoveryOptions = {}): readonly Discovery[] {
  const survey = new Survey(options.labels);
  for (const record of graph) survey.add(decodeApocRecord(record).element);
  return discoverIn(survey, options).discoveries;
}
