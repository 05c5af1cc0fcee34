/**
 * Whether violations that the engine knows still stand in the database, given that the elements which they list
 * are unchanged. For a group of values that is enough. A pattern may have gained or lost a match elsewhere.
 */
import type { Violation } from "../../../src/engine/violation.js";
import { propertyOf } from "../../../src/graph/elements.js";
import type { CardinalityConstraint, GgdConstraint, Step } from "../../../src/policy/model.js";
import { frontierOf } from "../../../src/policy/selectors.js";
import { block, lines, where } from "../cypher.js";
import { elementPattern, type IndexSource, Present } from "./present.js";
import { boundVariables, type Context, Names, variableOf } from "./scope.js";
import { hasMatch, search } from "./search.js";

export interface StandingQuery {
  /** Gives a row if one of `$rows` no longer stands. */
  readonly cypher: string;
  /** `match` is what a ggd's source variables are bound to. */
  readonly rowOf: (violation: Violation, match: readonly string[]) => unknown;
}

export function standingQuery(constraint: CardinalityConstraint | GgdConstraint, indexes: IndexSource): StandingQuery {
  const names = new Names();
  const context = { names, variables: boundVariables(constraint.variables), view: new Present(names, indexes) };
  return constraint.kind === "ggd" ? targetQuery(constraint, context) : countQuery(constraint, context);
}

function bindById(context: Context, variables: readonly number[]): string {
  return lines(
    "UNWIND $rows AS row",
    ...variables.map((variable) => {
      const element = variableOf(context, variable);
      const id = context.names.fresh("id");
      return `UNWIND [row.ids[${variable}]] AS ${id} MATCH ${elementPattern(element, undefined)} WHERE elementId(${element.name}) = ${id}`;
    }),
  );
}

function targetQuery(constraint: GgdConstraint, context: Context): StandingQuery {
  const frontier = frontierOf(constraint);
  return {
    cypher: lines(
      bindById(context, frontier),
      `WITH * WHERE ${hasMatch(context, constraint.target, frontier)}`,
      "RETURN 1 LIMIT 1",
    ),
    rowOf: (_, ids) => ({ ids }),
  };
}

function countQuery({ path, per, variables }: CardinalityConstraint, context: Context): StandingQuery {
  // An anchor with no match has no ids for its group, and then any match counts.
  const isInGroup = per.map((v) => `coalesce(elementId(${variableOf(context, v).name}) = row.ids[${v}], true)`);
  const count = block(
    "COUNT",
    search(context, path, [0]),
    where(isInGroup),
    `RETURN DISTINCT ${variableOf(context, (path.steps[0] as Step).variable).name}`,
  );
  return {
    cypher: lines(bindById(context, [0]), `WITH * WHERE ${count} <> row.count`, "RETURN 1 LIMIT 1"),
    rowOf: ({ key, count }) => ({ count, ids: variables.map(({ name }) => propertyOf(key, name) ?? null) }),
  };
}
