import fc from "fast-check";
import { expect, it } from "vitest";
import { mutationsOf } from "../../../tests/support/mutations.js";
import { EVERY_TYPE, SEEDED } from "../../../tests/support/values.js";
import type { GraphElement } from "../../graph/elements.js";
import { GraphwardenError } from "../../graph/errors.js";
import { stringify } from "../../graph/value-json.js";
import { decodeApocRecord, encodeApocRecord } from "./apoc.js";
import { decodeChangeRecord } from "./cdc.js";
import { parseJsonExact } from "./json.js";

const properties = { ...EVERY_TYPE, place: { crs: "wgs-84", latitude: 1, longitude: 2 } };
const end = { id: "1", elementId: "1", labels: ["A"] };
const state = { before: { labels: ["A"], properties: { a: 1 } }, after: { properties } };
const event = { elementId: "7", operation: "u", labels: ["A"], type: "T", start: end, end, state };
const metadata = { captureMode: "DIFF", executingUser: "app" };

const fromApoc = (json: unknown) => [decodeApocRecord(json).element];
const fromCdc = (json: unknown) => Object.values(decodeChangeRecord(json).change).filter(Boolean);

it.each<[string, object, (json: unknown) => GraphElement[]]>([
  ["an exported node", { type: "node", id: "1", labels: ["A"], properties }, fromApoc],
  ["an exported relationship", { type: "relationship", id: 1, label: "T", start: end, end }, fromApoc],
  ["a node's change", { txId: 1, seq: 0, metadata, event: { ...event, eventType: "n" } }, fromCdc],
  ["a relationship's change", { txId: "1", event: { ...event, eventType: "r" } }, fromCdc],
])("%s, damaged, gives sound elements or one of our errors", (_, record, decode) => {
  const outcomes = new Set<string>();
  fc.assert(
    fc.property(mutationsOf(stringify(record)), (text) => {
      let elements: GraphElement[];
      try {
        elements = decode(parseJsonExact(text));
      } catch (error) {
        expect(error).toBeInstanceOf(GraphwardenError);
        outcomes.add("refused");
        return;
      }
      outcomes.add("read");
      for (const element of elements) {
        if (element.kind === "relationship" && [element.type, element.start, element.end].includes("")) continue;
        const written = encodeApocRecord(element);
        expect(encodeApocRecord(decodeApocRecord(parseJsonExact(written)).element)).toBe(written);
      }
    }),
    SEEDED,
  );
  expect(outcomes).toEqual(new Set(["read", "refused"]));
});
