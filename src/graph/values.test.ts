import { expect, it } from "vitest";
import { fitsInteger, float, integer, isInteger, isNumeric, magnitude, WholeFloat } from "./values.js";

it("keeps an INTEGER as a number exactly while that is safe", () => {
  const edge = 2n ** 53n;
  expect([edge - 1n, edge, 1n - edge, -edge].map(integer)).toEqual([2 ** 53 - 1, edge, 1 - 2 ** 53, -edge]);
});

it("wraps only the FLOATs that would look like INTEGERs", () => {
  expect([0, -3].map(float)).toStrictEqual([new WholeFloat(0), new WholeFloat(-3)]);
  const bare = [-0, 0.5, 2 ** 53, Number.NaN, Infinity];
  expect(bare.map(float)).toEqual(bare);
  expect([0, -3, ...bare].map(float).some(isInteger)).toBe(false);
  expect([0, -3, 2n ** 60n].every(isInteger)).toBe(true);
});

it("knows the ends of 64 bits", () => {
  const edge = 2n ** 63n;
  expect([edge - 1n, edge, -edge, -edge - 1n].map(fitsInteger)).toEqual([true, false, true, false]);
});

it("gives the size of every kind of number, and of nothing else", () => {
  expect([1, 2n ** 60n, float(2), "1", true, [1]].filter(isNumeric).map(magnitude)).toEqual([1, 2n ** 60n, 2]);
});
