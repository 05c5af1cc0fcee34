import { expect, it } from "vitest";
import { node, relationship } from "../../tests/support/plain-graph.js";
import { type GraphElement, refKey } from "./elements.js";
import { type Change, invert, inWritingOrder, netChanges, patched, refsOf, renamed } from "./transaction.js";
import { float } from "./values.js";

const change = (before: GraphElement | undefined, after?: GraphElement): Change => ({ before, after });
const [one, two, three] = [node(1, "A", { x: 1 }), node(1, "A", { x: 2 }), node(1, "A", { x: 3 })];
const link = relationship(1, 1, "R", 2);

it("inverts creations, updates and deletions", () => {
  expect(invert([change(undefined, link), change(one, two)])).toEqual([change(link), change(two, one)]);
});

it("writes nodes before their relationships, and deletes them after", () => {
  const ordered = [
    change(link),
    change(undefined, node(3, "A")),
    change(undefined, relationship(2, 3, "R", 3)),
    change(one),
  ];
  expect(inWritingOrder(ordered.toReversed())).toEqual(ordered);
});

it("folds each element's changes into one, and drops those that cancel out", () => {
  expect(netChanges([change(one, two), change(link), change(two, three)])).toEqual([change(one, three), change(link)]);
  expect(netChanges([change(one, two), change(undefined, link), change(two, one), change(link)])).toEqual([]);
});

it("counts 1 to 1.0 as a change", () => {
  const retyping = change(one, node(1, "A", { x: float(1) }));
  expect(netChanges([retyping])).toEqual([retyping]);
});

it("patches only what differs between the two states", () => {
  const current = node(1, ["Kept", "Gone", "New"], { same: "mine", gone: 1, other: 1 });
  const before = node(1, ["Gone", "Stale"], { same: "stale", gone: 1 });
  const after = node(1, ["New", "Stale"], { same: "stale", ["__proto__"]: 2 });
  expect(patched(current, before, after)).toEqual(
    node(1, ["Kept", "New"], { same: "mine", other: 1, ["__proto__"]: 2 }),
  );
  expect(current.properties.gone).toBe(1);
});

it("renames a node where it is an end too, and not the relationship with its id", () => {
  expect(renamed([change(one), change(link)], new Map([[refKey(one), "9"]]))).toEqual([
    change({ ...one, id: "9" }),
    change(relationship(1, 9, "R", 2)),
  ]);
});

it("names a relationship's ends with it", () => {
  expect(refsOf([change(link)]).map(refKey)).toEqual([link, one, node(2, [])].map(refKey));
});
