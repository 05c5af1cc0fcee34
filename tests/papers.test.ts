/**
 * The papers' worked examples, each put to the engine and to the oracle. The files in `policies/` name the papers.
 * The graphs are ours, built to have what each paper's text says of its figures.
 */
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import type { Violation } from "../src/engine/violation.js";
import type { GraphElement } from "../src/graph/elements.js";
import type { Constraint } from "../src/policy/model.js";
import { put, repaired, watched } from "./support/enforce.js";
import { startedEngine } from "./support/engine.js";
import { offencesOf, violationsOf } from "./support/oracle.js";
import {
  changesBetween,
  node,
  type PlainGraph,
  relationship,
  withElements,
  without,
  withProperties,
} from "./support/plain-graph.js";
import { constraintsOf, EXAMPLES, exampleConstraints, type Rule } from "./support/policy.js";
import { shapeOf } from "./support/shape.js";

function lines(violations: Iterable<Violation>): string[] {
  return [...violations].map(({ constraint, reason, nodes }) => `${constraint.name}: ${reason} ${nodes}`).sort();
}

function violations(constraints: readonly Constraint[], graph: PlainGraph): string[] {
  const found = lines(startedEngine(constraints, graph).violations());
  expect(lines(violationsOf(graph, constraints))).toEqual(found);
  return found;
}

function offences(constraints: readonly Constraint[], before: PlainGraph, ...written: GraphElement[]): string[] {
  return offencesOfStep(constraints, before, withElements(before, ...written));
}

function offencesOfStep(constraints: readonly Constraint[], before: PlainGraph, after: PlainGraph): string[] {
  const verdict = startedEngine(constraints, before).apply(changesBetween(before, after));
  const found = lines(verdict.offences.map(({ violation }) => violation));
  expect(lines(offencesOf(before, after, constraints))).toEqual(found);
  return found;
}

/** A constraint named after its kind. Lists are written with spaces. */
function rule(kind: string, fields: Record<string, string>): readonly Constraint[] {
  const lists = Object.entries(fields).map(([field, names]) => [field, names.split(" ")]);
  return constraintsOf([{ name: kind, kind, ...Object.fromEntries(lists) }]);
}

function range(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}

