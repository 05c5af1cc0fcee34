/** Work follows the change: the same transaction takes the same steps, however much else the graph holds. */
import { describe, expect, it } from "vitest";
import type { GraphElement } from "../src/graph/elements.js";
import type { Constraint } from "../src/policy/model.js";
import { startedEngine } from "./support/engine.js";
import { changesBetween, node, type PlainGraph, relationship, withElements } from "./support/plain-graph.js";
import { constraintsOf, type Rule } from "./support/policy.js";

/** Above the 100 members that a violation lists, so that both graphs list equally many. */
const SMALL = 120;
const LARGE = 100 * SMALL;

interface Case {
  readonly title: string;
  readonly rule: Omit<Rule, "name">;
  /** One of the many pieces that the change has nothing to do with. Its ids are made from `id`. */
  readonly filler: (id: string, index: number) => GraphElement[];
  readonly before: PlainGraph;
  /** Added or replaced, and then taken back. */
  readonly written: PlainGraph;
  /** Of the write, then of taking it back. */
  readonly statuses: readonly [string, string];
}

function measure({ rule, filler, before, written }: Case, pieces: number) {
  const rest = Array.from({ length: pieces }, (_, index) => filler(`${1000 + index}`, index)).flat();
  const engine = startedEngine(constraintsOf([{ name: "rule", ...rule }]), [...before, ...rest]);
  const after = withElements(before, ...written);
  return [changesBetween(before, after), changesBetween(after, before)].map((changes) => {
    const workBefore = engine.work;
    const { events, drift } = engine.apply(changes);
    return { work: engine.work - workBefore, statuses: events.map(({ status }) => status).join(), drift };
  });
}

function expectSameWork(_title: string, testCase: Case): void {
  const small = measure(testCase, SMALL);
  expect(small.map(({ statuses }) => statuses)).toEqual(testCase.statuses);
  for (const step of small)
    expect(step).toMatchObject({ work: expect.toSatisfy((work) => work > 0), drift: undefined });
  expect(measure(testCase, LARGE)).toEqual(small);
}

const titled = (cases: readonly Case[]): [string, Case][] => cases.map((each) => [each.title, each]);

const OPENS = ["opened", "resolved"] as const;
const UPDATES = ["updated", "updated"] as const;
const QUIET = ["", ""] as const;

const KEY = { kind: "key", labels: ["Person"], properties: ["email"] };
const UNIQUE = { ...KEY, kind: "unique" };
const DEPENDENCY = { kind: "dependency", labels: ["Person"], from: ["zip"], to: ["city"] };
const ONE_HOP = { kind: "cardinality", path: "(:Student)-[:ENROLLS]->(:Course)", max: 1 };
const TWO_HOPS = { ...ONE_HOP, path: "(:Student)-[:ENROLLS]->(:Course)-[:HELD_IN]->(:Semester)" };
const RETURN_ROUTE = { kind: "ggd", match: "(a:Airport)-[:ROUTE]->(b:Airport)", require: "(b)-[:ROUTE]->(a)" };
const FOREIGN_KEY = { kind: "ggd", match: "(o:Order)", require: "(c:Customer)", ensure: "c.id = o.customer" };
const TWINS = { kind: "ggd", match: "(a:Person), (b:Lead)", require: "(a)-[:SAME_AS]->(b)" };

/** In pairs, so that the rest of the graph is full of violations too. */
function people(id: string, index: number): GraphElement[] {
  return [node(id, "Person", { email: `e${index >> 1}`, zip: `z${index >> 1}`, city: id })];
}

function leads(id: string, index: number): GraphElement[] {
  return [...people(id, index), node(`l${id}`, "Lead", { email: `e${index}`, name: "Ann" })];
}

function enrolments(id: string): GraphElement[] {
  return [
    node(id, "Student"),
    node(`c${id}`, "Course"),
    node(`t${id}`, "Semester"),
    relationship(id, id, "ENROLLS", `c${id}`),
    relationship(`h${id}`, `c${id}`, "HELD_IN", `t${id}`),
  ];
}

