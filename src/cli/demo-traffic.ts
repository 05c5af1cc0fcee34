/** What `demo --http` plays after its story: a school's slips and their mending, round and round, on a graph of bounded size. */
import type { EmbeddedGraph } from "../graph/embedded-graph.js";
import type { Change } from "../graph/transaction.js";
import { create, link, node, set } from "./demo-story.js";

const STUDENTS = 24;
const TOWNS = [
  ["0150", "Oslo", "Olso"],
  ["5003", "Bergen", "Bregen"],
  ["7010", "Trondheim", "Trondhiem"],
] as const;

export function* demoTraffic(graph: EmbeddedGraph): Generator<Change[]> {
  for (let turn = 0; ; turn++) {
    const number = 100 + (turn % STUDENTS);
    const [zip, city, typo] = TOWNS[turn % TOWNS.length] ?? TOWNS[0];
    const id = `student-${number}`;
    const student = node(id, "Student", { number, email: `${id}@example.org`, verified: true, zip, city });
    const old = graph.get(student);
    if (old) yield [{ before: old, after: undefined }];
    yield [create(student), create(link(id, "ENROLLS", "algebra"))];
    if (turn % 4 === 1) yield [set(student, { city: typo })];
    if (turn % 5 === 2) yield [create(node(`twin-of-${number}`, "Student", { number }))];
    if (turn % 7 === 3) yield [set(student, { email: "office@example.org" })];
    if (turn % 6 === 4) yield ["biology", "chemistry"].map((course) => create(link(id, "ENROLLS", course)));
    const earlier = graph.get({ kind: "node", id: `student-${100 + ((turn + 6) % STUDENTS)}` });
    if (earlier?.kind === "node")
      yield [set(earlier, { city: TOWNS.find(([own]) => own === earlier.properties.zip)?.[1] ?? city })];
  }
}