describe("Neo4j Keys", () => {
  const policy = exampleConstraints("helpline-keys.yaml");
  const sigma = policy.slice(0, 3);
  const key = (labels: string, properties: string) => rule("key", { labels, properties });
  const BOTH = ["Helpline", "Complaints"];
  const homer = node(1, "Helpline", { no: 1, name: "Homer", phone: "000-888" });
  const staff = [
    homer,
    node(2, "Complaints", { name: "Marge", email: "marge@example.org" }),
    node(3, BOTH, { no: 2, name: "Homer", phone: "888-000", email: "desk@example.org", expertise: "safety" }),
    node(4, BOTH, { no: 3, name: "Marge", phone: "888-000", email: "desk@example.org", expertise: "art" }),
  ];

  it("Example 1: the staff graph meets the policy", () => {
    expect(violations(policy, staff)).toEqual([]);
  });

  it.each([
    ["Helpline", "no expertise", "missing 1"],
    ["Helpline", "name", "duplicate 1,3"],
    ["Helpline", "phone", "duplicate 3,4"],
    ["Complaints", "name", "duplicate 2,4"],
    ["Complaints", "email", "duplicate 3,4"],
    ["Helpline Complaints", "phone email", "duplicate 3,4"],
  ])("Example 1: %s has no key (%s)", (labels, properties, found) => {
    expect(violations(key(labels, properties), staff)).toEqual([`key: ${found}`]);
  });

  it.each([
    ["Examples 2 and 3", "Helpline", "no name"],
    ["Examples 2 and 3", "Helpline Complaints", "name phone email"],
    ["Example 4", "Helpline", "no name phone"],
    ["Example 4", "Helpline Complaints", "no name phone email"],
    ["Example 6", "Helpline Complaints", "no email"],
  ])("%s: the implied key of %s on (%s) holds wherever the given ones do", (_example, labels, properties) => {
    const implied = key(labels, properties);
    // Every way for a second node to copy, change or lack each property of the first.
    const names = ["no", "name", "phone", "email"];
    const pairs = range(0, 3 ** names.length).map((choice) => {
      const values = names.map((name, at) => [name, [0, 1, undefined][Math.floor(choice / 3 ** at) % 3]]);
      const first = node(1, BOTH, { no: 0, name: 0, phone: 0, email: 0 });
      return [first, withProperties({ ...first, id: "2" }, Object.fromEntries(values))];
    });
    const models = [staff, ...pairs].filter((graph) => violations(sigma, graph).length === 0);
    expect(models).toHaveLength(6);
    expect(models.flatMap((graph) => violations(implied, graph))).toEqual([]);
  });

  it("Examples 5 and 6: a superset of a key fails on one node that lacks a property", () => {
    const witness = [node(1, "Helpline", { no: 0, name: 0, phone: 0 })];
    expect(violations(sigma, witness)).toEqual([]);
    expect(violations(key("Helpline", "no expertise"), witness)).toEqual(["key: missing 1"]);
  });

  it("Example 5: two nodes show that phone and email are no key of both desks", () => {
    const witness = [0, 1].map((n) => node(n, BOTH, { no: n, name: n, phone: 0, email: 0 }));
    expect(violations(sigma, witness)).toEqual([]);
    expect(violations(key("Helpline Complaints", "phone email"), witness)).toEqual(["key: duplicate 0,1"]);
  });

  it.each([
    ["creating a node with no phone", node(5, "Helpline", { no: 4, name: "Bart", expertise: "pranks" }), "missing 5"],
    ["removing a phone", withProperties(homer, { phone: undefined }), "missing 1"],
    ["taking a namesake's phone", withProperties(homer, { phone: "888-000" }), "duplicate 1,3"],
  ])("section 5.1: %s offends", (_write, written, found) => {
    expect(offences(policy, staff, written)).toEqual([`helpline-name-and-phone: ${found}`]);
  });
});

describe("Uniqueness Constraints on Property Graphs", () => {
  const policy = exampleConstraints("movie-uniqueness.yaml");
  const BOTH = ["Actor", "Director"];
  const sparseSinger = node(32342, BOTH, { name: "Marc Singer", tmdbId: "1081559" });
  const people = [
    node(14463, BOTH, { name: "Marc Singer", tmdbId: "35350", bornIn: "Vancouver, British Columbia, Canada" }),
    sparseSinger,
    node(32469, "Actor", { name: "Sam Jones", bornIn: "here" }),
    node(32533, "Actor", { name: "Sam Jones", bornIn: "there" }),
    node(26551, "Director", { name: "Tom Holland", bornIn: "here" }),
    node(32791, "Director", { name: "Tom Holland", bornIn: "there" }),
  ];
  const nameKey = rule("key", { labels: "Actor Director", properties: "name" });
  const compositeKey = rule("key", { labels: "Actor Director", properties: "name bornIn" });

  it("section 2: the embedded constraint holds where neither key does", () => {
    expect(violations(policy, people)).toEqual([]);
    expect(violations(nameKey, people)).toEqual(["key: duplicate 14463,32342"]);
    expect(violations(compositeKey, people)).toEqual(["key: missing 32342"]);
  });

  it.each([
    ["Actor", "32469,32533"],
    ["Director", "26551,32791"],
  ])("section 2: it fails for the single label %s", (labels, nodes) => {
    const single = rule("unique", { labels, properties: "name", whenPresent: "bornIn" });
    expect(violations(single, people)).toEqual([`unique: duplicate ${nodes}`]);
  });

  it("section 4.3: the name is a key once the older copy is gone", () => {
    expect(violations(nameKey, without(people, sparseSinger))).toEqual([]);
  });

  it("section 5.1: a node with no birthplace offends the key, and no uniqueness constraint", () => {
    const newcomer = node(1, BOTH, { name: "Billy Jean" });
    expect(offences([...policy, ...compositeKey], people, newcomer)).toEqual(["key: missing 1"]);
  });

  it("sections 5.1 and 6.1: a second birthplace passes the composite constraint and offends the embedded one", () => {
    const written = withProperties(sparseSinger, { bornIn: "Vancouver" });
    expect(offences(policy, people, written)).toEqual(["actor-director-name: duplicate 14463,32342"]);
  });
});

