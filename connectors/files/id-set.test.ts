import fc from "fast-check";
import { expect, it } from "vitest";
import { SEEDED } from "../../tests/support/values.js";
import { IdSet } from "./id-set.js";

it("behaves as a Set", () => {
  const near = fc.tuple(fc.constantFrom(0, 32, 2 ** 16, 2 ** 31, 2 ** 32, 2 ** 53), fc.integer({ min: -2, max: 2 }));
  const id = fc.oneof(
    near.map(([edge, step]) => String(edge + step)),
    fc.constantFrom("", "00", "01", "1.0", "a", "b"),
  );
  fc.assert(
    fc.property(fc.array(id, { size: "medium" }), (ids) => {
      const [set, model] = [new IdSet(), new Set<string>()];
      for (const next of ids) {
        expect([set.has(next), set.add(next)]).toEqual([model.has(next), !model.has(next)]);
        model.add(next);
      }
    }),
    { ...SEEDED, numRuns: SEEDED.numRuns / 10 },
  );
});

it("holds more than a Set can", () => {
  const set = new IdSet();
  let added = 0;
  for (let id = 0; id <= 2 ** 24; id++) if (set.add(String(id))) added++;
  expect([added, set.has(String(2 ** 24)), set.has(String(2 ** 24 + 1))]).toEqual([2 ** 24 + 1, true, false]);
});
