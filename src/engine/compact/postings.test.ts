import { expect, test } from "vitest";
import { Dice } from "../../../tests/support/random/dice.js";
import { SEEDED } from "../../../tests/support/values.js";
import { ENTRY, FIRST, Postings, SECOND, SLOT } from "./postings.js";

function current(postings: Postings, key: number): unknown[] {
  const list = postings.list(key);
  return list.flatMap((_, at) =>
    at % ENTRY === 0 && postings.isCurrent(list, at)
      ? [[key, list[at + SLOT], list[at + FIRST], list[at + SECOND]]]
      : [],
  );
}

test("lists agree with a plain model through adds, removes and sweeps", () => {
  const dice = new Dice(SEEDED.seed);
  const keys = [0, -1, 2 ** 31 - 1, -(2 ** 31), ...dice.times(200, 200, (index) => (index + 1) * 65_536)];
  const postings = new Postings();
  let model: [key: number, slot: number, first: number, second: number][] = [];
  let [held, sweeps] = [0, 0];
  for (let step = 1; step <= 20_000; step++) {
    const slot = dice.between(1, 150) * 13;
    if (dice.chance(0.35)) {
      postings.remove(slot);
      model = model.filter((entry) => entry[1] !== slot);
    } else {
      const entry: (typeof model)[number] = [dice.pick(keys), slot, step, -step];
      postings.add(...entry);
      model.push(entry);
    }
    if (step % 100 !== 0) continue;
    expect(keys.map((key) => current(postings, key))).toEqual(keys.map((key) => model.filter(([own]) => own === key)));
    const before = held;
    held = keys.reduce((sum, key) => sum + postings.list(key).length / ENTRY, 0);
    if (held < before) sweeps++;
    expect(held).toBeLessThanOrEqual(2 * model.length + 1024);
  }
  expect(sweeps).toBeGreaterThan(5);
});

test("a sweep forgets the keys that nothing is under", () => {
  const postings = new Postings();
  for (let key = 0; key < 5000; key++) postings.add(key, 1);
  postings.add(7, 2);
  postings.remove(1);
  expect([postings.list(6).length, postings.list(7).length]).toEqual([0, ENTRY]);
  expect(current(postings, 7)).toEqual([[7, 2, 0, 0]]);
});
