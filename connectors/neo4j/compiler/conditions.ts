/** A policy's conditions as Cypher. Each is true exactly when the engine says so; false may come out as null. */
import { isList, isNumeric, magnitude, Temporal } from "../../../src/graph/values.js";
import type { Condition, Term } from "../../../src/policy/model.js";
import { literal } from "../cypher.js";
import { distance, given } from "./distances.js";
import { type Context, Inexpressible, variableOf } from "./scope.js";
import { compared } from "./values.js";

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
      const isPlain = !(mayMislead(left) && mayMislead(right));
      return isPlain ? `${a} ${operator} ${b}` : given("c", { a, b }, compared("c.a", operator, "c.b"));
    }
  }
}

/** Neo4j's own comparison goes wrong only between two lists, two zeros or two datetimes. */
function mayMislead(term: Term): boolean {
  if (term.term !== "literal") return term.term === "property" || term.term === "distance";
  const { value } = term;
  return isList(value) || value instanceof Temporal || (isNumeric(value) && Number(magnitude(value)) === 0);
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
