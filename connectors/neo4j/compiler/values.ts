/** Expressions that make Neo4j treat values as the engine does. */

/** Stored lists of floats are compared bit by bit, which gets NaN and -0.0 wrong. A computed list is not. */
export function comparable(value: string): string {
  return `CASE WHEN ${value} IS :: LIST<FLOAT> THEN [x IN ${value} | x + 0.0] ELSE ${value} END`;
}

/** For grouping, where -0.0 must also be 0.0. */
export function groupable(value: string): string {
  return `CASE WHEN ${value} IS :: FLOAT THEN ${value} + 0.0 ELSE ${comparable(value)} END`;
}

/** Whether it is there and holds no NaN, and so can match anything at all. */
export function matchable(value: string): string {
  return (
    `CASE WHEN ${value} IS :: FLOAT THEN coalesce(NOT isNaN(${value}), false)` +
    ` WHEN ${value} IS :: LIST<FLOAT> THEN none(x IN ${value} WHERE isNaN(x)) ELSE true END`
  );
}

/** A short text that tuples which match have in common. Others may share it. */
export function digest(values: readonly string[]): string {
  const scalar = (value: string): string =>
    `CASE WHEN ${value} IS :: INTEGER | FLOAT THEN toString(${value} + 0.0) ELSE toStringOrNull(${value}) END`;
  const item = `CASE WHEN v IS :: LIST<ANY> THEN [x IN v | ${scalar("x")}] ELSE ${scalar("v")} END`;
  // Through a map, so that the types of literals do not reach Cypher's type check.
  return `apoc.util.md5([v IN {tuple: [${values.join(", ")}]}.tuple | ${item}])`;
}
