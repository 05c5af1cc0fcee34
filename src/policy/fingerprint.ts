/**
 * Fingerprints are stored in databases, so the canonical form must never change for a policy that loads today.
 * It is spelled out as nested arrays, apart from the model's field names and order. What has no bearing on the
 * meaning is sorted or left out: the order of labels, properties and `where`, and the names of variables.
 */
import { createHash } from "node:crypto";
import { stringify } from "../graph/value-json.js";
import type { Action, CardinalityRepair, Condition, Pattern, Scope, Term } from "./model.js";
import type { Rule } from "./rule.js";

type Form = string | number | boolean | null | readonly Form[];

export function fingerprintOf(name: string, action: Action, rule: Rule): string {
  return createHash("sha256")
    .update(canonicalForm(name, action, rule))
    .digest("hex")
    .slice(0, 16);
}

export function canonicalForm(name: string, action: Action, rule: Rule): string {
  return JSON.stringify([name, rule.kind, meaningForm(rule), action, action === "repair" ? repairForm(rule) : null]);
}

function sorted(forms: readonly Form[]): Form[] {
  const byText = new Map(forms.map((form) => [JSON.stringify(form), form]));
  return [...byText.keys()].sort().map((text) => byText.get(text) as Form);
}

function meaningForm(rule: Rule): Form {
  switch (rule.kind) {
    case "key":
    case "unique":
      return [scopeForm(rule.scope), sorted(rule.properties), sorted(rule.whenPresent)];
    case "dependency":
      return [scopeForm(rule.scope), sorted(rule.from), sorted(rule.to), sorted(rule.whenPresent)];
    case "cardinality":
      return [patternForm(rule.path, sorted), rule.per, rule.min, Number.isFinite(rule.max) ? rule.max : null];
    case "ggd":
      // A repair follows the order of `ensure`.
      return [patternForm(rule.source, sorted), patternForm(rule.target, (forms) => forms)];
  }
}

function scopeForm(scope: Scope): Form {
  return [scope.of, scope.of === "type" ? scope.type : sorted(scope.labels)];
}

/** Alternatives keep their order, since a repair generates the first. */
function patternForm({ nodes, steps, conditions }: Pattern, arrange: (conditions: Form[]) => Form): Form {
  return [
    sorted(nodes.map(({ variable, labels }) => [variable, sorted(labels)])),
    steps.map(({ variable, types, from, to, directed }) => [variable, types, from, to, directed]),
    arrange(conditions.map(conditionForm)),
  ];
}

function conditionForm(condition: Condition): Form {
  switch (condition.test) {
    case "compare":
      return [condition.operator, termForm(condition.left), termForm(condition.right)];
    case "identity":
      return [condition.same ? "same" : "different", condition.left, condition.right];
    case "presence":
      return [condition.present ? "present" : "absent", condition.variable, condition.property];
    case "constant":
      return condition.holds;
  }
}

function termForm(term: Term): Form {
  switch (term.term) {
    case "property":
      return ["property", term.variable, term.property];
    case "literal":
      return ["literal", stringify(term.value)];
    case "toLower":
    case "trim":
      return [term.term, termForm(term.of)];
    case "distance":
      return ["distance", term.name, termForm(term.left), termForm(term.right)];
  }
}

function repairForm(rule: Rule): Form {
  if (rule.kind === "ggd") return [rule.allowMerge];
  if (!rule.repair) return null;
  const by = rule.repair.by ?? null;
  if (rule.kind === "dependency") return [rule.repair.keep, by];
  if (rule.kind === "cardinality") return [rule.repair.detach ?? null, generateForm(rule.repair.generate), by];
  return rule.repair.strategy === "link" ? ["link", rule.repair.type, by] : ["merge", by];
}

function generateForm(generate: CardinalityRepair["generate"]): Form {
  if (!generate) return null;
  return sorted(
    [...generate].flatMap(([variable, properties]) =>
      Object.entries(properties).map(([name, value]) => [variable, name, stringify(value)]),
    ),
  );
}
