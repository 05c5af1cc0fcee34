/** Reading a moved property through the link to its part. */
import { formatLabels, formatName } from "../policy/format.js";
import type { Condition, GgdConstraint, Pattern, Term, Variable } from "../policy/model.js";
import { conditionReads } from "../policy/reads.js";
import type { LabelTest } from "../policy/selectors.js";
import { nameGiver } from "../policy/write.js";
import type { Part, Plan } from "./plan.js";

/** Undefined for a property that stays on the node. */
export function partOf({ stays, parts }: Plan, property: string): Part | undefined {
  return stays.includes(property) ? undefined : parts.find(({ properties }) => properties.includes(property));
}

export function nodeText(variable: string, labels: LabelTest): string {
  return `(${variable}${formatLabels(labels)})`;
}

export function linkText({ type, label }: Part, variable: string): string {
  return `-[:${formatName(type)}]->${nodeText(variable, [[label]])}`;
}

/** The ggd for where these nodes of its source are normalized. It is only to be printed, since its variables are out of order. */
export function linkedVariant(constraint: GgdConstraint, linked: readonly number[], plan: Plan): GgdConstraint {
  const variables = constraint.variables.map(
    (one, at): Variable => (linked.includes(at) ? { ...one, named: true } : one),
  );
  const giveName = nameGiver(
    variables.map(({ name }) => name),
    "_",
  );
  const nodes = constraint.source.nodes.map(({ variable, labels }) => {
    const lacking = linked.includes(variable)
      ? plan.labels.filter((label) => !labels.some((own) => own.join() === label))
      : [];
    return { variable, labels: [...labels, ...lacking.map((label) => [label])] };
  });
  const steps = [...constraint.source.steps];
  const holders = new Map<string, number>();
  for (const { variable, property } of [...constraint.source.conditions, ...constraint.target.conditions].flatMap(
    conditionReads,
  )) {
    const part = linked.includes(variable) ? partOf(plan, property) : undefined;
    if (!part || holders.has(`${variable} ${part.label}`)) continue;
    const link = variables.push({ kind: "relationship", name: giveName("link"), named: false }) - 1;
    const holder =
      variables.push({ kind: "node", name: giveName(`${variables[variable]?.name}_part`), named: true }) - 1;
    holders.set(`${variable} ${part.label}`, holder);
    nodes.push({ variable: holder, labels: [[part.label]] });
    steps.push({ variable: link, types: [part.type], from: variable, to: holder, directed: true });
  }
  const redirected = <Read extends { variable: number; property: string }>(read: Read): Read => ({
    ...read,
    variable: holders.get(`${read.variable} ${partOf(plan, read.property)?.label}`) ?? read.variable,
  });
  const term = (one: Term): Term => {
    if (one.term === "literal") return one;
    if (one.term === "property") return redirected(one);
    return one.term === "distance"
      ? { ...one, left: term(one.left), right: term(one.right) }
      : { ...one, of: term(one.of) };
  };
  const conditionsOf = ({ conditions }: Pattern): Condition[] =>
    conditions.map((one) => {
      if (one.test === "compare") return { ...one, left: term(one.left), right: term(one.right) };
      return one.test === "presence" ? redirected(one) : one;
    });
  return {
    ...constraint,
    variables,
    source: { nodes, steps, conditions: conditionsOf(constraint.source) },
    target: { ...constraint.target, conditions: conditionsOf(constraint.target) },
  };
}
