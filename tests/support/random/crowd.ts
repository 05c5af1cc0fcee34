/** Groups that swell past the 100 members that a violation lists, and dwindle again. */
import type { Change } from "../../../src/graph/transaction.js";
import { node, nodesOf, type PlainGraph, relationship, relationshipsOf, withProperties } from "../plain-graph.js";
import type { Scenario } from "../scenario.js";
import type { Dice } from "./dice.js";
import { Draft } from "./graph.js";
import { drawWorld, type WorldOptions } from "./world.js";

const POLICY = [
  { name: "key", kind: "key", labels: ["Member"], properties: ["club"] },
  { name: "unique", kind: "unique", type: "HAS", properties: [] },
  { name: "dependency", kind: "dependency", labels: ["Member"], from: ["club"], to: ["fee"] },
  { name: "above", kind: "cardinality", path: "(c:Club)-[:HAS]->(:Member)", max: 2 },
  { name: "below", kind: "cardinality", path: "(c:Club)-[:HAS]->(:Member)", min: 103 },
  { name: "per", kind: "cardinality", path: "(c:Club)-[:HAS]->(m)<-[:HAS]-(d:Club)", where: ["m.club = 1"], max: 100 },
];

const SIZES = [99, 100, 101, 101, 104, 140, 140, 139, 102, 101, 100, 99, 60, 2, 1, 103];

export function drawCrowdScenario(dice: Dice, options: WorldOptions = {}): Scenario {
  const world = drawWorld(dice, options);
  const first = new Draft(dice, world, []);
  const club = first.freshId("node");
  first.put(node(club, "Club"));
  resize(dice, first, club, dice.pick([0, 98, 130]));

  let graph: PlainGraph = first.graph;
  const transactions = SIZES.map((size): Change[] => {
    const draft = new Draft(dice, world, graph);
    dice.times(0, 2, () => stir(dice, draft));
    resize(dice, draft, club, size);
    graph = draft.graph;
    return draft.changes();
  });
  return { policy: POLICY, graph: dice.shuffled(first.graph), transactions };
}

function membersOf(draft: Draft) {
  return nodesOf(draft.graph).filter(({ labels }) => labels.includes("Member"));
}

function resize(dice: Dice, draft: Draft, club: string, size: number): void {
  const members = dice.shuffled(membersOf(draft));
  for (const surplus of members.slice(size)) {
    if (dice.chance(0.1)) draft.put({ ...surplus, labels: [] });
    else draft.delete(surplus);
  }
  for (let count = members.length; count < size; count++) {
    const id = draft.freshId("node");
    draft.put(node(id, "Member", { club: 1, fee: dice.between(0, 3) }));
    draft.put(relationship(draft.freshId("relationship"), club, "HAS", id));
  }
}

/** Changes that may fall wholly among the members that are not listed. */
function stir(dice: Dice, draft: Draft): void {
  const members = membersOf(draft);
  if (members.length === 0) return;
  const [member, link] = [dice.pick(members), dice.pick(relationshipsOf(draft.graph))];
  dice.weighted(
    [1, () => draft.delete(member)],
    [1, () => draft.put(withProperties(member, { fee: dice.between(0, 6) }))],
    [
      1,
      () => {
        draft.put({ ...link, id: draft.freshId("relationship") });
        draft.delete(link);
      },
    ],
  );
}
