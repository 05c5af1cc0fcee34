/** Shorthand for the policy loader's tests. */
import { BUILT_IN_DISTANCES } from "../../src/policy/distances.js";
import type { CardinalityConstraint, Constraint, GgdConstraint } from "../../src/policy/model.js";
import { PolicyError } from "../../src/policy/problems.js";
import { type ReadPolicy, readPolicy } from "../../src/policy/read-policy.js";

/** A file with one constraint named `c`. The given lines start on line 4, in column 5. */
export function policyText(...lines: string[]): string {
  return `version: 1\nconstraints:\n  - name: c\n${lines.map((line) => `    ${line}\n`).join("")}`;
}

export function read(text: string): ReadPolicy {
  return readPolicy([{ file: "p.yaml", text }], { distances: BUILT_IN_DISTANCES });
}

export function constraintOf(...lines: string[]): Constraint {
  const { constraints, problems } = read(policyText(...lines));
  if (problems.some(({ level }) => level === "error")) throw new PolicyError(problems);
  return constraints[0] as Constraint;
}

export function ggdOf(...lines: string[]): GgdConstraint {
  return constraintOf("kind: ggd", ...lines) as GgdConstraint;
}

export function cardinalityOf(...lines: string[]): CardinalityConstraint {
  return constraintOf("kind: cardinality", ...lines) as CardinalityConstraint;
}

/** Each problem as `level «the rest of the line from its place» message`, so that a test shows what it points at. */
export function pointedProblems(text: string): string[] {
  const lines = text.replace(/^\ufeff/, "").split(/\r\n?|\n/);
  return read(text).problems.map(({ level, place, message }) => {
    const rest = Array.from(lines[place.line - 1] ?? "").slice(place.column - 1);
    return `${level} «${rest.join("")}» ${message}`;
  });
}
