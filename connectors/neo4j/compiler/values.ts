/** Expressions that make Neo4j treat values as the engine does. */
import { given } from "./distances.js";

/** Stored lists of floats are compared bit by bit, which gets NaN and -0.0 wrong. A computed list is not. */
function comparable(value: string): string {
  return `CASE WHEN ${value} IS :: LIST<FLOAT> THEN [x IN ${value} | x + 0.0] ELSE ${value} END`;
}

/** For grouping, where -0.0 must also be 0.0. */
export function groupable(value: string): string {
  return `CASE WHEN ${value} IS :: FLOAT THEN ${value} + 0.0 ELSE ${comparable(value)} END`;
}

/** Neo4j puts -0.0 below 0, and takes the two passes of the hour that is repeated when the clocks go back for equal. */
export function compared(a: string, operator: string, b: string): string {
  const isZoned = (value: string): string => `${value} IS :: ZONED DATETIME NOT NULL`;
  const areApart = `CASE WHEN ${isZoned(a)} AND ${isZoned(b)} THEN ${a}.epochSeconds <> ${b}.epochSeconds END`;
  return `CASE WHEN ${areApart} THEN ${a}.epochSeconds ${operator} ${b}.epochSeconds ELSE ${groupable(a)} ${operator} ${groupable(b)} END`;
}

/** For two tuples that are `=`: whether that repeated hour is why. */
export function differInInstant(a: string, b: string): string {
  return `any(i IN range(0, size(${a}) - 1) WHERE ${a}[i] IS :: ZONED DATETIME AND toStringOrNull(${a}[i]) <> toStringOrNull(${b}[i]))`;
}

/** So many of a list's zeros are sought with either sign. Each doubles the seeks, so later ones share the last one's. */
const SIGNED_ZEROS_MAX = 4;

/** The list of what to seek for a value, since an index keeps the two zeros apart. */
export function spellings(value: string): string {
  const places = "range(0, size(s.list) - 1)";
  const rank = `size([z IN zeros[..${SIGNED_ZEROS_MAX - 1}] WHERE z < i])`;
  const item = `CASE WHEN s.list[i] + 0.0 <> 0.0 THEN s.list[i] + 0.0 WHEN signs / toInteger(2 ^ ${rank}) % 2 = 1 THEN -0.0 ELSE 0.0 END`;
  const signed = `[signs IN range(0, toInteger(2 ^ size(zeros[..${SIGNED_ZEROS_MAX}])) - 1) WHERE zeros <> [] | [i IN ${places} | ${item}]]`;
  const zeros = `[i IN ${places} WHERE s.list[i] + 0.0 = 0.0]`;
  const lists = given("s", { list: value }, `[zeros IN [${zeros}] | [s.list] + ${signed}][0]`);
  // A stored list fails a test for a list of either type.
  const holds = (type: string): string => `${value} IS :: LIST<${type}> NOT NULL`;
  return `CASE WHEN ${value} = 0 THEN [0.0, -0.0] WHEN ${holds("FLOAT")} OR ${holds("INTEGER")} THEN ${lists} ELSE [${value}] END`;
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