describe("Normalizing Property Graphs, section 2", () => {
  const policy = exampleConstraints("event-dependencies.yaml");
  const show = { name: "No Socks", company: "Cactus", venue: "Vault" };
  const planned = node(2, "Event", { ...show, time: "07/01" });
  const confirmed = node(3, ["Event", "Confirmed"], { ...show, time: "06/01" });
  const events = [node(1, "Person"), planned, confirmed, relationship(1, 1, "ATTENDS", 3)];
  const givesTime = { from: "name company", to: "time" };

  it("the Event graph meets its rules, and the uniqueness of time and venue that they imply", () => {
    const implied = rule("unique", { labels: "Event", properties: "time venue", whenPresent: "name company" });
    expect(violations([...policy, ...implied], events)).toEqual([]);
  });

  it("a dependency holds where uniqueness of its left side does not", () => {
    const dependency = rule("dependency", { labels: "Event", from: "name company", to: "venue" });
    const unique = rule("unique", { labels: "Event", properties: "name company", whenPresent: "venue" });
    expect(violations([...dependency, ...unique], events)).toEqual(["unique: duplicate 2,3"]);
  });

  it("the rule for confirmed events fails without its second label", () => {
    const wider = rule("dependency", { labels: "Event", ...givesTime, whenPresent: "venue" });
    expect(violations(wider, events)).toEqual(["dependency: conflict 2,3"]);
  });

  it("a confirmed event with no venue escapes that rule, but not one that asks for no venue", () => {
    const changed = withElements(
      events,
      withProperties({ ...planned, labels: confirmed.labels }, { venue: undefined }),
    );
    const wider = rule("dependency", { labels: "Event Confirmed", ...givesTime });
    expect(violations([...policy, ...wider], changed)).toEqual(["dependency: conflict 2,3"]);
  });

  it("the company is redundant: it can change only on all the nodes at once", () => {
    const sold = [planned, confirmed].map((event) => withProperties(event, { company: "Fern" }));
    for (const one of sold) expect(offences(policy, events, one)).toEqual(["event-name-gives-company: conflict 2,3"]);
    expect(offences(policy, events, ...sold)).toEqual([]);
  });

  it.each([
    ["event-company-and-time: duplicate 3,4", node(4, "Event", { company: "Cactus", time: "06/01" })],
    [
      "event-name-and-time-give-venue: conflict 3,4",
      node(4, "Event", { name: show.name, time: "06/01", venue: "Barn" }),
    ],
    ["event-time-and-venue-give-name: conflict 3,4", node(4, "Event", { name: "Hats", time: "06/01", venue: "Vault" })],
    ["confirmed-event-has-one-time: conflict 2,3", { ...planned, labels: confirmed.labels }],
  ])("each rule can be broken alone: %s", (found, written) => {
    expect(offences(policy, events, written)).toEqual([found]);
  });
});

