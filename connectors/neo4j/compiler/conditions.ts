/** A policy's conditions as Cypher. Each is true exactly when the engine says so; false may come out as null. */
import { isList } from "../../../src/graph/values.js";
import type { Condition, Term } from "../../../src/policy/model.js";
import { literal } from "../cypher.js";
import { distance, given } from "./distances.js";
import { type Context, Inexpressible, variableOf } from "./scope.js";
import { comparable } from "./values.js";

export function conditionCypher(context: Context, condition: Condition): string {
  switch (condition.test) {
    case "constant":
      return String(condition.holds);
    case "identity": {
      const [left, right] = [variableOf(context, condition.left), variableOf(context, condition.right)];
      if (left.kind !== right.kind) return String(!condition.same);
      return `${left.name} ${condition.same ? "=" : "<>"} ${right.name}`;
    }
    case "presence": {
      const value = context.view.property(variableOf(context, condition.variable), condition.property);
      return `${value} IS ${condition.present ? "NOT " : ""}NULL`;
    }
    case "compare": {
      const { left, operator, right } = condition;
      const [a, b] = [termCypher(context, left), termCypher(context, right)];
      if (mayBeList(left) && mayBeList(right)) {
        return given("c", { a, b }, `${comparable("c.a")} ${operator} ${comparable("c.b")}`);
      }
      return `${a} ${operator} ${b}`;
    }
  }
}

function mayBeList(term: Term): boolean {
  return term.term === "property" || (term.term === "literal" && isList(term.value));
}

function termCypher(context: Context, term: Term): string {
  switch (term.term) {
    case "property":
      return context.view.property(variableOf(context, term.variable), term.property);
    case "literal":
      return literal(term.value);
    case "toLower":
    case "trim":
      return given(
        "t",
        { text: termCypher(context, term.of) },
        `CASE WHEN t.text IS :: STRING THEN ${term.term}(t.text) END`,
      );
    case "distance": {
      const formula = distance(term.name, termCypher(context, term.left), termCypher(context, term.right));
      if (formula === undefined) throw new Inexpressible(`Cypher cannot compute the distance ${term.name}`);
      return formula;
    }
  }
}
