/** `cardinality`: climb from each change to the anchors that it may concern, and count there. */
import { countedNoun, pathNoun } from "../../../src/engine/describe.js";
import type { CardinalityConstraint, Step } from "../../../src/policy/model.js";
import { variableSelector } from "../../../src/policy/selectors.js";
import { type Link, linksFrom } from "../compiler/links.js";
import type { IndexSource } from "../compiler/present.js";
import { boundVariables, type Context, variableOf } from "../compiler/scope.js";
import { search, testsOn } from "../compiler/search.js";
import { allOf, anyOf, block, lines, union, where } from "../cypher.js";
import { climb, hangsOnOldNode } from "./climb.js";
import { lockedChecks, type Start } from "./pattern-checks.js";
import { listed, type Rule, refuse, returnSuspects, sentenceCypher, type Views, viewsOf } from "./rule.js";
import { seedsOf } from "./seeds.js";

const ANCHOR = 0;

export function cardinalityRule(constraint: CardinalityConstraint, indexes: IndexSource): Rule {
  const links = linksFrom(constraint.path, [ANCHOR]);
  const views = (): Views => viewsOf(indexes, boundVariables(constraint.variables));
  const starts = constraint.variables.flatMap((_, variable) => start(constraint, views(), links, variable) ?? []);
  return { ...lockedChecks(constraint, constraint.path, ANCHOR, starts), judge: judge(constraint, views()) };
}

function start(
  constraint: CardinalityConstraint,
  views: Views,
  links: ReadonlyMap<number, Link>,
  variable: number,
): Start | undefined {
  const { path, variables, min, max } = constraint;
  const { now } = views;
  const selector = variableSelector(variables, path, variable);
  const labels = selector.labels.flat();
  const [gains, losses] = [variable === ANCHOR || max < Number.POSITIVE_INFINITY, variable !== ANCHOR && min > 0];
  // A node that comes or goes further down does so with the relationship that leads to it.
  const isRelationship = selector.kind === "relationship";
  const seeds = seedsOf(now.view, selector, {
    created: gains && (isRelationship || variable === ANCHOR),
    deleted: losses && isRelationship,
    added: gains ? labels : [],
    dropped: losses ? labels : [],
    provided: hangsOnOldNode(links.get(variable)),
  });
  const body = lines(
    climb(views, path, links, variable).cypher,
    where(testsOn(now, path, [ANCHOR])),
    `WITH * WHERE ${isOutOfBounds(constraint, now)}`,
    returnSuspects(variableOf(now, ANCHOR).name),
  );
  return seeds && { variable, event: "has changed", seeds, body };
}

function isOutOfBounds({ path, per, min, max }: CardinalityConstraint, now: Context): string {
  const counted = variableOf(now, (path.steps[0] as Step).variable).name;
  const hasMax = max < Number.POSITIVE_INFINITY;
  const matches = search(now, path, [ANCHOR], { areTested: true });
  const counts = block(
    "COLLECT",
    matches,
    per.length === 0
      ? `WITH DISTINCT ${counted} LIMIT ${hasMax ? max + 1 : min}\nRETURN count(*)`
      : `WITH ${per.map((variable) => variableOf(now, variable).name).join(", ")}, count(DISTINCT ${counted}) AS count\nRETURN count`,
  );
  const outside = anyOf([...(hasMax ? [`c > ${max}`] : []), ...(min > 0 ? [`c < ${min}`] : [])]);
  if (min === 0) return `any(c IN ${counts} WHERE ${outside})`;
  return `any(counts IN [${counts}] WHERE counts = [] OR any(c IN counts WHERE ${outside}))`;
}

function judge(constraint: CardinalityConstraint, { now, before }: Views): string {
  const { path, per, min, max } = constraint;
  const anchor = variableOf(now, ANCHOR).name;
  const counted = variableOf(now, (path.steps[0] as Step).variable).name;
  const group = `[${per.map((variable) => `elementId(${variableOf(now, variable).name})`).join(", ")}]`;
  const claims = (context: Context, isNow: number): string =>
    lines(
      search(context, path, [ANCHOR]),
      `RETURN ${group} AS group, elementId(${counted}) AS counted, ${isNow} AS now`,
    );
  const isFurtherOut = anyOf([
    ...(max < Number.POSITIVE_INFINITY ? [`g.count > ${max} AND g.count > g.was`] : []),
    ...(min > 0 ? [`g.count < ${min} AND (isNew OR g.count < g.was)`] : []),
  ]);
  const unmatched =
    "CASE WHEN none(g IN groups WHERE g.count > 0) AND (isNew OR groups <> []) THEN [{count: 0}] ELSE [] END";

  const named = (variable: number, id: string) => [`${pathNoun(constraint, variable)} `, { cypher: id }];
  const ofGroup = per.length > 0 ? [" for ", ...listed(per.map((v, at) => named(v, `offence.group[${at}]`)))] : [];
  const bound = `CASE WHEN offence.count < ${min} THEN 'least allowed is ${min}' ELSE 'most allowed is ${max}' END`;
  const body = lines(
    `UNWIND $tx.suspects AS ${anchor}`,
    `WITH *, NOT ${allOf(testsOn(before, path, [ANCHOR]))} AS isNew`,
    block(
      "CALL (*)",
      union([claims(now, 1), claims(before, 0)]),
      "WITH group, counted, max(now) AS isNow, 1 - min(now) AS wasBefore",
      "WITH group, sum(isNow) AS count, sum(wasBefore) AS was",
      "RETURN collect({group: group, count: count, was: was}) AS groups",
    ),
    `UNWIND [g IN groups WHERE g.count > 0 AND ${isFurtherOut}]${min > 0 ? `\n  + ${unmatched}` : ""} AS offence`,
    refuse(constraint, [
      ...named(ANCHOR, `elementId(${anchor})`),
      " has ",
      { cypher: "toString(offence.count)" },
      ` ${countedNoun(constraint)}`,
      { cypher: "CASE offence.count WHEN 1 THEN '' ELSE 's' END" },
      ...(per.length > 0 ? [{ cypher: `coalesce(${sentenceCypher(ofGroup)}, '')` }] : []),
      "; the ",
      { cypher: bound },
    ]),
  );
  return lines(before.view.preamble, body);
}