const ANN = node(1, "Person", { email: "ann", zip: "0150", city: "Oslo", name: "Ann" });
const CAMPUS = [
  node(1, "Student"),
  node(2, "Course"),
  node(3, "Course"),
  node(4, "Semester"),
  relationship(1, 1, "ENROLLS", 2),
  relationship(2, 2, "HELD_IN", 4),
];
const SECOND_ENROLMENT = relationship(3, 1, "ENROLLS", 3);
const SECOND_HELD_IN = relationship(4, 3, "HELD_IN", 4);

describe("with an unrelated graph 100 times larger", () => {
  const amongPeople = { filler: people, before: [ANN], statuses: OPENS };
  const onCampus = { filler: enrolments, statuses: OPENS };
  const amongLeads = { filler: leads, before: [ANN], statuses: OPENS };

  it.each(
    titled([
      { title: "key: a duplicate", rule: KEY, ...amongPeople, written: [{ ...ANN, id: "2" }] },
      { title: "key: a missing property", rule: KEY, ...amongPeople, written: [node(1, "Person")] },
      { title: "unique: a duplicate", rule: UNIQUE, ...amongPeople, written: [{ ...ANN, id: "2" }] },
      {
        title: "dependency: a conflict",
        rule: DEPENDENCY,
        ...amongPeople,
        written: [node(2, "Person", { zip: "0150", city: "Olso" })],
      },
      { title: "cardinality: one hop", rule: ONE_HOP, ...onCampus, before: CAMPUS, written: [SECOND_ENROLMENT] },
      {
        title: "cardinality: an anchor below the minimum",
        rule: { ...ONE_HOP, min: 1 },
        ...onCampus,
        before: [],
        written: [node(1, "Student")],
      },
      {
        title: "cardinality: the first of two hops",
        rule: TWO_HOPS,
        ...onCampus,
        before: [...CAMPUS, SECOND_HELD_IN],
        written: [SECOND_ENROLMENT],
      },
      {
        title: "cardinality: the second of two hops",
        rule: TWO_HOPS,
        ...onCampus,
        before: [...CAMPUS, SECOND_ENROLMENT],
        written: [SECOND_HELD_IN],
      },
      {
        title: "cardinality: a label in the middle of the path",
        rule: TWO_HOPS,
        ...onCampus,
        before: withElements(CAMPUS, node(3, []), SECOND_ENROLMENT, SECOND_HELD_IN),
        written: [node(3, "Course")],
      },
      {
        title: "ggd: a connected pattern",
        rule: RETURN_ROUTE,
        filler: (id) => [node(id, "Airport"), node(`b${id}`, "Airport"), relationship(id, id, "ROUTE", `b${id}`)],
        before: [node(1, "Airport"), node(2, "Airport")],
        written: [relationship(1, 1, "ROUTE", 2)],
        statuses: OPENS,
      },
      {
        title: "ggd: the target of a foreign key",
        rule: FOREIGN_KEY,
        filler: (id, index) => [node(id, "Order", { customer: index }), node(`c${id}`, "Customer", { id: 2 * index })],
        before: [node(1, "Order", { customer: "ann" })],
        written: [node(2, "Customer", { id: "ann" })],
        statuses: ["resolved", "opened"],
      },
      {
        title: "ggd: parts joined by equality",
        rule: { ...TWINS, where: "a.email = b.email" },
        ...amongLeads,
        written: [node(2, "Lead", { email: "ann" })],
      },
      {
        title: "ggd: parts joined by equality in lower case, and a distance",
        rule: { ...TWINS, where: ["levenshtein(a.name, b.name) <= 1", "a.email = toLower(b.email)"] },
        ...amongLeads,
        written: [node(2, "Lead", { email: "ANN", name: "Anne" })],
      },
    ]),
  )("%s takes the same work", expectSameWork);
});

describe("in a group 100 times larger", () => {
  const inCrowd = { filler: (id: string) => [{ ...ANN, id }], before: [], statuses: UPDATES };
  const dissenter = node(2, "Person", { zip: "0150", city: "Olso" });

  it.each(
    titled([
      { title: "key: one more duplicate", rule: KEY, ...inCrowd, written: [ANN] },
      { title: "unique: one more duplicate", rule: UNIQUE, ...inCrowd, written: [ANN] },
      { title: "unique: one more that is not listed", rule: UNIQUE, ...inCrowd, written: [{ ...ANN, id: "999999" }] },
      { title: "dependency: one more that agrees", rule: DEPENDENCY, ...inCrowd, written: [ANN], statuses: QUIET },
      {
        title: "dependency: one more in a conflict",
        rule: DEPENDENCY,
        ...inCrowd,
        before: [dissenter],
        written: [ANN],
      },
    ]),
  )("%s takes the same work", expectSameWork);
});

