/** `ggd`: a match of the source can only become unsatisfied by being new, or by losing its match of the target. */
import { ggdFailing } from "../../../src/engine/describe.js";
import type { GgdConstraint, Pattern } from "../../../src/policy/model.js";
import {
  frontierOf,
  joinPatterns,
  labelTestOf,
  patternVariables,
  targetSelector,
  variableSelector,
} from "../../../src/policy/selectors.js";
import { type Link, linksFrom } from "../compiler/links.js";
import type { IndexSource } from "../compiler/present.js";
import { boundVariables, type Context, Inexpressible, variableOf } from "../compiler/scope.js";
import { bindEnds, hasMatch, stepNames, testsOn, unsatisfiedFrom } from "../compiler/search.js";
import { allOf, lines } from "../cypher.js";
import { deleted } from "./changes.js";
import { climb, hangsOnOldNode } from "./climb.js";
import { lockedChecks, type Start } from "./pattern-checks.js";
import { type Rule, refuse, returnSuspects, type Views, viewsOf } from "./rule.js";
import { seedsOf } from "./seeds.js";

export function ggdRule(constraint: GgdConstraint, indexes: IndexSource): Rule {
  const { source, target, variables } = constraint;
  const frontier = frontierOf(constraint);
  const root = frontier.find((variable) => variables[variable]?.kind === "node") ?? 0;
  const [sourceLinks, targetLinks] = [connected(source, [root]), connected(target, frontier)];
  const views = (): Views => viewsOf(indexes, boundVariables(variables));
  const starts = [
    ...patternVariables(source).flatMap(
      (variable) => gain(constraint, views(), sourceLinks.get(variable), variable) ?? [],
    ),
    ...patternVariables(target).flatMap((variable) => loss(constraint, views(), targetLinks, variable) ?? []),
  ];
  return { ...lockedChecks(constraint, joinPatterns(source, target), root, starts), judge: judge(constraint, views()) };
}

function connected(pattern: Pattern, roots: readonly number[]): Map<number, Link> {
  const links = linksFrom(pattern, roots);
  if (patternVariables(pattern).every((variable) => roots.includes(variable) || links.has(variable))) return links;
  throw new Inexpressible(
    "parts of its pattern are joined by neither a relationship nor an equality of two properties, so each commit would need a scan",
  );
}

function suspectsFrom(constraint: GgdConstraint, now: Context, bound: readonly number[]): string {
  const match = now.variables.slice(0, constraint.sourceVariables).map(({ name }) => name);
  return lines(unsatisfiedFrom(now, constraint, bound), returnSuspects(`[${match.join(", ")}]`));
}

/** An element that comes or goes does so with the relationship that leads to it, if one does. */
function standsAlone(constraint: GgdConstraint, variable: number, link: Link | undefined): boolean {
  return !link || "join" in link || constraint.variables[variable]?.kind === "relationship";
}

function gain(constraint: GgdConstraint, { now }: Views, link: Link | undefined, variable: number): Start | undefined {
  const selector = variableSelector(constraint.variables, constraint.source, variable);
  const seeds = seedsOf(now.view, selector, {
    created: standsAlone(constraint, variable, link),
    added: selector.labels.flat(),
    provided: hangsOnOldNode(link),
  });
  return seeds && { variable, event: "may be in a new match", seeds, body: suspectsFrom(constraint, now, [variable]) };
}

function loss(
  constraint: GgdConstraint,
  views: Views,
  links: ReadonlyMap<number, Link>,
  variable: number,
): Start | undefined {
  const { source, target, sourceVariables } = constraint;
  const { now, before } = views;
  const link = links.get(variable);
  const seeds = seedsOf(now.view, targetSelector(constraint, variable), {
    // An element of the source that goes takes its matches along.
    deleted: link !== undefined && standsAlone(constraint, variable, link),
    dropped: labelTestOf(target, variable).flat(),
    provided: hangsOnOldNode(link),
  });
  if (!seeds) return undefined;
  const step = link && "step" in link && link.step.variable === variable ? link.step : undefined;
  let body: string;
  if (step && step.from < sourceVariables && step.to < sourceVariables) {
    // Both ends are known, which spares a hub the reading of all its matches.
    const names = stepNames(now, step);
    const ends = [...new Set([names.from, names.to])].join(", ");
    body = lines(
      bindEnds(now.names, step, names, { from: false, to: false }),
      `WITH DISTINCT ${ends} WHERE none(n IN [${ends}] WHERE n IN ${deleted("node")})`,
      // Without a barrier the next tests might be made first, on a deleted node.
      `WITH DISTINCT ${ends}`,
      suspectsFrom(constraint, now, [step.from, step.to]),
    );
  } else {
    const { cypher, root } = climb(views, joinPatterns(source, target), links, variable);
    body = lines(cypher, suspectsFrom(constraint, now, [root]));
  }
  return { variable, event: "may have left what is required", seeds, preamble: before.view.preamble, body };
}

function judge(constraint: GgdConstraint, { before }: Views): string {
  const source = patternVariables(constraint.source);
  const nameOf = (variable: number): string => variableOf(before, variable).name;
  const named = source.filter((variable) => constraint.variables[variable]?.named);
  const shown = (named.length > 0 ? named : source).flatMap((variable, at) => [
    `${at === 0 ? "" : ", "}${named.length > 0 ? `${constraint.variables[variable]?.name} = ` : ""}`,
    { cypher: `elementId(${nameOf(variable)})` },
  ]);
  const body = lines(
    "UNWIND $tx.suspects AS suspect",
    `WITH *, ${source.map((variable) => `suspect[${variable}] AS ${nameOf(variable)}`).join(", ")}`,
    `WHERE CASE WHEN ${allOf(testsOn(before, constraint.source, source))}`,
    `THEN ${hasMatch(before, constraint.target, frontierOf(constraint))} ELSE true END`,
    refuse(constraint, ["the match of ", ...shown, ` ${ggdFailing(constraint)}`]),
  );
  return lines(before.view.preamble, body);
}
