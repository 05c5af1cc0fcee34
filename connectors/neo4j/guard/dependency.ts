/** `dependency`: lock the groups that have got a member or a new right-hand side, then ask one member that has not changed. */
import { scopeNoun } from "../../../src/engine/describe.js";
import { listInWords } from "../../../src/graph/display.js";
import type { DependencyConstraint } from "../../../src/policy/model.js";
import { Members } from "../compiler/members.js";
import type { IndexSource } from "../compiler/present.js";
import { differInInstant } from "../compiler/values.js";
import { block, lines, union, where } from "../cypher.js";
import { arrivals, groupOf, shownTuple, tupleItems } from "./groups.js";
import { valueLocks } from "./locks.js";
import { changedElements } from "./past.js";
import { type Check, type Rule, refuse, returnSuspects, viewsOf } from "./rule.js";

export function dependencyRule(constraint: DependencyConstraint, indexes: IndexSource): Rule {
  const members = new Members(constraint);
  return { checks: [check(constraint, members, indexes)], judge: judge(constraint, members, indexes), lockedEnds: [] };
}

function check(constraint: DependencyConstraint, members: Members, indexes: IndexSource): Check {
  const { view } = viewsOf(indexes).now;
  const [element, other] = [members.variable("element"), members.variable("other")];
  const { list, signals } = arrivals(members, view);
  const variant = members.variant(view, other, constraint.to);
  // One old member that agrees shows that the group held this tuple before.
  const firstOld = block(
    "COLLECT",
    groupOf(constraint, members, view, other, "tuple"),
    where(["NOT other IN arrived"]),
    `RETURN ${variant} LIMIT 1`,
  );
  const cypher = lines(
    `WITH ${list} AS arrived`,
    block(
      "CALL (arrived)",
      "UNWIND arrived AS element",
      where(members.isMember(view, element)),
      `WITH ${members.tuple(view, element)} AS tuple, collect(DISTINCT ${members.variant(view, element, constraint.to)}) AS variants`,
      "RETURN collect([tuple, variants]) AS groups",
    ),
    valueLocks(constraint, "[g IN groups | g[0]]", "tuple", tupleItems(members, "tuple")),
    "UNWIND groups AS group",
    "WITH arrived, group[0] AS tuple, group[1] AS variants",
    `WHERE size(variants) > 1 OR any(old IN ${firstOld} WHERE old <> variants[0] OR ${differInInstant("old", "variants[0]")})`,
    returnSuspects("tuple"),
  );
  return { title: "elements that have come into scope or got new values", signals, cypher };
}

function judge(constraint: DependencyConstraint, members: Members, indexes: IndexSource): string {
  const { now, before } = viewsOf(indexes);
  const member = members.variable("member");
  const { kind, labels, properties } = members.selector;
  const inGroups = lines("UNWIND $tx.suspects AS tuple", groupOf(constraint, members, now.view, member, "tuple"));
  const body = lines(
    union([
      lines(
        inGroups,
        `RETURN tuple AS group, ${members.variant(now.view, member, constraint.to)} AS variant, 1 AS held, 0 AS old`,
      ),
      lines(
        union([
          lines(inGroups, "RETURN member"),
          `UNWIND ${changedElements(kind, labels, properties)} AS member RETURN member`,
        ]),
        where(members.isMember(before.view, member)),
        `RETURN ${members.tuple(before.view, member)} AS group, ${members.variant(before.view, member, constraint.to)} AS variant, 0 AS held, 1 AS old`,
      ),
    ]),
    "WITH group, variant, max(held) AS held, max(old) AS old WHERE held = 1",
    "WITH group, count(*) AS count, min(old) AS old WHERE count > 1 AND old = 0",
    refuse(constraint, [
      `${scopeNoun(constraint.scope)}s with `,
      ...shownTuple(members, "group"),
      " hold ",
      { cypher: "toString(count)" },
      ` different values of ${listInWords(constraint.to)}`,
    ]),
  );
  return lines(before.view.preamble, body);
}
