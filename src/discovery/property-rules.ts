/** A table's keys, uniqueness constraints and dependencies: all that are minimal, or those that an owner would want. */
import { isInteger } from "../graph/values.js";
import { type Discovery, type Quest, SUPPORT_MIN } from "./finding.js";
import type { Measured, Measurer } from "./measure.js";
import { RuleSearch, UNIQUE } from "./minimal-rules.js";

/** A rule is taken for more than luck where chance alone would give it about once in e to the power of this. */
const SURPRISE_MIN = 10;
/** A rule that needs a further property to be present is offered only if that leaves out little. */
const EMBEDDED_COVERAGE_MIN = 0.8;
/** A dependency among a small share of the nodes is mostly the echo of a left side that is nearly unique. */
const SHARED_SHARE_MIN = 0.25;
const NEAR_MISS_SIZE_MAX = 2;
/** A near miss has at least this many nodes that bear it out for each that does not, to the power of its size. */
const SUPPORT_A_MISS = 10;
/** Among fewer nodes, a property whose name suggests no identifier is unique by luck too often. */
const UNSUGGESTIVE_SUPPORT_MIN = 200;
const IDENTIFIER_LENGTH_MAX = 80;
const LIKE_AN_IDENTIFIER = /(^|[^a-z])(id|key|no)$|[a-z](ID|Id|Key|No)$|^code$|number|mail|isbn|uuid|sku|^ur[il]$/;

function targetsOf({ table }: Measurer, { kinds }: Quest): number[] {
  return [
    ...(kinds.has("key") || kinds.has("unique") ? [UNIQUE] : []),
    ...(kinds.has("dependency") ? table.columns.keys() : []),
  ];
}

/** The best first. */
export function propertyRules(measurer: Measurer, quest: Quest): Discovery[] {
  const { kinds, all, sizeMax, isOver } = quest;
  const options = {
    targets: targetsOf(measurer, quest),
    sizeMax,
    extrasMax: all ? Number.POSITIVE_INFINITY : 0,
    isOver,
  };
  const rules = new RuleSearch(measurer.table, measurer.partitioner, options).run();
  const measured = rules.sort((a, b) => (`${a.from}` < `${b.from}` ? -1 : 1)).map((rule) => measurer.measure(rule));
  const ranked = rank(measurer, all ? measured : measured.filter((rule) => isWanted(measurer, rule)));
  const found = (all ? ranked.map((rule) => [rule]) : bundled(measurer, ranked)).map((bundle) =>
    measurer.discovery(
      bundle[0] as Measured,
      kinds.has("key"),
      bundle.map(({ target }) => target),
    ),
  );
  const ofKinds = found.filter(({ constraint }) => kinds.has(constraint.kind));
  return all ? ofKinds : ofKinds.sort((a, b) => b.redundancy - a.redundancy);
}

/** Rules with one or two properties on the left that hold but for a few nodes, and have no smaller one that does. */
export function nearMisses(measurer: Measurer, quest: Quest): Discovery[] {
  const columns = [...measurer.table.columns.keys()];
  const pairs =
    Math.min(quest.sizeMax, NEAR_MISS_SIZE_MAX) < 2
      ? []
      : columns.flatMap((a) => columns.slice(a + 1).map((b) => [a, b]));
  const near: Measured[] = [];
  const settled = new Set<string>();
  for (const from of [[], ...columns.map((column) => [column]), ...pairs]) {
    for (const target of targetsOf(measurer, quest)) {
      const smaller = [[], ...from.map((column) => [column])];
      if (
        from.includes(target) ||
        smaller.some((part) => settled.has(`${part}>${target}`) || settled.has(`${part}>${UNIQUE}`))
      )
        continue;
      if (quest.isOver()) break;
      const rule = measurer.measure({ target, from, whenPresent: [] });
      if (rule.misses > quest.allowed(rule.inScope)) continue;
      settled.add(`${from}>${target}`);
      if (rule.misses > 0 && (quest.all || isWanted(measurer, rule))) near.push(rule);
    }
  }
  const ranked = rank(measurer, near).sort((a, b) => a.from.length - b.from.length || a.misses - b.misses);
  const found = ranked.map((rule) => measurer.discovery(rule, quest.kinds.has("key")));
  // Many rules can point at the same slip.
  const told = new Set<string>();
  const isNews = ({ exceptions = [], constraint }: Discovery): boolean => {
    const { size } = told;
    for (const { nodes } of exceptions) for (const id of nodes) told.add(`${constraint.kind} ${id}`);
    return told.size > size;
  };
  return found.filter((one) => quest.kinds.has(one.constraint.kind) && (quest.all || isNews(one)));
}

