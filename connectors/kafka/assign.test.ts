import { expect, it } from "vitest";
import { rolesFor } from "../../src/pipeline/crew.js";
import { assign } from "./assign.js";

const dealt = (shards: number, held: Record<string, string[]>) =>
  Object.fromEntries(assign(rolesFor(shards), new Map(Object.entries(held))));

it("leaves the lead where it is when a standby joins", () => {
  expect(dealt(1, { newcomer: [], active: ["lead"] })).toEqual({ newcomer: [], active: ["lead"] });
});

it("gives a role that two claim to one", () => {
  expect(Object.values(dealt(1, { a: ["lead"], b: ["lead"] })).flat()).toEqual(["lead"]);
});

it("moves only what a newcomer gets, and only what a dead member held", () => {
  const two = dealt(4, { a: rolesFor(4), b: [] });
  expect(two).toEqual({ a: ["lead", "shard-0", "shard-1"], b: ["shard-2", "shard-3"] });
  const three = dealt(4, { ...two, c: [] });
  expect(three).toEqual({ a: ["lead", "shard-0"], b: ["shard-2", "shard-3"], c: ["shard-1"] });
  expect(dealt(4, { b: three.b as string[], c: three.c as string[] })).toEqual({
    b: ["shard-2", "shard-3", "lead"],
    c: ["shard-1", "shard-0"],
  });
});
