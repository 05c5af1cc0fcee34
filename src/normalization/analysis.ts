/** From a policy to its normal forms and a decomposition. */
import { GraphwardenError } from "../graph/errors.js";
import type { Constraint } from "../policy/model.js";
import { quoted, suggestion } from "../policy/problems.js";
import { embeddingOf, selectorsOf } from "../policy/selectors.js";
import { type Decomposition, decompose } from "./decompose.js";
import { type Plan, planOf } from "./plan.js";
import { constraintsOn, type NormalForm, Schema } from "./schema.js";

export interface NormalFormRecord {
  readonly type: "normal-form";
  readonly labels: readonly string[];
  readonly properties: readonly string[];
  readonly form: NormalForm;
  /** The dependency that keeps it from the next better form. */
  readonly breaks?: string | undefined;
}

export interface Analysis {
  /** For each constraint's own properties, and last for those of the plan. */
  readonly forms: readonly NormalFormRecord[];
  readonly schema: Schema;
  readonly warnings: readonly string[];
  /** Undefined where nothing can be moved. */
  readonly planned: { readonly decomposition: Decomposition; readonly plan: Plan } | undefined;
}

export function analyse(
  policy: readonly Constraint[],
  labels: readonly string[],
  chosen: readonly string[] | undefined,
): Analysis {
  const rules = constraintsOn(policy, labels);
  const names = policy.flatMap(selectorsOf).flatMap((selector) => selector.labels.flat());
  if (rules.length === 0) {
    const unknown = labels.find((label) => !names.includes(label));
    const advice =
      unknown !== undefined && names.length > 0
        ? `for ${quoted(unknown)}, ${suggestion(unknown, [...new Set(names)])}`
        : "discover can find some";
    throw new GraphwardenError(`no key, unique or dependency constraint covers ${labels.join(":")} nodes; ${advice}`);
  }
  const dependencies = rules.filter(({ kind }) => kind === "dependency");
  const properties = chosen ?? [...new Set((dependencies.length > 0 ? dependencies : rules).flatMap(embeddingOf))];
  const sets = new Map(
    [properties, ...rules.map(embeddingOf).toReversed()]
      .toReversed()
      .map((set) => [JSON.stringify(set.toSorted()), set]),
  );
  const forms = [...sets.values()].map((set): NormalFormRecord => {
    const { form, breaks } = new Schema(policy, labels, set).normalForm();
    return { type: "normal-form", labels, properties: set, form, breaks: breaks?.name };
  });
  const schema = new Schema(policy, labels, properties);
  const decomposition = schema.normalForm().form === "BCNF" ? undefined : decompose(schema);
  const planned = decomposition?.parts.length
    ? { decomposition, plan: planOf(labels, properties, decomposition, names) }
    : undefined;
  const known = [...new Set(rules.flatMap(embeddingOf))];
  const warnings = properties
    .filter((name) => !known.includes(name))
    .map((name) => `no rule on these nodes names ${quoted(name)}; ${suggestion(name, known)}`);
  return { forms, schema, warnings, planned };
}
