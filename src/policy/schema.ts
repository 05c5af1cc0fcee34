/** The shape of a policy file. Each `error` ends the sentence `"field" must be ...`. */
import { z } from "zod";

export const POLICY_VERSION = 1;
export const KINDS = ["key", "unique", "dependency", "cardinality", "ggd"] as const;

function text(error: string): z.ZodString {
  return z.string({ error }).min(1, { error });
}

function oneOrList<Item extends z.ZodType>(item: Item, error: string, least = 0): z.ZodUnion<[Item, z.ZodArray<Item>]> {
  return z.union([item, z.array(item).min(least, { error })], { error });
}

function texts(noun: string, least = 0): z.ZodUnion<[z.ZodString, z.ZodArray<z.ZodString>]> {
  const error = `a ${noun} or a list of ${least > 0 ? "one or more " : ""}${noun}s`;
  return oneOrList(text(error), error, least);
}

const COUNT = "a whole number, 0 or more";
const CONDITIONS = "a condition or a list of conditions";

const count = z.int({ error: COUNT }).min(0, { error: COUNT });
const flag = z.boolean({ error: "true or false" });
const conditions = oneOrList(z.union([text(CONDITIONS), z.boolean()]), CONDITIONS);
const by = text("a property name").optional().describe("The property that tells an element's age.");
const allowMerge = flag.optional().describe("Lets a repair merge two nodes to meet `x = y`. Default false.");

const typedValue = z.strictObject({ $type: z.string(), _value: z.unknown() });
const scalar = z.union([z.string(), z.number(), z.boolean(), typedValue]);
const properties = z.record(z.string(), z.union([scalar, z.array(scalar)]));

export const duplicateRepairSchema = z.strictObject({
  link: text("a relationship type").optional().describe("Links each newcomer to the incumbent. Default SAME_AS."),
  merge: flag.optional().describe("Folds each newcomer into the incumbent."),
  by,
});

export const dependencyRepairSchema = z.strictObject({
  keep: z.enum(["incumbent", "majority", "latest"]).optional().describe("Whose values win. Default incumbent."),
  by,
});

export const cardinalityRepairSchema = z.strictObject({
  detach: z.enum(["newest", "oldest"]).optional().describe("Which relationships above `max` go. Default newest."),
  generate: z
    .union([properties, z.record(z.string(), properties)])
    .optional()
    .describe("Below `min`, generates the path: properties for its last node, or for each variable by name."),
  by,
});

export const ggdRepairSchema = z.strictObject({ allowMerge });

export const commonSchema = z.strictObject({
  name: text("a short text such as person-key").describe(
    "Names the constraint in every report. Unique across all files.",
  ),
  kind: z.enum(KINDS).describe("What sort of rule this is."),
  action: z.enum(["flag", "reject", "repair"]).optional().describe("What a violation leads to. Default flag."),
  severity: z.enum(["info", "warning", "error"]).optional().describe("How much a violation matters. Default error."),
  description: z.string({ error: "text" }).optional().describe("Why the rule exists, for people."),
});

export const scopedSchema = commonSchema.extend({
  labels: texts("label").optional().describe("Covers nodes with all of these labels; every node if empty."),
  anyLabel: texts("label", 1).optional().describe("Covers nodes with any of these labels."),
  type: text("one relationship type").optional().describe("Covers relationships of this type."),
});

const whenPresent = texts("property name").optional().describe("Covers only elements that also have these properties.");
const duplicateRepair = duplicateRepairSchema.optional().describe("How `action: repair` treats a duplicate.");

const keySchema = scopedSchema.extend({
  kind: z.literal("key").describe("Every element has the properties, and no two share their values."),
  properties: texts("property name").describe("Together they identify an element. If empty, at most one may exist."),
  repair: duplicateRepair,
});

export const uniqueSchema = keySchema.extend({
  kind: z.literal("unique").describe("No two elements that have the properties share their values."),
  whenPresent,
});

export const dependencySchema = scopedSchema.extend({
  kind: z.literal("dependency").describe("Elements that agree on `from` agree on `to`."),
  from: texts("property name").describe("The properties that decide. If empty, all elements agree on `to`."),
  to: texts("property name", 1).describe("The properties that are decided."),
  whenPresent,
  repair: dependencyRepairSchema.optional().describe("How `action: repair` settles a conflict."),
});

export const cardinalitySchema = commonSchema.extend({
  kind: z.literal("cardinality").describe("Bounds how many relationships start a path from each node."),
  path: text("one path such as (a:A)-[:R]->(b:B)").describe("One chain. Its first relationship is what is counted."),
  where: conditions.optional().describe("Counts only the matches that meet all of these."),
  per: texts("variable")
    .optional()
    .describe("Counts apart for these nodes. Default: the last, after two or more steps."),
  min: count.optional().describe("The least count allowed. Default 0."),
  max: count.optional().describe("The greatest count allowed. Default no limit."),
  repair: cardinalityRepairSchema.optional().describe("How `action: repair` brings a count within bounds."),
});

export const ggdSchema = commonSchema.extend({
  kind: z.literal("ggd").describe("Wherever one pattern matches, another must match too."),
  match: texts("pattern", 1).describe("The pattern to look for, in Cypher's notation."),
  where: conditions.optional().describe("Covers only the matches that meet all of these."),
  require: texts("pattern").optional().describe("The pattern that must exist for each match."),
  ensure: conditions.optional().describe("What must hold for each match. `false` forbids the pattern."),
  allowMerge,
  repair: ggdRepairSchema.optional().describe("Options for `action: repair`, which needs none."),
});

export const SCHEMA_BY_KIND = {
  key: keySchema,
  unique: uniqueSchema,
  dependency: dependencySchema,
  cardinality: cardinalitySchema,
  ggd: ggdSchema,
} as const;

const constraintSchema = z.discriminatedUnion("kind", [
  keySchema,
  uniqueSchema,
  dependencySchema,
  cardinalitySchema,
  ggdSchema,
]);

export const policySchema = z.strictObject({
  $schema: z.string({ error: "text" }).optional().describe("Where editors find this schema."),
  version: z.literal(POLICY_VERSION).describe("The version of the policy format."),
  constraints: oneOrList(constraintSchema, "a list of constraints").describe("The rules."),
});
