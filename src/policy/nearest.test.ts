import { expect, test } from "vitest";
import { nearestName } from "./nearest.js";

test.each([
  ["person", ["Persons", "Person"], "Person"],
  ["person", ["Person", "person"], "person"],
  ["mni", ["max", "min"], "min"],
  ["property", ["name", "properties"], "properties"],
  ["uniqueness", ["key", "unique"], "unique"],
  ["x", ["a", "b"], undefined],
  ["colour", ["name", "kind"], undefined],
  ["name", [], undefined],
])("%s among %j is %s", (name, candidates, expected) => {
  expect(nearestName(name, candidates)).toBe(expected);
});
