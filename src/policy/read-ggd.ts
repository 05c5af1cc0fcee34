import type { z } from "zod";
import { repairObstacles } from "./derive-repair.js";
import type { Fields } from "./fields.js";
import type { Distance } from "./model.js";
import { NotationReader } from "./notation-reader.js";
import { isRepaired, repairFields } from "./read-repair.js";
import type { GgdRule } from "./rule.js";
import { ggdRepairSchema, type ggdSchema } from "./schema.js";

type GgdFields = Fields<z.infer<typeof ggdSchema>>;

export function readGgd(fields: GgdFields, distances: ReadonlyMap<string, Distance>): GgdRule | undefined {
  const notation = new NotationReader(fields.report);
  const matchPaths = notation.paths(fields.scalars("match"));
  const sourceVariables = notation.table.size;
  const requirePaths = notation.paths(fields.scalars("require"));
  const match = fields.tree("match") && matchPaths?.pattern;
  const required = fields.isBroken("require") ? undefined : requirePaths?.pattern;
  const variables = notation.table.variables();
  const source = notation.withConditions(match, fields.scalars("where"), {
    variables: match && variables,
    visible: sourceVariables,
    distances,
  });
  const target = notation.withConditions(required, fields.scalars("ensure"), {
    variables: match && required && variables,
    visible: variables.length,
    distances,
  });
  if (
    (["require", "ensure"] as const).every((field) => !fields.isBroken(field) && fields.scalars(field).length === 0)
  ) {
    fields.report.error(fields.offset, 'a ggd needs "require" or "ensure"; to forbid the pattern, add "ensure: false"');
  }
  const allowMerge = readAllowMerge(fields);
  if (!match || !target) return undefined;
  // A mistake in `where` does not bear on the repair, so it need not hide one there.
  const rule: GgdRule = { kind: "ggd", variables, sourceVariables, source: source ?? match, target, allowMerge };
  if (isRepaired(fields)) {
    for (const { part, reason } of repairObstacles(rule)) fields.report.error(notation.offsetOf(part), reason);
  }
  return source && rule;
}

/** True where it is in error, so that no merge is refused on top of that. */
function readAllowMerge(fields: GgdFields): boolean {
  const options = repairFields(fields, ggdRepairSchema, "allowMerge: true");
  if (!options || options.isBroken("allowMerge") || fields.isBroken("allowMerge")) return true;
  const [outer, inner] = [fields.get("allowMerge"), options.get("allowMerge")];
  if (outer !== undefined && inner !== undefined && outer !== inner) {
    fields.report.error(options.keyOffset("allowMerge"), '"allowMerge" is given as both true and false; remove one');
  }
  return outer === true || inner === true;
}
