/** Turns terms and conditions into functions. The caller decides what a binding is and how a property is read. */
import { compareValues, valuesMatch } from "../graph/compare.js";
import type { Value } from "../graph/values.js";
import type { Condition, Operator, Term } from "./model.js";
import { trimmed } from "./white-space.js";

export type Evaluator<Binding> = (binding: Binding) => Value | undefined;
export type Predicate<Binding> = (binding: Binding) => boolean;

export interface BindingAccess<Binding> {
  property(variable: number, property: string): Evaluator<Binding>;
  identical(left: number, right: number): Predicate<Binding>;
}

const COMPARISONS: Readonly<Record<Operator, (a: Value, b: Value) => boolean>> = {
  "=": valuesMatch,
  "<>": (a, b) => !valuesMatch(a, b),
  "<": (a, b) => compareValues(a, b) < 0,
  "<=": (a, b) => compareValues(a, b) <= 0,
  ">": (a, b) => compareValues(a, b) > 0,
  ">=": (a, b) => compareValues(a, b) >= 0,
};

export function compileTerm<Binding>(term: Term, access: BindingAccess<Binding>): Evaluator<Binding> {
  switch (term.term) {
    case "property":
      return access.property(term.variable, term.property);
    case "literal":
      return () => term.value;
    case "toLower":
    case "trim": {
      const operand = compileTerm(term.of, access);
      const lowers = term.term === "toLower";
      return (binding) => {
        const text = operand(binding);
        if (typeof text !== "string") return undefined;
        return lowers ? text.toLowerCase() : trimmed(text);
      };
    }
    case "distance":
      return onBoth(compileTerm(term.left, access), compileTerm(term.right, access), term.measure, undefined);
  }
}

export function compileCondition<Binding>(condition: Condition, access: BindingAccess<Binding>): Predicate<Binding> {
  switch (condition.test) {
    case "constant":
      return () => condition.holds;
    case "identity": {
      const identical = access.identical(condition.left, condition.right);
      return (binding) => identical(binding) === condition.same;
    }
    case "presence": {
      const read = access.property(condition.variable, condition.property);
      return (binding) => (read(binding) !== undefined) === condition.present;
    }
    case "compare": {
      const [left, right] = [compileTerm(condition.left, access), compileTerm(condition.right, access)];
      return onBoth(left, right, COMPARISONS[condition.operator], false);
    }
  }
}

function onBoth<Binding, Result>(
  left: Evaluator<Binding>,
  right: Evaluator<Binding>,
  combine: (a: Value, b: Value) => Result,
  whenAbsent: Result,
): (binding: Binding) => Result {
  return (binding) => {
    const a = left(binding);
    if (a === undefined) return whenAbsent;
    const b = right(binding);
    return b === undefined ? whenAbsent : combine(a, b);
  };
}
