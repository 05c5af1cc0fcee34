/** What `demo` plays: a small school, its policy, and a day's transactions. */
import type { GraphElement, GraphNode, GraphRelationship, Properties } from "../graph/elements.js";
import type { Change } from "../graph/transaction.js";

export const DEMO_POLICY = `version: 1
constraints:
  - name: student-number
    kind: key
    labels: [Student]
    properties: [number]
    action: reject

  - name: verified-email
    kind: unique
    labels: [Student]
    properties: [email]
    whenPresent: [verified]

  - name: zip-gives-city
    kind: dependency
    labels: [Student]
    from: [zip]
    to: [city]
    severity: warning

  - name: two-courses-a-term
    kind: cardinality
    path: (s:Student)-[:ENROLLS]->(:Course)-[:HELD_IN]->(t:Term)
    max: 2
    action: reject

  - name: students-can-read-their-courses
    kind: ggd
    match: (s:Student)-[:ENROLLS]->(c:Course)
    require: (s)-[:CAN_READ]->(c)
    action: repair
`;

export function node(id: string, label: string, properties: Properties): GraphNode {
  return { kind: "node", id, labels: [label], properties };
}

export function link(start: string, type: string, end: string): GraphRelationship {
  return { kind: "relationship", id: `${start}-${type.toLowerCase()}-${end}`, type, start, end, properties: {} };
}

export function create(after: GraphElement): Change {
  return { before: undefined, after };
}

export function set(before: GraphNode, properties: Properties): Change {
  return { before: { ...before, properties: {} }, after: { ...before, properties } };
}

const ada = node("ada", "Student", { number: 1, email: "ada@example.org", verified: true, zip: "0150", city: "Oslo" });
const bo = node("bo", "Student", { number: 2, email: "ada@example.org", zip: "0150", city: "Oslo" });
const courses = ["algebra", "biology", "chemistry"];

export const DEMO_GRAPH: readonly GraphElement[] = [
  ada,
  bo,
  node("spring", "Term", {}),
  ...courses.flatMap((id) => [node(id, "Course", {}), link(id, "HELD_IN", "spring")]),
  link("ada", "ENROLLS", "algebra"),
  link("ada", "CAN_READ", "algebra"),
];

export interface Scene {
  readonly narration: string;
  readonly changes: readonly Change[];
}

export const DEMO_SCENES: readonly Scene[] = [
  { narration: "A typo: one zip code now has two cities. The rule only flags.", changes: [set(bo, { city: "Olso" })] },
  { narration: "Someone corrects it.", changes: [set(bo, { city: "Oslo" })] },
  {
    narration: "Two students swap numbers in one transaction. Only its end counts, so nothing is wrong.",
    changes: [set(ada, { number: 2 }), set(bo, { number: 1 })],
  },
  {
    narration: "A new student takes a number that is in use. The rule rejects, so the transaction is undone.",
    changes: [create(node("cy", "Student", { number: 1 }))],
  },
  {
    narration: "An enrolment comes without its access. The rule repairs, so the missing link is generated.",
    changes: [create(link("ada", "ENROLLS", "biology"))],
  },
  {
    narration: "A third course in one term is one too many. It is undone, and so not repaired.",
    changes: [create(link("ada", "ENROLLS", "chemistry"))],
  },
  {
    narration: "An email must be unique only once it is verified. Now a second student verifies the same one.",
    changes: [set(bo, { verified: true })],
  },
];
