import fc from "fast-check";
import { expect, it } from "vitest";
import { SEEDED } from "../../tests/support/values.js";
import { compareIds, localId } from "./ids.js";

const UUID = "741ce592-19fc-4a39-bf9c-6c38d568f0a5";

it("takes the database off an element id, and leaves other ids alone", () => {
  expect([`4:${UUID}:7`, `5:${UUID}:1234`].map(localId)).toEqual(["7", "1234"]);
  const others = ["7", "a:b:7", `4:${UUID}:`, `4:${UUID}:7x`, `x4:${UUID}:7`];
  expect(others.map(localId)).toEqual(others);
});

it("orders the numbers in ids as numbers", () => {
  const sorted = ["", "2", "9", "10", "19", "100", "a", "gw-9", "gw-10", "gw-10a"];
  expect(sorted.toReversed().sort(compareIds)).toEqual(sorted);
  fc.assert(
    fc.property(fc.nat(), fc.nat(), (a, b) => {
      expect(Math.sign(compareIds(`4:${UUID}:${a}`, `4:${UUID}:${b}`))).toBe(Math.sign(a - b));
    }),
    SEEDED,
  );
});

it("is a total order", () => {
  const id = fc.string({ unit: fc.constantFrom(..."019-a"), maxLength: 4 });
  fc.assert(
    fc.property(fc.array(id, { minLength: 3 }), (ids) => {
      ids.sort(compareIds);
      for (const [index, a] of ids.entries()) {
        for (const b of ids.slice(index)) {
          expect([compareIds(a, b) < 0, compareIds(b, a) > 0]).toEqual([a !== b, a !== b]);
        }
      }
    }),
    SEEDED,
  );
});
