/** The built-in distances in Cypher. None may throw, whatever the operands: that would fail a client's commit. */
import { EARTH_RADIUS_METRES } from "../../../src/policy/distances.js";
import { WHITE_SPACE } from "../../../src/policy/white-space.js";
import { text } from "../cypher.js";

/** Cypher has no `let`. Going through a map also hides the operands' types from its type check. */
export function given(variable: string, fields: Readonly<Record<string, string>>, body: string): string {
  const entries = Object.entries(fields).map(([field, value]) => `${field}: ${value}`);
  return `[${variable} IN [{${entries.join(", ")}}] | ${body}][0]`;
}

function both(type: string): string {
  return `o.a IS :: ${type} AND o.b IS :: ${type}`;
}

/** APOC counts UTF-16 units, so text that has wider characters is first spelt with one unit for each. */
function levenshtein(): string {
  const characters = (side: string): string => `[m IN apoc.text.regexGroups(${side}, '(?s).') | m[0]]`;
  const respelt = (side: string): string =>
    `apoc.text.join([c IN ${side} | apoc.text.code(apoc.coll.indexOf(s.a + s.b, c))], '')`;
  const wide = given(
    "s",
    { a: characters("o.a"), b: characters("o.b") },
    `apoc.text.distance(${respelt("s.a")}, ${respelt("s.b")})`,
  );
  const isNarrow = `(o.a + o.b) =~ ${text("[\\x{0}-\\x{ffff}]*")}`;
  return `CASE WHEN ${both("STRING NOT NULL")} THEN CASE WHEN ${isNarrow} THEN apoc.text.distance(o.a, o.b) ELSE ${wide} END END`;
}

function jaccard(): string {
  const words = (side: string): string =>
    `apoc.coll.toSet([m IN apoc.text.regexGroups(${side}, ${text(`[^${WHITE_SPACE}]+`)}) | m[0]])`;
  const counts = given(
    "w",
    { a: words("o.a"), b: words("o.b") },
    given(
      "n",
      { both: "size([x IN w.a WHERE x IN w.b])", sum: "size(w.a) + size(w.b)" },
      "CASE WHEN n.sum = 0 THEN 0 ELSE toFloat(n.sum - 2 * n.both) / (n.sum - n.both) END",
    ),
  );
  return `CASE WHEN ${both("STRING NOT NULL")} THEN ${counts} END`;
}

function diff(): string {
  const fits = (high: string, low: string): string =>
    `WHEN ${high} >= ${low} THEN CASE WHEN ${low} >= 0 THEN ${high} - ${low}` +
    ` WHEN ${high} <= 9223372036854775807 + ${low} THEN ${high} - ${low} ELSE toFloat(${high}) - ${low} END`;
  const seconds = given(
    "t",
    { d: "duration.inSeconds(o.a, o.b)" },
    "abs(t.d.seconds * 1e9 + t.d.nanosecondsOfSecond) / 1e9",
  );
  return (
    `CASE WHEN o.a IS NULL OR o.b IS NULL THEN null` +
    ` WHEN ${both("INTEGER")} THEN CASE ${fits("o.a", "o.b")} ${fits("o.b", "o.a")} END` +
    ` WHEN ${both("INTEGER | FLOAT")} THEN abs(toFloat(o.a) - toFloat(o.b))` +
    " WHEN o.a IS :: DATE | LOCAL TIME | ZONED TIME | LOCAL DATETIME | ZONED DATETIME" +
    ` AND valueType(o.a) = valueType(o.b) THEN ${seconds} END`
  );
}

/** `point.distance` would count the height, and refuse to mix two dimensions with three. */
function haversine(): string {
  const halfChordSquared =
    "sin((radians(o.b.y) - radians(o.a.y)) / 2) ^ 2" +
    " + cos(radians(o.a.y)) * cos(radians(o.b.y)) * sin((radians(o.b.x) - radians(o.a.x)) / 2) ^ 2";
  const metres = given(
    "h",
    { chord: `sqrt(${halfChordSquared})` },
    `${2 * EARTH_RADIUS_METRES} * asin(CASE WHEN h.chord > 1 THEN 1 ELSE h.chord END)`,
  );
  return `CASE WHEN ${both("POINT NOT NULL")} THEN CASE WHEN o.a.srid IN [4326, 4979] AND o.b.srid IN [4326, 4979] THEN ${metres} END END`;
}

/** APOC's `jaroWinklerDistance` differs from ours on some texts, so it is not here. */
const FORMULAS: ReadonlyMap<string, string> = new Map([
  ["levenshtein", levenshtein()],
  ["jaccard", jaccard()],
  ["diff", diff()],
  ["haversine", haversine()],
]);

/** Null where the operands do not suit it. Undefined for a distance that Cypher cannot compute exactly. */
export function distance(name: string, a: string, b: string): string | undefined {
  const formula = FORMULAS.get(name);
  return formula && given("o", { a, b }, formula);
}
