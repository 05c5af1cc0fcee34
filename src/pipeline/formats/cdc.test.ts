import { expect, it } from "vitest";
import { decodeChangeRecord } from "./cdc.js";

const decode = (event: object, rest: object = {}) =>
  decodeChangeRecord({ txId: 1, event: { elementId: "7", eventType: "n", ...event }, ...rest });
const DIFF = { metadata: { captureMode: "DIFF" } };

it("reads a whole record, and leaves its ids as they are", () => {
  const elementId = "4:11111111-2222-3333-4444-555555555555:7";
  const before = { labels: ["Order"], properties: { no: 41 } };
  const after = { labels: ["Order", "Paid"], properties: {} };
  const metadata = { executingUser: "app", authenticatedUser: "admin", txCommitTime: "2026-03-01T09:00:00.12Z" };
  expect(
    decode({ elementId, operation: "u", state: { before, after } }, { txId: 2n ** 60n, seq: 3, metadata }),
  ).toEqual({
    txId: "1152921504606846976",
    seq: 3,
    at: "2026-03-01T09:00:00.12Z",
    user: "app",
    isOwn: false,
    change: { before: { kind: "node", id: elementId, ...before }, after: { kind: "node", id: elementId, ...after } },
  });
});

it.each([
  ["a creation", { operation: "c", state: { after: {} } }, {}, undefined, ["A"]],
  ["an update", { operation: "u", state: { before: {}, after: {} } }, {}, ["A"], ["A"]],
  ["a new label", { operation: "u", state: { before: {}, after: { labels: ["A", "B"] } } }, {}, ["A"], ["A", "B"]],
  ["a DIFF's new label", { operation: "u", state: { before: {}, after: { labels: ["B"] } } }, DIFF, ["A"], ["A", "B"]],
  ["a DIFF's lost label", { operation: "u", state: { before: { labels: ["A"] }, after: {} } }, DIFF, ["A"], []],
  ["a deletion without a state", { operation: "d" }, {}, ["A"], undefined],
])("finds the labels of %s", (_, event, rest, before, after) => {
  const { change } = decode({ labels: ["A"], ...event }, rest);
  expect(change).toMatchObject({ before: before && { labels: before }, after: after && { labels: after } });
});

it("needs no type or ends to update or delete a relationship", () => {
  expect(decode({ eventType: "r", operation: "d", state: { before: null, after: null } }).change).toEqual({
    before: { kind: "relationship", id: "7", type: "", start: "", end: "", properties: {} },
    after: undefined,
  });
});

it("knows an own node by the event's labels, and a relationship by its ends'", () => {
  const labels = ["_GraphwardenOutbox"];
  const state = { before: { labels: [] }, after: { labels: [] } };
  expect(decode({ operation: "u", labels, state }, DIFF).isOwn).toBe(true);
  expect(decode({ eventType: "r", operation: "d", end: { elementId: "1", labels } }).isOwn).toBe(true);
});

it.each([
  [{ operation: "d" }, { txId: undefined }, '"txId" is missing'],
  [{ operation: "d" }, { txId: 1.5 }, '"txId" is 1.5'],
  [{ operation: "d" }, { event: undefined }, "db.cdc.query"],
  [{ operation: "d", eventType: "NODE" }, {}, '"n" (node) or "r"'],
  [{ operation: "x" }, {}, '"c" (create)'],
  [{ operation: "c", state: {} }, {}, '"event.state.after" is missing'],
  [{ operation: "c", state: { before: {}, after: {} } }, {}, 'a creation has a "before"'],
  [{ operation: "d", state: { after: {} } }, {}, 'a deletion has an "after"'],
  [{ operation: "u", state: { before: null, after: {} } }, {}, '"event.state.before" is null'],
  [{ operation: "d", labels: "A" }, {}, "must be a list"],
  [{ operation: "c", eventType: "r", type: "T", state: { after: {} } }, {}, '"event.start" is missing'],
])("refuses %j %j", (event, rest, message) => {
  expect(() => decode(event, rest)).toThrow(message);
});
