import { expect, it } from "vitest";
import { stringify } from "../../graph/value-json.js";
import { decodeAnyChange, txIdOf } from "./change.js";

const decode = (json: unknown) => decodeAnyChange(json, (id) => id);

function fromConnector(value: unknown) {
  const state = { after: { properties: { p: value } } };
  return decode({ txId: 1, event: { elementId: "1", eventType: "NODE", operation: "CREATE", state } });
}

/** The property before and after an update, as JSON. */
function fromStreams(javaClass: string, before: unknown, after: unknown, meta = {}): string {
  const payload = { id: "1", type: "node", before: { properties: { p: before } }, after: { properties: { p: after } } };
  const { change } = decode({
    meta: { txId: 1, operation: "updated", ...meta },
    payload,
    schema: { properties: { p: javaClass } },
  });
  return stringify([change.before?.properties.p, change.after?.properties.p]);
}

it.each([
  [{ type: "VEC", VEC: [1] }, 'property "p": its slot is "VEC"'],
  [{ B: null, S: null }, "all its slots are null"],
  [{ type: "I64", I64: 1.5 }, "a 64-bit integer"],
  [{ type: "SP", SP: { srid: 1, x: 0, y: 0 } }, '"srid" is 1'],
])("refuses the connector's value %j", (value, message) => {
  expect(() => fromConnector(value)).toThrow(message);
});

it("sees that types are lost from the values, where there is no metadata", () => {
  expect([fromConnector("text").hasLostTypes, fromConnector({ S: "text" }).hasLostTypes]).toEqual([true, undefined]);
});

it.each([
  [
    "LocalDate",
    "2026-03-01",
    "2026-03-02",
    '[{"$type":"Date","_value":"2026-03-01"},{"$type":"Date","_value":"2026-03-02"}]',
  ],
  ["LocalDate", "soon", "2026-03-02", '["soon",{"$type":"Date","_value":"2026-03-02"}]'],
  ["Double", 1, 1, "[1,1.0]"],
])("gives a Streams update's former value the type %s only if it fits", (javaClass, before, after, expected) => {
  expect(fromStreams(javaClass, before, after)).toBe(expected);
});

it("finds the offset of a zone that comes without one", () => {
  const zoned = (text: string): string => fromStreams("ZonedDateTime", null, text);
  expect(zoned("2026-01-01T00:00[America/St_Johns]")).toContain("T00:00:00-03:30[");
  expect(zoned("2026-10-25T02:30[Europe/Oslo]")).toContain("T02:30:00+02:00[");
  expect(zoned("2026-10-25T03:30[Europe/Oslo]")).toContain("T03:30:00+01:00[");
  expect(() => zoned("2026-03-29T02:30[Europe/Oslo]")).toThrow("write its offset");
  expect(() => zoned("2026-01-01T00:00[Nowhere]")).toThrow("write its offset");
});

it("refuses a Streams record that lies beyond its transaction's count", () => {
  expect(() => fromStreams("Long", 1, 2, { txEventId: 2, txEventsCount: 2 })).toThrow('"meta.txEventsCount" is 2');
});

it("finds the transaction of a record that is otherwise unusable", () => {
  const records = [
    { txId: 1 },
    { schema: null, payload: { txId: 2 } },
    { meta: { tx_id: 3 }, schema: {}, payload: {} },
    [],
  ];
  expect(records.map(txIdOf)).toEqual(["1", "2", "3", undefined]);
});
