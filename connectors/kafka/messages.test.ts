import fc from "fast-check";
import { expect, it } from "vitest";
import { Temporal } from "../../src/graph/values.js";
import type { OutputRecord } from "../../src/pipeline/records.js";
import { PlanTooLargeError } from "../../src/pipeline/records.js";
import { action, creation, violation } from "../../tests/support/records.js";
import { SEEDED } from "../../tests/support/values.js";
import { encodeRecords, requestsOf, tombstone } from "./messages.js";

const topic = { name: "t", bytesMax: 8192 };
const HUGE = "\u0001😀".repeat(5000);
const many = (count: number, prefix: string): string[] => Array.from({ length: count }, (_, index) => prefix + index);

/** The records as a consumer parses them, each checked against the limit. */
function sent(record: OutputRecord) {
  const messages =
    encodeRecords([record], { violations: topic, actions: topic, "dead-letters": topic }).get(topic) ?? [];
  return messages.map(({ key, value }) => {
    expect(Buffer.byteLength(`${key}${value}`)).toBeLessThan(topic.bytesMax - 128);
    return JSON.parse(value as string);
  });
}

it("splits an action so that its parts join to the whole", () => {
  const count = fc.constantFrom(0, 3, 2000);
  fc.assert(
    fc.property(fc.array(fc.nat(1500), { size: "medium" }), count, count, (lengths, violations, created) => {
      const ids = Object.fromEntries(many(created, "new-").map((id) => [id, `4:${id}`]));
      const record = action("a", {
        changes: lengths.map((length, index) => creation(`${index}`, "😀".repeat(length))),
        violations: many(violations, "v"),
        created: { nodes: ids, relationships: {} },
      });
      const parts = sent(record);
      expect(parts.flatMap((part) => part.changes)).toEqual(record.changes);
      expect([...new Set(parts.flatMap((part) => part.violations))]).toEqual(record.violations);
      expect(Object.assign({}, ...parts.map((part) => part.created.nodes))).toEqual(ids);
      for (const [index, part] of parts.entries()) {
        expect([part.id, part.part ?? 1, part.parts ?? 1, part.truncated]).toEqual([
          "a",
          index + 1,
          parts.length,
          undefined,
        ]);
      }
    }),
    { ...SEEDED, numRuns: SEEDED.numRuns / 20 },
  );
});

it("refuses only a plan that cannot go out whole", () => {
  for (const fields of [{ changes: [creation("1", HUGE)] }, { tx: { id: HUGE } }, { constraints: [HUGE] }]) {
    expect(() => sent(action("a", fields))).toThrow(PlanTooLargeError);
    expect(sent(action("a", { ...fields, outcome: "failed" }))).toMatchObject([{ outcome: "failed", truncated: true }]);
  }
});

it("cuts a violation's long values and keeps the others", () => {
  const [record] = sent(
    violation("v", { key: { no: 7, text: HUGE, list: many(9000, ""), bytes: new Uint8Array(9000) } }),
  );
  expect(record).toMatchObject({
    ...violation("v"),
    truncated: true,
    key: { no: 7, text: expect.stringMatching(/^.😀.*…$/u) },
  });
});

it("fits a violation whatever is large in it", () => {
  const key = { [HUGE]: new Temporal("DateTime", 0, 0, 0, HUGE) };
  const tx = { id: HUGE, at: HUGE, user: HUGE };
  const record = violation("v", { key, tx, constraint: HUGE, message: HUGE, nodes: many(100, HUGE) });
  expect(sent(record)).toMatchObject([{ id: "v", status: "opened", truncated: true }]);
});

it("cuts a dead letter's input", () => {
  expect(sent({ type: "dead-letter", message: "bad", input: HUGE })).toMatchObject([
    { message: "bad", truncated: true },
  ]);
});

it("bounds a request by bytes and by count", () => {
  const sizes = (keys: string[], bytesMax: number): number[] =>
    [...requestsOf(keys.map(tombstone), { name: "t", bytesMax })].map((request) => request.length);
  expect(sizes(many(5, "é".repeat(1500)), 8192)).toEqual([2, 2, 1]);
  expect(sizes(many(1001, ""), 1e6)).toEqual([500, 500, 1]);
});
