/** The records of `watch` and of the topics, as a schema for their readers. A later release may add fields and types. */
import { z } from "zod";
import { KINDS } from "../policy/schema.js";

const ids = z.array(z.string());
const count = z.int().min(0);
const values = z
  .record(z.string(), z.unknown())
  .describe('What JSON cannot hold is written as {"$type": ..., "_value": ...}.');
const counts = z.record(z.string(), count);
const tx = z
  .looseObject({ id: z.string(), at: z.string().optional(), user: z.string().optional() })
  .nullable()
  .describe("Null for what a scan found.");
const state = z.looseObject({ labels: ids.optional(), properties: values }).nullable();
const end = z.looseObject({ elementId: z.string() }).optional();

function record<Type extends string, Shape extends z.ZodRawShape>(type: Type, description: string, shape: Shape) {
  return z.looseObject({ type: z.literal(type), ...shape }).describe(description);
}

const violationSchema = record("violation", "The latest record for each id is the truth.", {
  status: z.enum(["opened", "updated", "resolved"]),
  id: z.string().describe("The same in every run."),
  constraint: z.string(),
  kind: z.enum(KINDS),
  severity: z.enum(["info", "warning", "error"]),
  reason: z.enum(["duplicate", "missing", "conflict", "above-max", "below-min", "unsatisfied"]),
  count,
  key: values,
  nodes: ids,
  relationships: ids,
  truncated: z.boolean(),
  message: z.string(),
  tx,
});

export const actionSchema = record("action", "An undo or repair: first its plan, then its outcome.", {
  id: z.string(),
  action: z.enum(["undo", "repair"]),
  outcome: z.enum(["planned", "applied", "conflict", "blocked", "budget-exceeded", "failed"]),
  constraints: ids,
  violations: ids,
  tx,
  changes: z.array(
    z.looseObject({
      elementId: z.string(),
      eventType: z.enum(["n", "r"]),
      operation: z.enum(["c", "u", "d"]),
      labels: ids.optional(),
      type: z.string().optional(),
      start: end,
      end,
      state: z.looseObject({ before: state, after: state }),
    }),
  ),
  created: z.record(z.enum(["nodes", "relationships"]), z.record(z.string(), z.string())).optional(),
  message: z.string().optional().describe("Why nothing was written."),
  part: count.optional().describe("On Kafka, where it is too large for one message."),
  parts: count.optional(),
});

export const recordSchema = z.discriminatedUnion("type", [
  violationSchema,
  actionSchema,
  record("gap", "Transactions may have gone unjudged.", { message: z.string() }),
  record("breaker", "Undos and repairs have stopped.", { message: z.string() }),
  record("doubt", "A constraint is over budget, or is checked again.", {
    status: z.enum(["opened", "resolved"]),
    constraint: z.string(),
    message: z.string(),
  }),
  record("dead-letter", "Input that could not be used.", { message: z.string(), input: z.string().optional() }),
  record("ready", "Every later commit will be seen.", { nodes: count, relationships: count }),
  record("summary", "The last line.", {
    transactions: count,
    changes: count,
    open: counts,
    known: counts.optional(),
    inDoubt: ids.optional(),
  }),
]);