/** Uniqueness by coverage, dependencies by the redundancy that they cause. */
function rank(measurer: Measurer, rules: readonly Measured[]): Measured[] {
  const worth = (rule: Measured): number => (rule.target === UNIQUE ? rule.inScope : rule.shared);
  const named = ({ from }: Measured): number =>
    Number(from.every((column) => LIKE_AN_IDENTIFIER.test(measurer.column(column).name)));
  const size = ({ from, whenPresent }: Measured): number => from.length + whenPresent.length;
  return rules.toSorted(
    (a, b) =>
      Number(b.target === UNIQUE) - Number(a.target === UNIQUE) ||
      worth(b) - worth(a) ||
      size(a) - size(b) ||
      named(b) - named(a),
  );
}

/** Texts, whole numbers and dates can name things. Measurements, lists and prose are unique by luck. */
function canName(measurer: Measurer, column: number): boolean {
  const { codes, values } = measurer.column(column);
  const some = [...codes.subarray(0, 5000)].filter((code) => code !== 0).map((code) => values[code] ?? "");
  const isFit = (value: (typeof some)[number]): boolean =>
    typeof value === "string"
      ? value.length <= IDENTIFIER_LENGTH_MAX
      : isInteger(value) || typeof value === "boolean" || "epochDay" in Object(value);
  return some.filter(isFit).length >= 0.9 * some.length;
}

function isWanted(measurer: Measurer, rule: Measured): boolean {
  const { from, whenPresent, target, inScope, shared, groups, misses } = rule;
  if (inScope < SUPPORT_MIN || from.length === 0) return false;
  if (
    whenPresent.length > 0 &&
    (target !== UNIQUE || from.length > 1 || inScope < EMBEDDED_COVERAGE_MIN * measurer.table.nodes.length)
  )
    return false;
  if (!from.every((column) => canName(measurer, column))) return false;
  if (target === UNIQUE) {
    if (inScope < SUPPORT_A_MISS * misses) return false;
    const { name } = measurer.column(from[0] as number);
    if (from.length === 1)
      return inScope >= UNSUGGESTIVE_SUPPORT_MIN || LIKE_AN_IDENTIFIER.test(name) || /name$/i.test(name);
    const collisions = from.reduce((pairs, column) => pairs * measurer.likeness(column), (inScope * (inScope - 1)) / 2);
    return collisions >= SURPRISE_MIN * (1 + SUPPORT_A_MISS * misses);
  }
  const support = shared - groups - misses;
  const byLuck = support * (1 - measurer.likeness(target));
  const isSupported =
    support >= SUPPORT_MIN && byLuck >= Math.max(SURPRISE_MIN, SUPPORT_A_MISS ** from.length * misses);
  return isSupported && shared >= SHARED_SHARE_MIN * inScope && (from.length === 1 || !isNearlyGiven(measurer, rule));
}

/** A second property on the left that only gets round a few odd nodes adds nothing. */
function isNearlyGiven(measurer: Measurer, { from, target, inScope }: Measured): boolean {
  return from.some((left) => {
    const others = from.filter((column) => column !== left);
    return measurer.measure({ target, from: others, whenPresent: [] }).misses * SUPPORT_A_MISS <= inScope;
  });
}

/** Dependencies with one left side become one rule, where each covers every node that has that side. */
function bundled(measurer: Measurer, rules: readonly Measured[]): Measured[][] {
  const bundles = new Map<string | Measured, Measured[]>();
  for (const rule of rules) {
    const isWhole = rule.target !== UNIQUE && measurer.measure({ ...rule, target: UNIQUE }).inScope === rule.inScope;
    const key = isWhole ? `${rule.from.toSorted()}` : rule;
    bundles.set(key, [...(bundles.get(key) ?? []), rule]);
  }
  return [...bundles.values()];
}
