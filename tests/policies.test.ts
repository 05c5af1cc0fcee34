import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { loadPolicy } from "../src/policy/load.js";
import { EXAMPLES, exampleConstraints } from "./support/policy.js";

it("loads all the example policies as one, with no warning", () => {
  const files = readdirSync(EXAMPLES).filter((file) => /(?<!\.test)\.yaml$/.test(file));
  const policy = loadPolicy(files.map((file) => ({ file, text: readFileSync(new URL(file, EXAMPLES), "utf8") })));
  expect(policy.warnings).toEqual([]);
  expect([...new Set(policy.constraints.map(({ place }) => place.file))]).toEqual(files);
});

it("has one constraint of each kind in the starter policy, and none that writes", () => {
  const constraints = exampleConstraints("starter.yaml");
  expect(constraints.map(({ kind }) => kind)).toEqual(["key", "unique", "dependency", "cardinality", "ggd"]);
  expect(constraints.filter(({ action }) => action !== "flag")).toEqual([]);
});
