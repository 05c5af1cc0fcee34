import { expect, test } from "vitest";
import { policyText } from "../../tests/support/policy-shorthand.js";
import { loadPolicy } from "./load.js";

test.each([
  [["kind: key", "labels: A", "properties: id"]],
  [["kind: unique", "labels: A", "properties: id"]],
  [["kind: dependency", "labels: A", "from: x", "to: y"]],
  [["kind: cardinality", "path: (a)-[:R]->(b)", "max: 1"]],
  [["kind: ggd", "match: (a), (b)", "ensure: a = b", "allowMerge: true"]],
])("%j can be flagged but not repaired", (lines) => {
  const load = (action: string): unknown =>
    loadPolicy([{ file: "p", text: policyText(`action: ${action}`, ...lines) }]);
  expect(load("flag")).toMatchObject({ warnings: [] });
  expect(() => load("repair")).toThrow(/^p:4:13: .* not available in this release; use flag or reject$/);
});
