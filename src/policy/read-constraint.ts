import { z } from "zod";
import { listInWords } from "../graph/display.js";
import { type FieldOptions, Fields } from "./fields.js";
import type { FileReport } from "./file-report.js";
import { fingerprintOf } from "./fingerprint.js";
import type { Constraint, Distance } from "./model.js";
import { nearestName } from "./nearest.js";
import { quoted, suggestion } from "./problems.js";
import { readCardinality } from "./read-cardinality.js";
import { readGgd } from "./read-ggd.js";
import { readDependency, readUnique } from "./read-scoped.js";
import type { Rule } from "./rule.js";
import { commonSchema, KINDS, SCHEMA_BY_KIND } from "./schema.js";
import type { MapTree } from "./tree.js";

type Kind = Constraint["kind"];
type CommonFields = Fields<Omit<z.infer<typeof commonSchema>, "kind">>;

export interface ReadConstraint {
  readonly fields: CommonFields;
  /** To be trusted only if no error was reported. */
  readonly constraint: Constraint | undefined;
}

/** For a constraint of unknown kind: any kind's field passes unchecked. */
const ANY_KIND_FIELDS = new Set(KINDS.flatMap((kind) => Object.keys(SCHEMA_BY_KIND[kind].shape)));
const anyKindSchema = z
  .strictObject(Object.fromEntries([...ANY_KIND_FIELDS].map((field) => [field, z.unknown().optional()])))
  .extend(commonSchema.shape) as unknown as typeof commonSchema;

export function readConstraint(
  map: MapTree,
  report: FileReport,
  distances: ReadonlyMap<string, Distance>,
): ReadConstraint {
  const [fields, rule] = readRule(map, report, distances);
  const name = fields.get("name");
  if (name === undefined || rule === undefined) return { fields, constraint: undefined };
  const action = fields.get("action") ?? "flag";
  const constraint: Constraint = {
    name,
    ...rule,
    action,
    severity: fields.get("severity") ?? "error",
    description: fields.get("description"),
    fingerprint: fingerprintOf(name, action, rule),
    place: report.place(map.offset),
  };
  return { fields, constraint };
}

function readRule(
  written: MapTree,
  report: FileReport,
  distances: ReadonlyMap<string, Distance>,
): [CommonFields, Rule | undefined] {
  const [kind, map] = readKind(written, report);
  if (kind === undefined) return [new Fields(map, anyKindSchema, report, { owner: "a constraint" }), undefined];
  const options: FieldOptions = { owner: `a ${kind} constraint`, misplaced: (field) => misplaced(field, kind) };
  switch (kind) {
    case "key": {
      const fields = new Fields(map, SCHEMA_BY_KIND.key, report, options);
      return [fields, readUnique(kind, fields)];
    }
    case "unique": {
      const fields = new Fields(map, SCHEMA_BY_KIND.unique, report, options);
      return [fields, readUnique(kind, fields)];
    }
    case "dependency": {
      const fields = new Fields(map, SCHEMA_BY_KIND.dependency, report, options);
      return [fields, readDependency(fields)];
    }
    case "cardinality": {
      const fields = new Fields(map, SCHEMA_BY_KIND.cardinality, report, options);
      return [fields, readCardinality(fields, distances)];
    }
    case "ggd": {
      const fields = new Fields(map, SCHEMA_BY_KIND.ggd, report, options);
      return [fields, readGgd(fields, distances)];
    }
  }
}

/** A misspelt kind is reported here, and the rest is checked as the kind that was meant. */
function readKind(map: MapTree, report: FileReport): [Kind | undefined, MapTree] {
  const entry = map.entries.get("kind");
  if (entry?.value.kind !== "scalar") return [undefined, map];
  const { text, offset } = entry.value;
  const kind = nearestName(text, KINDS) as Kind | undefined;
  if (kind === undefined || kind === text) return [kind, map];
  report.error(offset, `unknown kind ${quoted(text)}; ${suggestion(text, KINDS)}`);
  return [kind, { ...map, entries: new Map(map.entries).set("kind", { ...entry, value: { kind: "broken", offset } }) }];
}

function misplaced(field: string, kind: Kind): string | undefined {
  if (field === "whenPresent" && kind === "key") {
    return 'a key covers every element in scope, so it takes no "whenPresent"; use "kind: unique"';
  }
  const owners = KINDS.filter((other) => Object.hasOwn(SCHEMA_BY_KIND[other].shape, field));
  if (owners.length === 0) return undefined;
  const own = Object.keys(SCHEMA_BY_KIND[kind].shape).filter((name) => !Object.hasOwn(commonSchema.shape, name));
  return `"${field}" belongs to ${listInWords(owners)} constraints; a ${kind} constraint takes ${listInWords(own)}`;
}
