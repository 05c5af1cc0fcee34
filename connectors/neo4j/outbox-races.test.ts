import { expect, it } from "vitest";
import type { Change } from "../../src/graph/transaction.js";
import { node, relationship } from "../../tests/support/plain-graph.js";
import { RelationshipRaces } from "./outbox-races.js";

const [old, updated] = [relationship(7, 1, "R", 2, { p: 1 }), relationship(7, 1, "R", 2, { p: 2 })];
const creation: Change = { before: undefined, after: old };
const update: Change = { before: old, after: updated };
const deletion: Change = { before: old, after: undefined };

function mended(rows: Change[][], characters = 100): Change[][] {
  const races = new RelationshipRaces();
  return rows.map((changes) => races.mend(changes, characters));
}

it("gives a deletion the values of the update that it did not see", () => {
  expect(mended([[update], [deletion]])).toEqual([[update], [{ before: updated, after: undefined }]]);
});

it("drops every update stamped after the deletion, and keeps the rest of its transaction", () => {
  const other = { before: node(7, "A"), after: node(7, "B") };
  expect(mended([[deletion], [update, other], [update]])).toEqual([[deletion], [other], []]);
});

it("leaves alone a relationship that has taken a deleted one's id", () => {
  const stranger = { before: { ...old, end: "3" }, after: { ...updated, end: "3" } };
  for (const rows of [
    [[deletion], [creation], [update]],
    [[deletion], [stranger]],
  ]) {
    expect(mended(rows)).toEqual(rows);
  }
});

it("remembers across one huge row, and not across two", () => {
  const filler = [{ before: { ...old, id: "8" }, after: undefined }];
  expect(mended([[deletion], [update]], 1e8).at(-1)).toEqual([]);
  expect(mended([[deletion], filler, [update]], 1e8).at(-1)).toEqual([update]);
});
