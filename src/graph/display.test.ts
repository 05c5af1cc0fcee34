import { expect, it } from "vitest";
import { counted, displayValue, listInWords, printable } from "./display.js";
import { float, Temporal, type Value } from "./values.js";

it("escapes what could drive a terminal or forge a line, and nothing else", () => {
  expect(printable("\x1b[2J\n\x7f\x9b\u2028\u202e")).toBe("\\u001b[2J\\u000a\\u007f\\u009b\\u2028\\u202e");
  expect(printable("Tromsø 東京 👩‍💻")).toBe("Tromsø 東京 👩‍💻");
});

it.each<[Value, string]>([
  ["1", '"1"'],
  [1, "1"],
  [float(1), "1.0"],
  [2n ** 63n - 1n, "9223372036854775807"],
  [Number.NaN, "NaN"],
  [new Temporal("Date", 0, 0), "1970-01-01"],
  [["a", "b"], '["a", "b"]'],
])("shows %o as %s", (value, text) => {
  expect(displayValue(value)).toBe(text);
});

it.each(["", "x"])("cuts a long value between characters, after %j", (start) => {
  expect(displayValue(start + "😀".repeat(200))).toMatch(/^"x?😀{58,59}…$/u);
});

it("puts lists and counts into words", () => {
  expect([[], ["a"], ["a", "b", "c"]].map((items) => listInWords(items, "or"))).toEqual(["", "a", "a, b or c"]);
  expect([0, 1, 2].map((count) => counted(count, "node"))).toEqual(["0 nodes", "1 node", "2 nodes"]);
});
