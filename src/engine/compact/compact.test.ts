/** Each structure against a `Map` or `Set` that does the same job, over seeded random steps. */
import { describe, expect, it } from "vitest";
import { Dice } from "../../../tests/support/random/dice.js";
import { EVERY_TYPE, SEEDED } from "../../../tests/support/values.js";
import { valuesMatch } from "../../graph/compare.js";
import { float, type Value } from "../../graph/values.js";
import { ABSENT, Dictionary, MATCHES_NOTHING } from "./dictionary.js";
import { Groups } from "./groups.js";
import { hashText } from "./hash.js";
import { IdTable } from "./id-table.js";
import { IntList } from "./int-list.js";
import { IntRecords } from "./int-records.js";
import { SlotRecords } from "./slot-records.js";
import { SortedIds } from "./sorted-ids.js";
import { SparseMap } from "./sparse-map.js";
import { TupleTable } from "./tuple-table.js";

const STEPS = 10_000;
const ascending = (a: number, b: number): number => a - b;

it("IntRecords reads 0 where nothing was written, and keeps sums across pages", () => {
  const dice = new Dice(SEEDED.seed);
  const records = new IntRecords(3);
  const model = new Map<string, number>();
  for (let step = 0; step < STEPS; step++) {
    const [row, field] = [dice.pick([0, 1020, 500_000]) + dice.between(0, 40), dice.between(0, 2)];
    const [known, amount] = [model.get(`${row} ${field}`) ?? 0, dice.between(-2, 2)];
    expect(records.get(row, field)).toBe(known);
    expect(records.add(row, field, amount)).toBe(known + amount);
    model.set(`${row} ${field}`, known + amount);
  }
  expect(records.get(100_000, 0)).toBe(0);
});

it("SlotRecords keeps its rows while some pages turn dense and others stay scattered", () => {
  const dice = new Dice(SEEDED.seed);
  const records = new SlotRecords(3);
  const model = new Map<number, number>();
  for (let step = 0; step < 5 * STEPS; step++) {
    const [first, span] = dice.pick([
      [0, 200],
      [16_000, 3000],
      [49_152, step >> 2],
      [100_000, 900_000],
    ] as const);
    const [row, field, value] = [first + dice.between(0, span), dice.between(0, 2), dice.between(-2, 2)];
    const known = model.get(3 * row + field) ?? 0;
    if (step % 2 === 0) records.set(row, field, value);
    else expect(records.add(row, field, value)).toBe(known + value);
    model.set(3 * row + field, step % 2 === 0 ? value : known + value);
  }
  const rows = Array.from({ length: 3_000_000 }, (_, at) => at);
  expect(rows.filter((at) => records.get(Math.floor(at / 3), at % 3) !== (model.get(at) ?? 0))).toEqual([]);
});

describe("TupleTable", () => {
  it("keeps entries and fields through growth, removal and clearing", () => {
    const dice = new Dice(SEEDED.seed);
    const table = new TupleTable(2, 1);
    const model = new Map<string, { entry: number; field: number }>();
    let largest = 0;
    for (let step = 1; step <= STEPS; step++) {
      const key = [dice.between(-30, 30), dice.between(0, 50) << 26];
      const known = model.get(key.join());
      expect(table.find(key)).toBe(known?.entry ?? 0);
      if (known && dice.chance(0.5)) {
        table.remove(known.entry);
        model.delete(key.join());
      } else {
        const entry = table.intern(key);
        expect([table.keyPart(entry, 0), table.keyPart(entry, 1), table.get(entry, 0)]).toEqual([
          ...key,
          known?.field ?? 0,
        ]);
        table.set(entry, 0, step);
        model.set(key.join(), { entry, field: step });
      }
      largest = Math.max(largest, model.size);
      expect([table.size, table.highest]).toEqual([model.size, largest]);
      if (step === 6000 || step === 6010) {
        table.clear();
        model.clear();
        largest = 0;
      }
    }
  });

  it("finds every entry of a repeated key", () => {
    const table = new TupleTable(1);
    const added = Array.from({ length: 100 }, (_, index) => table.add([index % 10]));
    const found: number[] = [];
    for (let entry = table.find([0]); entry !== 0; entry = table.findNext(entry, [0])) found.push(entry);
    expect(found.sort(ascending)).toEqual(added.filter((_, index) => index % 10 === 0));
  });
});