describe("at a node with 100 times more relationships", () => {
  const busyStudent = (id: string): GraphElement[] => [
    node(id, "Course"),
    relationship(id, 1, "ENROLLS", id),
    relationship(`h${id}`, id, "HELD_IN", 4),
  ];
  const atStudent = { filler: busyStudent, before: [...CAMPUS, SECOND_HELD_IN], written: [SECOND_ENROLMENT] };
  const atHub = {
    rule: RETURN_ROUTE,
    filler: (id: string) => [
      node(id, "Airport"),
      relationship(id, 1, "ROUTE", id),
      relationship(`b${id}`, id, "ROUTE", 1),
    ],
    before: [node(1, "Airport"), node(2, "Airport")],
    statuses: OPENS,
  };

  it.each(
    titled([
      {
        title: "cardinality: one more within the bound",
        rule: { ...ONE_HOP, max: 1e6 },
        ...atStudent,
        statuses: QUIET,
      },
      { title: "cardinality: one more above the bound", rule: ONE_HOP, ...atStudent, statuses: UPDATES },
      { title: "cardinality: one more first hop", rule: TWO_HOPS, ...atStudent, statuses: UPDATES },
      {
        title: "cardinality: one more second hop",
        rule: TWO_HOPS,
        filler: busyStudent,
        before: [...CAMPUS, SECOND_ENROLMENT],
        written: [SECOND_HELD_IN],
        statuses: UPDATES,
      },
      {
        title: "cardinality: one more in the middle of the path",
        rule: TWO_HOPS,
        filler: (id) => [node(id, "Student"), relationship(id, id, "ENROLLS", 3)],
        before: [...CAMPUS, SECOND_HELD_IN],
        written: [SECOND_ENROLMENT],
        statuses: OPENS,
      },
      { title: "ggd: one more that leaves it", ...atHub, written: [relationship(1, 1, "ROUTE", 2)] },
      { title: "ggd: one more that enters it", ...atHub, written: [relationship(1, 2, "ROUTE", 1)] },
      {
        title: "ggd: one more where any one would do",
        ...atHub,
        rule: { kind: "ggd", match: "(a:Airport)", require: "(a)-[:ROUTE]->(:Airport)" },
        written: [relationship(1, 1, "ROUTE", 2)],
        statuses: QUIET,
      },
    ]),
  )("%s takes the same work", expectSameWork);
});

describe("a hub whose one fitting neighbour is the last that a search comes to", () => {
  const rule = { name: "boss", kind: "ggd", match: "(p:P)-[:AT]->(c:Firm)", require: "(c)<-[:AT]-(:P {boss: true})" };
  const constraints = constraintsOf([rule]);
  const staff = (id: number, firm = 0, boss = id === 1) => [node(id, "P", { boss }), relationship(id, id, "AT", firm)];
  const firm = (size: number): PlainGraph => [
    node(0, "Firm"),
    ...Array.from({ length: size }, (_, index) => staff(index + 1)).flat(),
  ];

  it("is walked once, at the start and for later changes", () => {
    const [small, large] = [SMALL, LARGE].map((size) => {
      const engine = startedEngine(constraints, firm(size));
      const first = engine.work;
      engine.apply(changesBetween([], staff(size + 1)));
      return { perMember: Math.round(first / size), change: engine.work - first };
    });
    expect(large).toEqual(small);
  });

  it("is walked again when that neighbour changes, goes, or leaves its slot to another", () => {
    const rest = withElements(firm(40), node(99, "Firm")).filter(({ id }) => id !== "1");
    const graphs = [staff(1), staff(1, 0, false), staff(1), [], staff(1), [], staff(1, 99), [], staff(1)].map(
      (boss) => [...boss, ...rest],
    );
    const engine = startedEngine(constraints, graphs[0] as PlainGraph);
    const open = graphs.slice(1).map((graph, at) => {
      engine.apply(changesBetween(graphs[at] as PlainGraph, graph));
      return engine.openCount(constraints[0] as Constraint);
    });
    expect(open).toEqual([40, 0, 39, 0, 39, 39, 39, 0]);
  });
});
