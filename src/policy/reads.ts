import type { Condition, Term } from "./model.js";

export interface PropertyRead {
  readonly variable: number;
  readonly property: string;
}

export function termReads(term: Term): PropertyRead[] {
  switch (term.term) {
    case "property":
      return [term];
    case "literal":
      return [];
    case "toLower":
    case "trim":
      return termReads(term.of);
    case "distance":
      return [...termReads(term.left), ...termReads(term.right)];
  }
}

export function conditionReads(condition: Condition): PropertyRead[] {
  if (condition.test === "compare") return [...termReads(condition.left), ...termReads(condition.right)];
  return condition.test === "presence" ? [condition] : [];
}

export function termVariables(term: Term): number[] {
  return [...new Set(termReads(term).map((read) => read.variable))];
}

export function conditionVariables(condition: Condition): number[] {
  if (condition.test === "identity") return [...new Set([condition.left, condition.right])];
  return [...new Set(conditionReads(condition).map((read) => read.variable))];
}