describe("Dictionary", () => {
  const pool: Value[] = [...Object.values(EVERY_TYPE), 1, "1", 0, [1, 2.5], [Number.NaN], float(42), 2n ** 60n];

  it("keeps a value while it is held, and gives equal match codes to matching values only", () => {
    const dice = new Dice(SEEDED.seed);
    const dictionary = new Dictionary();
    const held: { value: Value; code: number }[] = [];
    for (let step = 0; step < STEPS; step++) {
      if (held.length > dice.between(0, 40)) {
        for (const { code } of held.splice(dice.between(0, held.length - 1), 1)) dictionary.release(code);
        continue;
      }
      const value = dice.pick(pool);
      held.push({ value, code: dictionary.hold(value) });
      const [one, other] = [dice.pick(held), dice.pick(held)];
      expect(dictionary.value(one.code)).toEqual(one.value);
      expect(dictionary.find(one.value)).toBe(one.code);
      const code = dictionary.matchCode(one.code);
      expect(code !== MATCHES_NOTHING && code === dictionary.matchCode(other.code)).toBe(
        valuesMatch(one.value, other.value),
      );
    }
    for (const { code } of held) dictionary.release(code);
    expect(dictionary.size).toBe(0);
  });

  it("tells apart texts with one hash", () => {
    const [one, other] = ["declinate", "macallums"];
    expect(hashText(one)).toBe(hashText(other));
    const dictionary = new Dictionary();
    const codes = [dictionary.hold(one), dictionary.hold(other)] as const;
    expect(codes.map((code) => dictionary.value(code))).toEqual([one, other]);
    dictionary.release(codes[1]);
    expect([dictionary.find(one), dictionary.find(other)]).toEqual([codes[0], ABSENT]);
  });
});

it("Groups lists each group's members, and forgets an empty group at the sweep", () => {
  const dice = new Dice(SEEDED.seed);
  const groups = new Groups(1);
  const keyOf = new Map<number, number>();
  for (let step = 0; step < STEPS; step++) {
    const [member, key, asked] = [dice.between(1, 30), dice.between(0, 15), dice.between(1, 15)];
    groups.move(member, key === 0 ? 0 : groups.intern([key]));
    keyOf.set(member, key);
    const isSwept = dice.chance(0.05);
    if (isSwept) groups.sweep();
    const members = [...keyOf.keys()].filter((one) => keyOf.get(one) === asked).sort(ascending);
    const group = groups.find([asked]);
    expect([groups.members(group).sort(ascending), groups.size(group)]).toEqual([members, members.length]);
    if (isSwept) expect(group === 0).toBe(members.length === 0);
  }
});

it("IdTable gives back every id as it was written, past its bound on prefixes too", () => {
  const dice = new Dice(SEEDED.seed);
  const table = new IdTable(0);
  const model = new Map<string, number>();
  const endings = ["", "0", "00", "7", "07", "2147483648", "4294967303", "999999999999999", "9007199254740993"];
  for (let step = 0; step < STEPS; step++) {
    const id = dice.pick(["", "4:uuid:", "-", `p${dice.between(0, 400)}_`]) + dice.pick(endings);
    const slot = model.get(id);
    expect(table.find(id)).toBe(slot ?? 0);
    if (slot === undefined) model.set(id, table.add(id));
    else {
      expect(table.idOf(slot)).toBe(id);
      table.remove(slot);
      model.delete(id);
    }
  }
});

it("SortedIds knows its smallest ids while it grows and empties", () => {
  const dice = new Dice(SEEDED.seed);
  const numbers = dice.shuffled(Array.from({ length: 1500 }, (_, index) => index));
  const model = new Set(numbers.slice(0, 300));
  const ids = new SortedIds([...model].map(String));
  for (const number of [...numbers.slice(300), ...dice.shuffled(numbers), 5]) {
    if (model.delete(number)) ids.remove(String(number));
    else {
      model.add(number);
      ids.add(String(number));
    }
    const count = dice.between(0, 600);
    expect([ids.size, ids.smallest(count).join()]).toEqual([
      model.size,
      [...model].sort(ascending).slice(0, count).join(),
    ]);
  }
});

it("IntList grows, is used again after a clearing, and gathers fields in place", () => {
  const [list, records] = [new IntList(), new IntRecords(2)];
  for (const length of [100_000, 3, 500]) {
    const rows = Array.from({ length }, (_, index) => 7 * index);
    list.clear();
    for (const row of rows) {
      list.push(row);
      records.set(row, 1, -row - length);
    }
    const gathered = new IntList().copyOf(list);
    records.gather(gathered, 1);
    expect(Array.from(list.items.subarray(0, list.length))).toEqual(rows);
    expect(Array.from(gathered.items.subarray(0, gathered.length))).toEqual(rows.map((row) => -row - length));
  }
});

it("SparseMap answers as a Map does while it grows and shrinks", () => {
  const dice = new Dice(SEEDED.seed);
  const [map, model] = [new SparseMap<number>(), new Map<number, number>()];
  for (let step = 0; step < STEPS; step++) {
    const key = dice.between(1, 500) * dice.pick([1, 1024, 2 ** 21]);
    expect([map.get(key), map.size]).toEqual([model.get(key), model.size]);
    const isSet = dice.chance(step < STEPS / 2 ? 0.8 : 0.1);
    for (const one of [map, model]) isSet ? one.set(key, step) : one.delete(key);
  }
});

it("IdTable answers many questions at once as it does each alone", () => {
  const table = new IdTable(0);
  const ids = ["ann", "7", "07", "4:uuid:7", "bob", "8"];
  const slots = ids.map((id, index) => (index < 4 ? table.intern(id) : 0));
  for (const id of ids) table.ask(id);
  expect(Array.from(table.answers().items.subarray(0, ids.length))).toEqual(slots);
  expect(ids.slice(0, 4).map((id) => table.intern(id))).toEqual([1, 2, 3, 4]);
});
