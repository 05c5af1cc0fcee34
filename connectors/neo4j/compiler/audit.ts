/** For each constraint, queries that list all its violations. The database does the work, and only they come back. */
import {
  elementGroupId,
  listing,
  MEMBERS_LISTED_MAX,
  outOfBounds,
  type Reason,
  unsatisfiedMatch,
  type Violation,
  valueGroupId,
} from "../../../src/engine/violation.js";
import { matchForm } from "../../../src/graph/compare.js";
import { setProperty } from "../../../src/graph/elements.js";
import type { Value } from "../../../src/graph/values.js";
import type {
  CardinalityConstraint,
  Constraint,
  DependencyConstraint,
  GgdConstraint,
  Step,
  UniqueConstraint,
} from "../../../src/policy/model.js";
import { type LabelTest, labelTestOf } from "../../../src/policy/selectors.js";
import { block, lines, where } from "../cypher.js";
import { fromBolt, readable } from "../values.js";
import { Members } from "./members.js";
import { type IndexSource, Present } from "./present.js";
import { type Bound, boundVariables, type Context, Names, type View, variableOf } from "./scope.js";
import { search, testsOn, unsatisfiedFrom } from "./search.js";

export interface AuditQuery {
  readonly cypher: string;
  readonly violation: (row: unknown[]) => Violation;
}

export function auditQueries(constraint: Constraint, indexes: IndexSource): AuditQuery[] {
  const names = new Names();
  const variables = "variables" in constraint ? boundVariables(constraint.variables) : [];
  const context = { names, variables, view: new Present(names, indexes) };
  switch (constraint.kind) {
    case "key":
      return [groups(constraint, context), ...(constraint.properties.length > 0 ? [missing(constraint, context)] : [])];
    case "unique":
    case "dependency":
      return [groups(constraint, context)];
    case "cardinality":
      return [counts(constraint, context)];
    case "ggd":
      return [unsatisfied(constraint, context)];
  }
}

/** Binds `element` once to each that may pass the labels. */
function everyOne(view: View, element: Bound, labels: LabelTest): string {
  const hasAlternatives = labels.some((entry) => entry.length > 1);
  return lines(view.find(element, { labels, equal: new Map() }), hasAlternatives && `WITH DISTINCT ${element.name}`);
}

function firstIds(elements: string): string {
  return `COLLECT { UNWIND ${elements} AS e RETURN elementId(e) ORDER BY e LIMIT ${MEMBERS_LISTED_MAX} }`;
}

function groups(constraint: UniqueConstraint | DependencyConstraint, { view }: Context): AuditQuery {
  const members = new Members(constraint);
  const member = members.variable("member");
  const isDependency = constraint.kind === "dependency";
  const reason: Reason = isDependency ? "conflict" : "duplicate";
  const counted = isDependency ? members.variant(view, member, constraint.to) : "member";
  return {
    cypher: lines(
      everyOne(view, member, members.selector.labels),
      where(members.isMember(view, member)),
      `WITH ${members.tuple(view, member)} AS tuple, collect(member) AS members,`,
      `  count(${isDependency ? "DISTINCT " : ""}${counted}) AS count WHERE count > 1`,
      `RETURN [v IN tuple | ${readable("v")}] AS key, count, ${firstIds("members")} AS listed, size(members) AS size`,
    ),
    violation: (row) => {
      const [tuple, count, listed, size] = row as [unknown[], bigint, string[], bigint];
      const values = tuple.map((raw) => matchForm(fromBolt(raw) as Value) as Value);
      const key: Record<string, Value> = {};
      for (const [at, property] of members.on.entries()) setProperty(key, property, values[at]);
      const id = valueGroupId(constraint, reason, values);
      return { id, constraint, reason, count: Number(count), key, ...listing(member.kind, listed, Number(size)) };
    },
  };
}

function missing(constraint: UniqueConstraint, { view }: Context): AuditQuery {
  const members = new Members(constraint);
  const member = members.variable("member");
  const values = constraint.properties.map((property) => view.property(member, property));
  return {
    cypher: lines(
      everyOne(view, member, members.selector.labels),
      where(members.inScope(view, member)),
      `WITH member, size([v IN [${values.join(", ")}] WHERE v IS NULL]) AS count WHERE count > 0`,
      "RETURN elementId(member) AS id, count",
    ),
    violation: (row) => {
      const [element, count] = row as [string, bigint];
      const id = elementGroupId(constraint, "missing", [element]);
      return {
        id,
        constraint,
        reason: "missing",
        count: Number(count),
        key: {},
        ...listing(member.kind, [element], 1),
      };
    },
  };
}

function counts(constraint: CardinalityConstraint, context: Context): AuditQuery {
  const { path, per, min, max } = constraint;
  const anchor = variableOf(context, 0);
  const counted = variableOf(context, (path.steps[0] as Step).variable).name;
  const group = per.map((variable) => `elementId(${variableOf(context, variable).name})`);
  const matched = block(
    "COLLECT",
    search(context, path, [0], { areTested: true }),
    `WITH [${group.join(", ")}] AS ids, collect(DISTINCT ${counted}) AS counted`,
    "RETURN {ids: ids, counted: counted}",
  );
  return {
    cypher: lines(
      everyOne(context.view, anchor, labelTestOf(path, 0)),
      where(testsOn(context, path, [0])),
      `WITH ${anchor.name}, ${matched} AS groups`,
      "UNWIND CASE WHEN groups = [] THEN [{ids: [], counted: []}] ELSE groups END AS group",
      `WITH ${anchor.name}, group, size(group.counted) AS count`,
      `WHERE count < ${min}${Number.isFinite(max) ? ` OR count > ${max}` : ""}`,
      `RETURN [elementId(${anchor.name})] + group.ids AS ids, count, ${firstIds("group.counted")} AS listed`,
    ),
    violation: (row) => {
      const [ids, count, listed] = row as [string[], bigint, string[]];
      return outOfBounds(constraint, ids, Number(count), listed);
    },
  };
}

function unsatisfied(constraint: GgdConstraint, context: Context): AuditQuery {
  const ids = context.variables.slice(0, constraint.sourceVariables).map(({ name }) => `elementId(${name})`);
  return {
    cypher: lines(
      "WITH 1 AS start",
      unsatisfiedFrom(context, constraint, []),
      `RETURN DISTINCT [${ids.join(", ")}] AS ids`,
    ),
    violation: ([row]) => unsatisfiedMatch(constraint, row as string[]),
  };
}
