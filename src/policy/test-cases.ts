/** A policy author's test cases. Graphs are written as patterns, whose variables are the elements' ids. */
import { isNode, LineCounter, parseDocument } from "yaml";
import { z } from "zod";
import { type GraphElement, setProperty } from "../graph/elements.js";
import { GraphwardenError, messageOf } from "../graph/errors.js";
import type { Value } from "../graph/values.js";
import { loadEntries, PolicyError } from "./load.js";
import type { GgdConstraint, Variable } from "./model.js";
import { suggestion } from "./problems.js";
import { labelTestOf } from "./selectors.js";
import { normalizeText, syntaxMessage } from "./yaml-document.js";

const texts = z.union([z.string(), z.array(z.string())], "must be text, or a list of texts");
const OUTCOMES = ["applied", "conflict", "blocked", "budget-exceeded", "failed"];

const transactionSchema = z.strictObject({
  write: texts
    .optional()
    .describe("Patterns. A new variable is created; a known one gets these labels and properties."),
  remove: texts.optional().describe("Properties such as a.email, and labels such as a:Person."),
  delete: texts.optional().describe("Variables. A node takes its relationships along."),
});

const caseSchema = z.strictObject({
  name: z.string("must be text"),
  graph: texts.optional().describe("Patterns such as (a:Person {id: 1})-[:KNOWS]->(b). Empty if left out."),
  repair: z.boolean().optional().describe("Runs the repair command on the graph first."),
  transactions: z.array(transactionSchema).optional().describe("Each is checked, and undone or repaired, as by watch."),
  violations: z
    .record(
      z.string(),
      z.int().min(0),
      "must give the open violations at the end, such as { my-rule: 1 }, or {} for none",
    )
    .describe("How many are open at the end, by constraint. Any other has none."),
  actions: z
    .array(z.enum(["undo", "repair"].flatMap((action) => OUTCOMES.map((outcome) => `${action} ${outcome}`))))
    .optional()
    .describe("The outcomes of all undos and repairs, in order."),
  has: texts.optional().describe("Patterns that the graph matches at the end. Their variables are free."),
  lacks: texts.optional().describe("Patterns that it does not."),
});

export const testFileSchema = z.strictObject({
  $schema: z.string().optional(),
  version: z.literal(1, "must be 1, the version that this release reads"),
  policy: texts.optional().describe("Relative to this file. The default is its own name without .test."),
  cases: z.array(caseSchema, "must be a list of cases").min(1, "needs a case"),
});

export type TestTransaction = z.infer<typeof transactionSchema>;
/** `place` is its file and line. */
export type TestCase = z.infer<typeof caseSchema> & { readonly place: string };

export function listOf(given: string | readonly string[] | undefined): string[] {
  return [given ?? []].flat();
}

export function readTestFile(file: string, text: string): { policy: string[]; cases: TestCase[] } {
  const lines = new LineCounter();
  const document = parseDocument(normalizeText(text), { lineCounter: lines, prettyErrors: false, logLevel: "error" });
  const at = (offset = 0): string => `${file}:${Math.max(1, lines.linePos(offset).line)}`;
  const placeOf = (path: readonly PropertyKey[]): string => {
    const node = document.getIn(path, true);
    return isNode(node) || path.length === 0 ? at(isNode(node) ? node.range?.[0] : 0) : placeOf(path.slice(0, -1));
  };
  const [syntax] = document.errors;
  if (syntax) throw new GraphwardenError(`${at(syntax.pos[0])}: ${syntaxMessage(syntax)}`);
  let json: unknown;
  try {
    json = document.toJS();
  } catch (error) {
    throw new GraphwardenError(`${at()}: ${messageOf(error)}; write the value out`);
  }
  const { data, error } = testFileSchema.safeParse(json ?? {});
  if (data)
    return {
      policy: listOf(data.policy),
      cases: data.cases.map((one, index) => ({ ...one, place: placeOf(["cases", index]) })),
    };
  const problems = error.issues.map((issue) => {
    const { path } = issue;
    if (issue.code !== "unrecognized_keys")
      return `${placeOf(path)}: ${String(path.findLast((part) => typeof part === "string") ?? "the file")} ${issue.message}`;
    const { shape } = [testFileSchema, caseSchema, transactionSchema][path.length / 2] ?? caseSchema;
    return `${placeOf([...path, ...issue.keys.slice(0, 1)])}: unknown field ${JSON.stringify(issue.keys[0])}; ${suggestion(issue.keys[0] ?? "", Object.keys(shape))}`;
  });
  throw new GraphwardenError(problems.join("\n"));
}

/** A constraint that each match of the patterns violates. */
export function forbidding(patterns: readonly string[]): GgdConstraint {
  try {
    return loadEntries([{ name: "pattern", kind: "ggd", match: patterns, ensure: false }])[0] as GgdConstraint;
  } catch (error) {
    throw error instanceof PolicyError ? new GraphwardenError(error.problems[0]?.message) : error;
  }
}

/** `newId` names those that have no variable. */
export function elementsOf(patterns: readonly string[], newId: () => string): GraphElement[] {
  if (patterns.length === 0) return [];
  const { variables, source } = forbidding(patterns);
  const ids = variables.map(({ name, named }) => (named ? name : newId()));
  return ids.map((id, variable): GraphElement => {
    const properties: Record<string, Value> = {};
    for (const one of source.conditions) {
      if (
        one.test === "compare" &&
        one.left.term === "property" &&
        one.left.variable === variable &&
        one.right.term === "literal"
      )
        setProperty(properties, one.left.property, one.right.value);
    }
    const labels = labelTestOf(source, variable);
    const step = source.steps.find((one) => one.variable === variable);
    if (labels.some(({ length }) => length > 1) || (step && (!step.directed || labels.length === 0)))
      throw new GraphwardenError(
        "a graph to write has no alternatives, and each relationship has a type and a direction",
      );
    if ((variables[variable] as Variable).kind === "node" || !step)
      return { kind: "node", id, labels: labels.flat(), properties };
    return {
      kind: "relationship",
      id,
      type: labels.flat()[0] as string,
      start: ids[step.from] as string,
      end: ids[step.to] as string,
      properties,
    };
  });
}