describe("k-vertex cardinality constraints", () => {
  const policy = exampleConstraints("course-cardinality.yaml");
  const only = (name: string) => policy.filter((constraint) => constraint.name === name);
  const linked = (id: number, label: string, type: string): GraphElement[] => [
    node(id, label),
    relationship(id, 1, type, id),
  ];

  it("BR1: the 151st student is one too many", () => {
    const student = (id: number) => linked(id, "Student", "ENROLLED_BY");
    const full = [node(1, "Course"), ...range(2, 150).flatMap(student)];
    expect(violations(only("course-size"), full)).toEqual([]);
    expect(offences(only("course-size"), full, ...student(152))).toEqual(["course-size: above-max 1"]);
  });

  it.each([
    [0, ["course-teachers: below-min 1"]],
    [1, []],
    [2, []],
    [3, ["course-teachers: above-max 1"]],
  ])("BR2: a course created with %i teachers", (teachers, found) => {
    const staff = range(2, teachers).flatMap((id) => linked(id, "Professor", "TAUGHT_BY"));
    expect(offences(policy, [], node(1, "Course"), ...staff)).toEqual(found);
  });

  describe.each([
    ["BR3", "teaching-load", 2, ["Professor", "TEACHES", "Course", "HELD_IN", "Semester"]],
    ["BR4", "study-load", 3, ["Student", "ENROLLS", "Course", "HELD_IN", "Semester"]],
    ["withdrawals per day", "daily-withdrawals", 5, ["Client", "MAKES", "Withdrawal", "IN_DAY", "Day"]],
  ] as const)("%s", (_title, name, max, [anchor, counted, item, during, period]) => {
    const itemIn = (periodId: number) => (id: number) => [
      ...linked(id, item, counted),
      relationship(100 + id, id, during, periodId),
    ];
    const full = [
      ...[node(1, anchor), node(2, period), node(3, period)],
      ...range(10, max).flatMap(itemIn(2)),
      ...range(20, max).flatMap(itemIn(3)),
    ];

    it("allows the maximum in each of two periods, which a one-step rule would not", () => {
      const total = constraintsOf([
        { name: "total", kind: "cardinality", path: `(:${anchor})-[:${counted}]->()`, max },
      ]);
      expect(violations([...only(name), ...total], full)).toEqual(["total: above-max 1"]);
    });

    it("counts each anchor apart", () => {
      const other = [
        node(4, anchor),
        node(30, item),
        relationship(30, 4, counted, 30),
        relationship(31, 30, during, 2),
      ];
      expect(offences(only(name), full, ...other)).toEqual([]);
    });

    it("refuses one more in a period", () => {
      expect(offences(only(name), full, ...itemIn(3)(30))).toEqual([`${name}: above-max 1,3`]);
    });

    it("refuses a move to a full period", () => {
      const lifted = without(full, { kind: "relationship", id: "120" });
      const moved = withElements(lifted, relationship(200, 20, during, 2));
      expect(offencesOfStep(only(name), full, moved)).toEqual([`${name}: above-max 1,2`]);
    });
  });
});

