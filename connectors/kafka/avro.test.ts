import fc from "fast-check";
import { expect, it } from "vitest";
import { GraphwardenError } from "../../src/graph/errors.js";
import { mutationsOf } from "../../tests/support/mutations.js";
import { SEEDED } from "../../tests/support/values.js";
import { compileAvro, readAvro } from "./avro.js";

const read = (schema: unknown, ...bytes: number[]) => readAvro(compileAvro(schema), Buffer.from(bytes));
const HUGE = [0xfe, 0xff, 0xff, 0xff, 0x0f];
const RECORD = {
  type: "record",
  name: "R",
  namespace: "n",
  fields: [
    { name: "a", type: { type: "enum", name: "E", symbols: ["x", "y"] } },
    { name: "b", type: ["null", "n.E"] },
    { name: "c", type: { type: "map", values: "E" } },
    { name: "d", type: { type: "fixed", name: "F", size: 1 } },
    { name: "__proto__", type: { type: "array", items: "int" } },
  ],
};
/** The array is in two blocks, of which the first gives its size. */
const RECORD_BYTES = [2, 2, 0, 2, 2, 0x6b, 2, 0, 255, 1, 2, 3, 2, 4, 0];

it("reads named types and arrays in blocks", () => {
  expect(JSON.stringify(read(RECORD, ...RECORD_BYTES))).toBe(
    '{"a":"y","b":"x","c":{"k":"y"},"d":"/w==","__proto__":[-2,2]}',
  );
});

it.each([
  [{ type: "array", items: "null" }, HUGE, "more values than it can hold"],
  ["string", HUGE, "ends too soon"],
  ["string", [2, 0xe9], "not UTF-8"],
  ["long", Array(10).fill(0xff), "more than 64 bits"],
  ["long", [0, 0], "left over"],
  [["null", "long"], [4], "no such member"],
  [{ type: "record", name: "R", fields: [{ name: "r", type: "R" }] }, [], "not defined before its use"],
  [JSON.parse(`${"[".repeat(99)}"long"${"]".repeat(99)}`), [], "more than 64 deep"],
])("refuses bad input %#", (schema, bytes, cause) => {
  expect(() => read(schema, ...bytes)).toThrow(cause);
});

it("gives, for a damaged schema, a value or one of our errors", () => {
  const outcomes = new Set<string>();
  fc.assert(
    fc.property(mutationsOf(JSON.stringify(RECORD)), (text) => {
      try {
        read(JSON.parse(text), ...RECORD_BYTES);
        outcomes.add("read");
      } catch (error) {
        if (error instanceof GraphwardenError) outcomes.add("refused");
        else expect(error).toBeInstanceOf(SyntaxError);
      }
    }),
    SEEDED,
  );
  expect(outcomes).toEqual(new Set(["read", "refused"]));
});
