/** Each index against brute force. Values are drawn as steps from earlier ones, so that many pairs lie near the bound. */
import { expect, test } from "vitest";
import { Dice } from "../../../tests/support/random/dice.js";
import { withTypo } from "../../../tests/support/random/names.js";
import { EVERY_TYPE, SEEDED } from "../../../tests/support/values.js";
import { float, integer, Point, Temporal, type Value } from "../../graph/values.js";
import { BUILT_IN_DISTANCES, EARTH_RADIUS_METRES } from "../../policy/distances.js";
import type { Distance } from "../../policy/model.js";
import { LineIndex, SphereIndex } from "./cells.js";
import { EditsIndex } from "./edits.js";
import type { NearIndex } from "./near-index.js";
import { WordsIndex } from "./words.js";

/** A value and some that are about as far from it as the bound. */
type Family = (dice: Dice, bound: number) => Value[];

const SLOTS = 40;

function walk<Each>(dice: Dice, start: Each, step: (from: Each) => Each): Each[] {
  const all = [start];
  while (all.length < 12) all.push(step(dice.pick(all)));
  return all;
}

function texts(letters: string, min: number, max: number): Family {
  const alphabet = [...letters];
  return (dice, bound) =>
    walk(dice, dice.times(min, max, () => dice.pick(alphabet)).join(""), (text) =>
      dice.times(Math.floor(bound), bound + 1, () => 0).reduce((some) => withTypo(dice, some, alphabet), text),
    );
}

function sentences(vocabulary: number, max: number): Family {
  return (dice) => {
    const word = (): string => dice.pick(["w", "😀"]) + dice.between(1, vocabulary);
    const edit = (words: string[]): string[] =>
      words.toSpliced(dice.between(0, words.length), dice.between(0, 2), ...dice.times(0, 2, word));
    return walk(dice, dice.times(0, max, word), edit).map((words) => words.join(dice.pick([" ", "\t ", "\n"])));
  };
}

const share = (dice: Dice): number => dice.pick([-1, 1]) * dice.pick([0, 0.5, 1, 1, 1, 1 - 1e-15, 1 + 1e-15, 1.2]);

const floats: Family = (dice, bound) => {
  // The cells change their shape at about 2^40 times the bound, and floats get coarser than it at 2^53 times.
  const far = bound * 2 ** dice.between(38, 55) * dice.pick([1, 1.5]);
  const start = dice.pick([0, 0.1, 5e-324, 2 ** 53, 1e300, Number.MAX_VALUE, far, far, far]) * dice.pick([-1, 1]);
  return walk(dice, start, (at) => at + share(dice) * dice.pick([bound, bound, at * Number.EPSILON])).map(float);
};

const integers: Family = (dice, bound) => {
  const start = dice.pick([0n, 2n ** 40n, 2n ** 53n, 2n ** 62n + 512n, 2n ** 63n - 1n, -(2n ** 63n)]);
  const step = (at: bigint): bigint => BigInt.asIntN(64, at + BigInt(Math.trunc(share(dice) * Math.min(bound, 1e19))));
  return walk(dice, start, step).map((at) => (dice.chance(0.2) ? float(Number(at)) : integer(at)));
};

const temporals: Family = (dice, bound) => {
  const day = 86_400_000_000_000n;
  const type = dice.pick(["Date", "LocalTime", "Time", "LocalDateTime", "DateTime"] as const);
  const start = BigInt(dice.pick([0, -1, 20_513, 365e9, -365e9])) * day;
  return walk(dice, start, (at) => at + BigInt(Math.round(share(dice) * Math.min(bound, 1e9) * 1e9))).map((at) => {
    const offset = type === "Time" || type === "DateTime" ? dice.pick([0, 3600, -64_800]) : 0;
    const local = at + BigInt(offset) * 1_000_000_000n;
    const nano = ((local % day) + day) % day;
    const epochDay = type === "Time" || type === "LocalTime" ? 0 : Number((local - nano) / day);
    return new Temporal(type, epochDay, type === "Date" ? 0 : Number(nano), offset);
  });
};

