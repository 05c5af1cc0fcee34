import { readFileSync } from "node:fs";
import { loadPolicy } from "../../src/policy/load.js";
import type { Constraint } from "../../src/policy/model.js";

/** A constraint as a policy file holds it. */
export type Rule = { readonly name: string } & Readonly<Record<string, unknown>>;

export const EXAMPLES = new URL("../../policies/", import.meta.url);

export function policyText(rules: readonly Rule[]): string {
  return JSON.stringify({ version: 1, constraints: rules });
}

export function constraintsOf(rules: readonly Rule[]): readonly Constraint[] {
  return loadPolicy([{ file: "policy.json", text: policyText(rules) }]).constraints;
}

export function exampleConstraints(file: string): readonly Constraint[] {
  return loadPolicy([{ file, text: readFileSync(new URL(file, EXAMPLES), "utf8") }]).constraints;
}
