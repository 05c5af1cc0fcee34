import { matchForm } from "../graph/compare.js";
import { counted, displayValue, listInWords } from "../graph/display.js";
import { type ElementKind, propertyOf } from "../graph/elements.js";
import { compareIds } from "../graph/ids.js";
import { stringify } from "../graph/value-json.js";
import type { DependencyConstraint, GgdConstraint, Variable } from "../policy/model.js";
import { conditionReads } from "../policy/reads.js";
import { describeValues } from "./describe.js";
import type { Engine } from "./engine.js";
import { memberKind, type Violation } from "./violation.js";

const VARIANTS_SHOWN = 5;
const HOLDERS_SHOWN = 3;

/**
 * The offending values of an open violation, as lines for people. Records leave them out, because they
 * can change while the violation stays as it is. A dependency's lines speak of `members` only.
 */
export function evidenceOf(engine: Engine, violation: Violation, members: () => readonly string[]): string[] {
  const { constraint } = violation;
  if (constraint.kind === "ggd") return valuesRead(engine, constraint, violation);
  if (constraint.kind === "cardinality" || violation.reason === "duplicate") return [];
  const kind = memberKind(constraint);
  if (constraint.kind === "dependency") return variants(engine, constraint, kind, members());
  const properties = engine.known({ kind, id: engine.members(violation.id)[0] ?? "" })?.properties ?? {};
  const absent = constraint.properties.filter((name) => propertyOf(properties, name) === undefined);
  return absent.length < constraint.properties.length ? [`absent: ${listInWords(absent)}`] : [];
}

function variants(
  engine: Engine,
  { to }: DependencyConstraint,
  kind: ElementKind,
  members: readonly string[],
): string[] {
  const byValues = new Map<string, { text: string; holders: string[] }>();
  for (const id of members) {
    const properties = engine.known({ kind, id })?.properties ?? {};
    const forms = to.map((name) => matchForm(properties[name] ?? ""));
    // NaN matches nothing, so each of its holders is a variant of its own.
    const key = stringify(forms.includes(undefined) ? id : forms);
    const variant = byValues.get(key) ?? { text: describeValues(properties, to), holders: [] };
    byValues.set(key, variant);
    variant.holders.push(id);
  }
  const lines = [...byValues.values()]
    .sort((a, b) => b.holders.length - a.holders.length)
    .map(({ text, holders }) => {
      const few = holders.length <= HOLDERS_SHOWN ? ` (${holders.sort(compareIds).join(", ")})` : "";
      return `${text} on ${counted(holders.length, kind)}${few}`;
    });
  const hidden = lines.length - VARIANTS_SHOWN;
  return hidden > 1 ? [...lines.slice(0, VARIANTS_SHOWN), `and ${hidden} more`] : lines;
}

function valuesRead(engine: Engine, constraint: GgdConstraint, { id }: Violation): string[] {
  const ids = engine.members(id);
  const reads = [...constraint.target.conditions, ...constraint.source.conditions].flatMap(conditionReads);
  const facts = reads
    .filter(({ variable }) => variable < ids.length)
    .map(({ variable, property }) => {
      const { kind, name } = constraint.variables[variable] as Variable;
      const value = propertyOf(engine.known({ kind, id: ids[variable] as string })?.properties ?? {}, property);
      return `${name}.${property} ${value === undefined ? "is absent" : `= ${displayValue(value)}`}`;
    });
  return facts.length > 0 ? [[...new Set(facts)].join(", ")] : [];
}
