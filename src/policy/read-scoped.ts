/** Reads the kinds that cover elements by label or type: key, unique and dependency. */
import type { z } from "zod";
import type { Fields } from "./fields.js";
import type { DuplicateRepair, Scope } from "./model.js";
import { ownLabelRefusal } from "./pattern-parser.js";
import { isRepaired, repairFields } from "./read-repair.js";
import type { DependencyRule, UniqueRule } from "./rule.js";
import {
  dependencyRepairSchema,
  type dependencySchema,
  duplicateRepairSchema,
  type scopedSchema,
  type uniqueSchema,
} from "./schema.js";

type UniqueFields = Fields<Omit<z.infer<typeof uniqueSchema>, "kind">>;

const DEFAULT_LINK = "SAME_AS";

export function readUnique(kind: "key" | "unique", fields: UniqueFields): UniqueRule | undefined {
  const scope = readScope(fields);
  const properties = fields.names("properties");
  const whenPresent = fields.names("whenPresent").filter((name) => !properties.includes(name));
  const repair = readDuplicateRepair(fields, scope);
  return scope && { kind, scope, properties, whenPresent, repair };
}

export function readDependency(fields: Fields<z.infer<typeof dependencySchema>>): DependencyRule | undefined {
  const scope = readScope(fields);
  const [from, to] = [fields.names("from"), fields.names("to")];
  if (to.length > 0 && to.every((name) => from.includes(name))) {
    fields.report.warn(
      fields.valueOffset("to"),
      'this always holds, since "from" has all of "to"; name another property',
    );
  }
  const whenPresent = fields.names("whenPresent").filter((name) => !from.includes(name) && !to.includes(name));
  const options = repairFields(fields, dependencyRepairSchema, "keep: majority");
  const repair = isRepaired(fields) ? { keep: options?.get("keep") ?? "incumbent", by: options?.get("by") } : undefined;
  return scope && { kind: "dependency", scope, from, to, whenPresent, repair };
}

function readScope(fields: Fields<Omit<z.infer<typeof scopedSchema>, "kind">>): Scope | undefined {
  for (const { text, offset } of [...fields.scalars("labels"), ...fields.scalars("anyLabel")]) {
    const refusal = ownLabelRefusal(text);
    if (refusal !== undefined) fields.report.error(offset, refusal);
  }
  const [of, second] = (["labels", "anyLabel", "type"] as const)
    .filter((field) => fields.has(field))
    .sort((a, b) => fields.keyOffset(a) - fields.keyOffset(b));
  if (of === undefined) {
    fields.report.error(fields.offset, 'nothing says what this constraint covers; add "labels", "anyLabel" or "type"');
  } else if (second !== undefined) {
    fields.report.error(fields.keyOffset(second), `"${second}" cannot stand beside "${of}"; keep one of the two`);
  } else if (!fields.isBroken(of)) {
    return of === "type" ? { of, type: fields.get(of) as string } : { of, labels: fields.names(of) };
  }
  return undefined;
}

function readDuplicateRepair(fields: UniqueFields, scope: Scope | undefined): DuplicateRepair | undefined {
  const options = repairFields(fields, duplicateRepairSchema, `link: ${DEFAULT_LINK}`);
  if (!options) return undefined;
  const [merges, by] = [options.get("merge") === true, options.get("by")];
  if (scope?.of === "type" && (isRepaired(fields) || merges || options.has("link"))) {
    fields.report.error(options.offset, "relationships cannot be linked or merged; use flag or reject, with no repair");
  } else if (merges && options.has("link")) {
    fields.report.error(
      options.keyOffset("merge"),
      'a duplicate is either linked or merged; keep one of "link" and "merge"',
    );
  }
  if (!isRepaired(fields)) return undefined;
  return merges ? { strategy: "merge", by } : { strategy: "link", type: options.get("link") ?? DEFAULT_LINK, by };
}
