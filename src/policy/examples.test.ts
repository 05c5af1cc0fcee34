import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import * as limits from "./limits.js";
import { loadPolicy } from "./load.js";
import { SCHEMA_BY_KIND } from "./schema.js";

const PAGE = readFileSync(new URL("../../docs/policies.md", import.meta.url), "utf8");

/** A YAML block is a whole file, or entries of `constraints`. */
const EXAMPLES = Array.from(PAGE.matchAll(/^```(?:yaml|json)\n(.*?)^```/gms), ([, text = ""]) =>
  text.startsWith("- ") ? `version: 1\nconstraints:\n${text}` : text,
);

test.each(EXAMPLES)("example %# of the policy reference loads", (text) => {
  const { constraints, warnings } = loadPolicy([{ file: "policies.md", text }]);
  expect(constraints).not.toEqual([]);
  expect(warnings).toEqual([]);
});

test("the reference shows every kind, and names every field and limit", () => {
  for (const [kind, schema] of Object.entries(SCHEMA_BY_KIND)) {
    expect(EXAMPLES.join()).toContain(`kind: ${kind}`);
    for (const field of Object.keys(schema.shape)) expect(PAGE).toContain(`\`${field}\``);
  }
  for (const limit of Object.values(limits)) expect(PAGE).toContain(`| ${limit.toLocaleString("en-US")} |`);
});
