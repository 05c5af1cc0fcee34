import { expect, test } from "vitest";
import { policyText, read } from "../../tests/support/policy-shorthand.js";
import * as limits from "./limits.js";
import { loadPolicy } from "./load.js";

function series(count: number, item: (index: number) => string, separator = ", "): string {
  return Array.from({ length: count }, (_, index) => item(index)).join(separator);
}

const ggd = (match: string, ensure = "false"): string =>
  policyText("kind: ggd", `match: ${match}`, `ensure: ${ensure}`);
const key = (labels: string): string => policyText("kind: key", "properties: &p x", `labels: [${labels}]`);
const messages = (text: string): string[] => read(text).problems.map(({ message }) => message);

test.each<[string, number, (size: number) => string]>([
  ["characters in a file", limits.FILE_LENGTH_MAX, (size) => `${key("A")}#`.padEnd(size, "#")],
  ["aliases", limits.ALIASES_MAX, (size) => key(series(size, () => "*p"))],
  ["list entries", limits.LIST_LENGTH_MAX, (size) => key(series(size, (index) => `L${index}`))],
  ["variables", limits.VARIABLES_MAX, (size) => ggd(series(size, () => "()"))],
  ["steps", limits.VARIABLES_MAX, (size) => ggd(`(a)${"-[r]->(a)".repeat(size)}`)],
  [
    "conditions",
    limits.CONDITIONS_MAX,
    (size) =>
      ggd(
        "(a)",
        series(size, () => "true", " AND "),
      ),
  ],
  ["nested calls", limits.NESTING_MAX, (size) => ggd("(a)", `${"trim(".repeat(size)}a.x${")".repeat(size)} = ''`)],
  ["nested parentheses", limits.NESTING_MAX, (size) => ggd("(a)", `${"(".repeat(size)}true${")".repeat(size)}`)],
  ["characters in a pattern", limits.NOTATION_LENGTH_MAX, (size) => ggd(`(${"a".repeat(size - 2)})`)],
])("%s: %i pass, and one more is refused", (_, limit, build) => {
  expect(messages(build(limit))).toEqual([]);
  expect(messages(build(limit + 1))).toEqual([expect.stringContaining(`at most ${limit} `)]);
});

test.each(["[", "{a: ", "- ", "? "])("refuses %j nested without end", (opening) => {
  expect(messages(opening.repeat(200_000))).toEqual([expect.stringContaining(`at most ${limits.NESTING_MAX} levels`)]);
});

test("refuses a few aliases that multiply", () => {
  const levels = series(30, (level) => `a${level + 1}: &a${level + 1} [*a${level}, *a${level}, *a${level}]`, "\n");
  expect(messages(`a0: &a0 x\n${levels}`)).toEqual([expect.stringContaining("with them written out")]);
});

test("counts constraints across files", () => {
  const file = (name: string, count: number): { file: string; text: string } => ({
    file: name,
    text: `version: 1\nconstraints:\n${series(count, (index) => `- {name: ${name}${index}, kind: key, type: R, properties: x}`, "\n")}`,
  });
  expect(() => loadPolicy([file("a", limits.CONSTRAINTS_MAX - 1), file("b", 3), file("c", 1)])).toThrow(
    /^b:4:3: a policy holds at most 10000 constraints; remove some$/,
  );
});