const places: Family = (dice, bound) => {
  const degrees = (bound / EARTH_RADIUS_METRES) * (180 / Math.PI);
  const start = [dice.pick([0, 180, -180, 90, 10.75]), dice.pick([0, 90, -90, 89.99999, 59.91])];
  const step = ([longitude = 0, latitude = 0]: number[]): number[] => {
    if (dice.chance(0.4)) return [longitude, Math.max(-90, Math.min(90, latitude + share(dice) * degrees))];
    const east = (share(dice) * degrees) / Math.cos((latitude * Math.PI) / 180);
    return [((((longitude + east + 180) % 360) + 360) % 360) - 180, latitude];
  };
  return walk(dice, start, step).map((at) => (dice.chance(0.2) ? new Point(4979, [...at, 8848]) : new Point(4326, at)));
};

const EDITS = [0, 1, 2, 2.5, 3, 7, 16];
const SHARES = [0, 0.1, 0.25, 0.3, 1 / 3, 0.5, 2 / 3, 0.7, 0.99];
const GAPS = [0, 1e-12, 1e-9, 0.1, 1, 3, 1000, 86_400, 1e18, 1e290, Number.MAX_VALUE];

test.each<[string, string, new (bound: number) => NearIndex, number[], Family]>([
  ["levenshtein", "empty and short texts", EditsIndex, EDITS, texts("ab", 0, 5)],
  ["levenshtein", "names", EditsIndex, EDITS, texts("abcdefghijklmnopqrstuvwxyz AB", 5, 40)],
  ["levenshtein", "emoji and lone surrogates", EditsIndex, EDITS, texts("\ude00😀😁aš\0\ud83d", 0, 20)],
  ["levenshtein", "long texts", EditsIndex, [3], texts("aaab", 350, 600)],
  ["jaccard", "few words, or none", WordsIndex, SHARES, sentences(3, 4)],
  ["jaccard", "many words", WordsIndex, SHARES, sentences(100, 30)],
  ["diff", "floats", LineIndex, GAPS, floats],
  ["diff", "64-bit integers", LineIndex, GAPS, integers],
  ["diff", "temporals", LineIndex, GAPS, temporals],
  ["haversine", "poles and the date line", SphereIndex, [0, 1e-3, 1, 50, 1e5, 1e7, 2.1e7], places],
])("%s loses no pair and offers nothing removed: %s", (name, _title, Index, bounds, family) => {
  const dice = new Dice(SEEDED.seed);
  const measure = BUILT_IN_DISTANCES.get(name) as Distance;
  const unsuitable = Object.values(EVERY_TYPE) as Value[];
  const faults: unknown[] = [];
  let onTheBound = 0;
  for (const bound of bounds) {
    const index = new Index(bound);
    const held = new Map<number, Value>();
    for (let round = 0; round < SEEDED.numRuns / 50; round++) {
      for (const value of [...family(dice, bound), dice.pick(unsuitable)]) {
        const found = new Set<number>();
        index.find(value, found);
        for (const [slot, other] of held) {
          const distance = measure(value, other) ?? Number.NaN;
          if (distance === bound) onTheBound++;
          if (distance <= bound && !found.has(slot)) faults.push({ bound, value, lost: other });
        }
        for (const slot of found) if (!held.has(slot)) faults.push({ bound, value, removed: slot });
        const [emptied, filled] = [dice.between(1, SLOTS), dice.between(1, SLOTS)];
        for (const slot of [emptied, filled]) {
          index.remove(slot);
          held.delete(slot);
        }
        index.put(filled, value);
        held.set(filled, value);
      }
    }
  }
  expect(faults.slice(0, 3)).toEqual([]);
  expect(onTheBound).toBeGreaterThan(20);
});

test("a text of a million characters is found after edits at both ends", () => {
  const index = new EditsIndex(2);
  const text = "ab😀cdefg".repeat(125_000);
  index.put(1, "short");
  index.put(2, text);
  const found = new Set<number>();
  index.find(`x${text.slice(0, -1)}`, found);
  expect([...found]).toEqual([2]);
});