describe("Graph Generating Dependencies", () => {
  const policy = exampleConstraints("generating-dependencies.yaml");

  const rules: Rule[] = parse(readFileSync(new URL("generating-dependencies.yaml", EXAMPLES), "utf8")).constraints;
  const repairing = rules.map((one) => ({ ...one, action: "repair", allowMerge: one.ensure === "work = home" }));
  const unsigned = (graph: PlainGraph) => graph.map((element) => withProperties(element, { _graphwarden: undefined }));

  /** Each graph has matches that break the rule, and near misses that do not. `watch` and `repair` must both give `mended`. */
  async function expectRepaired(graph: PlainGraph, found: string[], mended: PlainGraph): Promise<void> {
    expect(violations(policy, graph)).toEqual(found);
    expect(violations(policy, mended)).toEqual([]);
    for (const result of [await watched(repairing, [], [put(...graph)]), await repaired(repairing, graph)]) {
      expect(shapeOf(unsigned(result.graph))).toEqual(shapeOf(mended));
    }
  }

  function expectMended(graph: PlainGraph, found: string[], ...generated: GraphElement[]): Promise<void> {
    return expectRepaired(graph, found, [...graph, ...generated]);
  }

  it("the introduction: colleagues with one name and address are linked", async () => {
    const twins = [1, 2, 3].map((id) => node(id, "Person", { name: "Ann", address: "1 Main St" }));
    const jobs = [
      relationship(1, 1, "WORKS_AT", 4),
      relationship(2, 2, "WORKS_AT", 4),
      relationship(3, 3, "WORKS_AT", 5),
    ];
    await expectMended(
      [...twins, node(4, "Company"), node(5, "Company"), ...jobs],
      ["link-colleague-twins: unsatisfied 1,4,2", "link-colleague-twins: unsatisfied 2,4,1"],
      relationship(4, 1, "SAME_AS", 2),
      relationship(5, 2, "SAME_AS", 1),
    );
  });

  it("Example 1: the school's name may be one edit off, and not two", async () => {
    const graph = [
      node(1, "Teacher"),
      node(2, "Student", { type: "high school", school: "Northside" }),
      node(3, "Student", { type: "college", school: "Elsewhere" }),
      node(4, "HighSchool", { name: "Southside" }),
      relationship(1, 1, "TEACHES", 2),
      relationship(2, 1, "TEACHES", 3),
      relationship(3, 1, "WORKS", 4),
    ];
    expect(violations(policy, withElements(graph, node(4, "HighSchool", { name: "Nortside" })))).toEqual([]);
    await expectMended(
      graph,
      ["teacher-works-at-pupils-school: unsatisfied 1,2"],
      node(5, "HighSchool", { name: "Northside" }),
      relationship(4, 1, "WORKS", 5),
    );
  });

  it("Example 2: a department manages the projects that name it within two edits", async () => {
    const graph = [
      node(1, "Department", { name: "Physics" }),
      node(2, "Project", { department: "Fysics" }),
      node(3, "Project", { department: "Fysic" }),
      node(4, "Project"),
    ];
    await expectMended(graph, ["department-manages-its-projects: unsatisfied 2,1"], relationship(1, 1, "MANAGES", 2));
  });

  it("Example 3: a relationship's property decides whether the rule applies", async () => {
    const graph = [
      ...[node(1, "Article"), node(2, "Article"), node(3, "Person"), node(4, "Theme", { type: "sport" })],
      relationship(1, 1, "MENTIONS", 3, { times: 11 }),
      relationship(2, 2, "MENTIONS", 3, { times: 10 }),
      relationship(3, 1, "HAS_THEME", 4),
    ];
    await expectMended(
      graph,
      ["article-about-a-person: unsatisfied 1,3"],
      node(5, "Theme", { type: "human" }),
      relationship(4, 1, "HAS_THEME", 5),
    );
  });

  it("Example 4: two cities at one place must be one node", async () => {
    const place = { latitude: 51.44, longitude: 5.47 };
    const graph = [
      ...[node(1, "Person"), node(2, "Person"), node(3, "City", place), node(4, "City", place)],
      ...[relationship(1, 1, "WORKS_IN", 3), relationship(2, 1, "LIVES_IN", 4)],
      ...[relationship(3, 2, "WORKS_IN", 3), relationship(4, 2, "LIVES_IN", 3)],
    ];
    expect(violations(policy, withElements(graph, node(4, "City", { ...place, longitude: 5.48 })))).toEqual([]);
    const merged = [...without(graph, node(4, "City")), relationship(2, 1, "LIVES_IN", 3)];
    await expectRepaired(graph, ["one-city-at-one-place: unsatisfied 3,1,4"], merged);
  });

  it("Example 5: matching entities of two sources are linked", async () => {
    const graph = [
      node(1, "Customer", { name: "Ann Lee", born: 1980 }),
      node(2, "Account", { holder: "ANNE LEE", born: 1980 }),
      node(3, "Account", { holder: "Ann Lee", born: 1955 }),
    ];
    await expectMended(graph, ["link-customer-to-account: unsatisfied 1,2"], relationship(1, 1, "SAME_AS", 2));
  });

  it("Example 6: a new node sums up a purchase that two sources model differently", async () => {
    const purchase = { date: "2020-06-15", productCode: "P7" };
    const graph = [
      node(1, "Customer", { email: "ann@example.org" }),
      node(2, "Product", { code: "P7" }),
      node(3, "Account", { email: "ann@example.org" }),
      node(4, "Sale", purchase),
      node(5, "Sale", { ...purchase, date: "2020-06-16" }),
      relationship(1, 1, "BOUGHT", 2, { date: purchase.date }),
      relationship(2, 3, "PLACED", 4),
      relationship(3, 3, "PLACED", 5),
    ];
    const summary = [
      node(6, "Purchase", purchase),
      relationship(4, 6, "MADE_BY", 1),
      relationship(5, 6, "RECORDED_AS", 4),
    ];
    await expectMended(graph, ["summarize-purchase: unsatisfied 1,2,3,4"], ...summary);
  });
});
