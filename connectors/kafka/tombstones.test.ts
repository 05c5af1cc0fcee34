import { expect, it } from "vitest";
import { TombstoneQueue } from "./tombstones.js";

it("counts from the latest resolution, and forgets what opens again", () => {
  const queue = new TombstoneQueue(100);
  for (const [at, id] of ["a", "b", "c", "a"].entries()) queue.add(id, at);
  queue.remove("b");
  expect([queue.nextDueAt, queue.due(101), queue.due(102), queue.due(103)]).toEqual([102, [], ["c"], ["c", "a"]]);
});

it("lets the oldest fall due early past its bound", () => {
  const queue = new TombstoneQueue(1000, 20);
  for (let at = 0; at < 20; at++) queue.add(`v${at}`, at);
  expect(queue.due(20)).toEqual([]);
  queue.add("v20", 20);
  expect(queue.due(20)).toEqual(["v0", "v1", "v2"]);
});
