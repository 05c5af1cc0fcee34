import { afterEach, beforeEach, expect, it, vi } from "vitest";
import type { ChangeRecord } from "../../src/pipeline/formats/cdc.js";
import type { Entry, Page } from "../../src/pipeline/log/change-log.js";
import { type Offsets, PartitionMerge, type Stretch } from "./partition-merge.js";

const QUIET_MS = 1000;
beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Each record is `TX/SEQ`, or `?` for an unreadable one. `unread` more lie behind them. */
function stretch(records: string, { from = 0, unread = 0 } = {}): Stretch {
  const entries = (records.match(/\S+/g) ?? []).map((text): Entry => {
    const [txId, seq] = text.split("/");
    return text === "?"
      ? { type: "dead-letter", message: text }
      : { record: { txId, seq: Number(seq) } as ChangeRecord };
  });
  return { entries, offsetOf: (index) => from + index, end: from + entries.length + unread };
}

const textOf = ({ entries }: Page<Offsets>): string =>
  entries.map((entry) => ("record" in entry ? `${entry.record.txId}/${entry.record.seq}` : "?")).join(" ");

function afterQuiet(...stretches: Stretch[]): Page<Offsets> {
  const merge = new PartitionMerge(QUIET_MS);
  merge.pageOf(stretches);
  vi.advanceTimersByTime(QUIET_MS);
  return merge.pageOf(stretches);
}

it("hands on a single partition at once, as it is", () => {
  const page = new PartitionMerge(QUIET_MS).pageOf([stretch("2/0 1/0", { from: 7, unread: 1 })]);
  expect([textOf(page), page.positionAt(2), page.isAtEnd]).toEqual(["2/0 1/0", [9], false]);
});

it("orders by transaction, as numbers, and then by seq, with a position before each record", () => {
  const page = afterQuiet(stretch("9/1 10/0", { from: 5 }), stretch(""), stretch("9/0 10/1"));
  expect(textOf(page)).toBe("9/0 9/1 10/0 10/1");
  expect([0, 1, 2, 3, 4].map((index) => page.positionAt(index).join())).toEqual([
    "5,0,0",
    "5,0,1",
    "6,0,1",
    "7,0,1",
    "7,0,2",
  ]);
  expect(page).toMatchObject({ isAtEnd: true, isHolding: false });
});

it("holds new records for the quiet time, and lets an earlier one overtake them", () => {
  const merge = new PartitionMerge(QUIET_MS);
  const held = merge.pageOf([stretch("2/0"), stretch("")]);
  expect([textOf(held), held.isHolding, held.positionAt(0)]).toEqual(["", true, [0, 0]]);
  vi.advanceTimersByTime(QUIET_MS - 1);
  const later = [stretch("2/0 3/0"), stretch("1/0")];
  expect(textOf(merge.pageOf(later))).toBe("");
  vi.advanceTimersByTime(1);
  const page = merge.pageOf(later);
  expect([textOf(page), page.isHolding]).toEqual(["1/0 2/0", true]);
});

it("stops where a partition has more than was fetched", () => {
  const page = afterQuiet(stretch("1/0", { unread: 1 }), stretch("3/0"));
  expect([textOf(page), page.isAtEnd]).toEqual(["1/0", false]);
});

it("hands on an unreadable record as soon as it is its partition's next", () => {
  expect(textOf(afterQuiet(stretch("1/0 ? 4/0"), stretch("2/0")))).toBe("1/0 ? 2/0 4/0");
});
