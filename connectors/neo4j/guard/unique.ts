/** `unique` and `key`: lock the values that have arrived, then look for a twin in the index. */
import { scopeNoun } from "../../../src/engine/describe.js";
import type { UniqueConstraint } from "../../../src/policy/model.js";
import { Members } from "../compiler/members.js";
import { elementPattern, type IndexSource, type Present } from "../compiler/present.js";
import { Inexpressible } from "../compiler/scope.js";
import { allOf, anyOf, block, lines, where } from "../cypher.js";
import { arrivals, groupOf, shownTuple, tupleItems, underValues } from "./groups.js";
import { valueLocks } from "./locks.js";
import { type Check, type Rule, refuse, returnSuspects, type Sentence, sentenceCypher, viewsOf } from "./rule.js";

export function uniqueRule(constraint: UniqueConstraint, indexes: IndexSource): Rule {
  const members = new Members(constraint);
  return { checks: [check(constraint, members, indexes)], judge: judge(constraint, members, indexes), lockedEnds: [] };
}

function check(constraint: UniqueConstraint, members: Members, indexes: IndexSource): Check {
  const { view } = viewsOf(indexes).now;
  const element = members.variable("element");
  const { list, signals } = arrivals(members, view);
  const hasTwin = `CASE WHEN tuple IS NULL THEN ${constraint.kind === "key"} ELSE ${twinTest(constraint, members, view)} END`;
  const cypher = lines(
    `UNWIND ${list} AS element`,
    "WITH DISTINCT element",
    element.kind === "relationship" && where(members.inScope(view, element)),
    `WITH collect([element, CASE WHEN ${allOf(members.isGrouped(view, element))} THEN ${members.tuple(view, element)} END]) AS arrivals`,
    valueLocks(constraint, "[a IN arrivals WHERE a[1] IS NOT NULL | a[1]]", "tuple", tupleItems(members, "tuple")),
    "UNWIND arrivals AS arrival",
    // Once for each value: a seek reads all that the transaction has written under it.
    "WITH arrival[1] AS tuple, collect(arrival[0]) AS elements",
    `WITH tuple, elements, elements[0] AS element WHERE ${hasTwin}`,
    "UNWIND elements AS suspect",
    returnSuspects("suspect"),
  );
  return { title: "elements that have come into scope or got new values", signals, cypher };
}

function twinTest(constraint: UniqueConstraint, members: Members, view: Present): string {
  if (members.on.length === 0) return `${groupSize(constraint, members, view)} > 1`;
  const twin = members.variable("twin");
  const another = (found: string): string => block("EXISTS", found, where(["twin <> element"]), "RETURN 1");
  const exact = another(groupOf(constraint, members, view, twin, "tuple"));
  const { labels } = members.selector;
  if (labels.length < 2) return exact;
  // An index has one label. If any label's index holds no namesake, those in the others need not be read.
  const quick = labels.map((entry) => another(underValues(constraint, members, view, twin, "tuple", [entry])));
  return `CASE ${quick.map((test) => `WHEN NOT ${test} THEN false`).join("\n")}\nELSE ${exact} END`;
}

function groupSize(constraint: UniqueConstraint, members: Members, view: Present): string {
  const twin = members.variable("twin");
  if (members.on.length > 0)
    return block("COUNT", groupOf(constraint, members, view, twin, "tuple"), "RETURN DISTINCT twin");
  const labels = members.selector.labels.flat();
  if (labels.length !== 1 || constraint.whenPresent.length > 0) {
    throw new Inexpressible("it has no property to look up, and Neo4j keeps a count only for a single label or type");
  }
  return `COUNT { ${elementPattern({ ...twin, name: "" }, labels[0])} }`;
}

function judge(constraint: UniqueConstraint, members: Members, indexes: IndexSource): string {
  const { now, before } = viewsOf(indexes);
  const element = members.variable("element");
  const noun = scopeNoun(constraint.scope);
  const stayed = allOf([...members.isMember(before.view, element), `${members.tuple(before.view, element)} = tuple`]);
  const count = { cypher: "toString(count)" };
  const duplicate: Sentence =
    members.on.length === 0
      ? ["there are ", count, ` ${noun}s, and at most one may exist`]
      : [count, ` ${noun}s share `, ...shownTuple(members, "tuple")];

  const wasOutside = `NOT ${allOf(members.inScope(before.view, element))}`;
  const missing = (constraint.kind === "key" ? members.on : []).map((property) => {
    const isNewly = anyOf([wasOutside, `${before.view.property(element, property)} IS NOT NULL`]);
    const sentence = [`${noun} `, { cypher: "elementId(element)" }, ` lacks the key property ${property}`];
    return `WHEN ${now.view.property(element, property)} IS NULL AND ${isNewly} THEN ${sentenceCypher(sentence)}`;
  });
  const hasJoined = `${allOf(members.isGrouped(now.view, element))} AND NOT ${stayed}`;
  const body = lines(
    "UNWIND $tx.suspects AS element",
    `WITH *, ${members.tuple(now.view, element)} AS tuple`,
    `WITH *, CASE WHEN ${hasJoined} THEN ${groupSize(constraint, members, now.view)} END AS count`,
    `WITH CASE WHEN count > 1 THEN ${sentenceCypher(duplicate)}`,
    ...missing,
    "END AS sentence WHERE sentence IS NOT NULL",
    refuse(constraint, [{ cypher: "sentence" }]),
  );
  return lines(before.view.preamble, body);
}
