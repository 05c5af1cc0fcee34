import type { z } from "zod";
import type { Fields } from "./fields.js";
import type { CardinalityRepair, Distance, Variable } from "./model.js";
import { NotationReader, type Paths } from "./notation-reader.js";
import { quoted, suggestion } from "./problems.js";
import { readGenerate } from "./read-generate.js";
import { isRepaired, repairFields } from "./read-repair.js";
import type { CardinalityRule } from "./rule.js";
import { cardinalityRepairSchema, type cardinalitySchema } from "./schema.js";

type CardinalityFields = Fields<z.infer<typeof cardinalitySchema>>;

interface Chain extends Paths {
  readonly variables: readonly Variable[];
}

const ANCHOR = 0;

export function readCardinality(
  fields: CardinalityFields,
  distances: ReadonlyMap<string, Distance>,
): CardinalityRule | undefined {
  const notation = new NotationReader(fields.report);
  const chain = readChain(fields, notation);
  const vocabulary = { variables: chain?.variables, visible: notation.table.size, distances };
  const path = notation.withConditions(chain?.pattern, fields.scalars("where"), vocabulary);
  const per = chain && readPer(fields, chain);
  const bounds = readBounds(fields);
  const repair = readRepair(fields, chain, notation);
  return chain && path && per && { kind: "cardinality", variables: chain.variables, path, per, ...bounds, repair };
}

function readChain(fields: CardinalityFields, notation: NotationReader): Chain | undefined {
  const paths = fields.tree("path") && notation.paths(fields.scalars("path"));
  if (!paths) return undefined;
  const [first = fields.offset, second] = paths.starts;
  if (second !== undefined) {
    fields.report.error(second, '"path" is one chain; join its parts, or use a ggd for a pattern that branches');
  } else if (paths.pattern.steps.length === 0) {
    fields.report.error(first, '"path" needs a relationship to count; write it like (a:A)-[:R]->(b:B)');
  } else {
    const preferred = new Map([[paths.lastNode, "last"]]).set(ANCHOR, "anchor");
    return { ...paths, variables: notation.table.variables(preferred) };
  }
  return undefined;
}

function readPer(fields: CardinalityFields, { pattern, lastNode, variables }: Chain): number[] {
  const per = new Set(!fields.has("per") && pattern.steps.length > 1 ? [lastNode] : []);
  const nodeNames = variables.filter(({ kind }) => kind === "node").map(({ name }) => name);
  for (const { text, offset } of fields.scalars("per")) {
    const variable = variables.findIndex(({ name }) => name === text);
    if (nodeNames.includes(text)) per.add(variable);
    else {
      const cause =
        variable < 0 ? `unknown variable ${quoted(text)}` : `"per" takes nodes, and ${quoted(text)} is a relationship`;
      fields.report.error(offset, `${cause}; ${suggestion(text, nodeNames)}`);
    }
  }
  per.delete(ANCHOR);
  return [...per].sort((a, b) => a - b);
}

function readBounds(fields: CardinalityFields): { min: number; max: number } {
  const [min, max] = [fields.get("min") ?? 0, fields.get("max") ?? Number.POSITIVE_INFINITY];
  if (!fields.has("min") && !fields.has("max")) {
    fields.report.error(fields.offset, 'a cardinality constraint needs a bound; add "min", "max" or both');
  } else if (min > max) {
    fields.report.error(fields.valueOffset("min"), `"min" (${min}) is above "max" (${max}); swap or correct them`);
  } else if (fields.get("min") === 0 && !fields.has("max")) {
    fields.report.warn(
      fields.valueOffset("min"),
      'this always holds, since no count is below 0; raise "min" or add "max"',
    );
  }
  return { min, max };
}

function readRepair(
  fields: CardinalityFields,
  chain: Chain | undefined,
  notation: NotationReader,
): CardinalityRepair | undefined {
  const options = repairFields(fields, cardinalityRepairSchema, "detach: newest");
  if (!options) return undefined;
  const { report } = fields;
  const hasBound = fields.has("min") || fields.has("max");
  if (options.has("detach") && hasBound && !fields.has("max")) {
    report.error(options.keyOffset("detach"), '"detach" removes what is above "max"; add "max" or remove "detach"');
  } else if (options.get("detach") === "oldest" && !options.has("by")) {
    report.error(
      options.valueOffset("detach"),
      'ids say nothing of age; add "by" with the property that tells the oldest',
    );
  } else if (isRepaired(fields) && hasBound && !fields.has("max") && !options.has("generate")) {
    report.error(options.offset, 'a repair below "min" must know what to create; add "repair: { generate: { ... } }"');
  }
  if (options.has("generate") && hasBound && !fields.isBroken("min") && !fields.get("min")) {
    report.error(options.keyOffset("generate"), '"generate" fills up to "min"; set "min" above 0 or remove "generate"');
  }
  const tree = options.tree("generate");
  const generate = tree && readGenerate(tree, chain, report);
  for (const step of (tree && chain?.pattern.steps) ?? []) {
    if (step.types.length > 0) continue;
    report.error(
      notation.offsetOf(step),
      '"generate" cannot create a relationship without a type; give this one a type',
    );
  }
  if (!isRepaired(fields)) return undefined;
  return {
    detach: options.get("detach") ?? (fields.has("max") ? "newest" : undefined),
    by: options.get("by"),
    generate,
  };
}
