/** Upstream's examples may not be shipped. `GRAPHWARDEN_SAMPLES` names a folder that has them. */
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Point, Temporal } from "../../src/graph/values.js";
import { decodeAnyChange } from "../../src/pipeline/formats/change.js";
import { parseJsonExact } from "../../src/pipeline/formats/json.js";
import { readGraphFile, readText } from "./index.js";

const folder = process.env.GRAPHWARDEN_SAMPLES ?? "";

describe.skipIf(folder === "")("upstream samples", () => {
  it.each([
    ["all.json", [{ properties: { place: expect.any(Point) } }, { id: "1" }, { id: "2" }, { start: "0", end: "1" }]],
    ["all_fields.json", [{ properties: { place: expect.any(Point) } }, { id: "1" }, { id: "2" }, { type: "KNOWS" }]],
    ["nodes_without_labels.json", [{ labels: [] }]],
  ])("reads the export %s", async (name, expected) => {
    const elements = [];
    for await (const batch of readGraphFile(join(folder, "apoc-export-json", name))) elements.push(...batch);
    expect(elements).toMatchObject(expected);
  });

  describe.each(["node", "relationship"])("a %s", (kind) => {
    it.each(["created", "updated", "deleted"])("%s", async (operation) => {
      const text = await readText(join(folder, "neo4j-cdc", `${kind}.${operation}.cdc.json`));
      const { txId, metadata, event } = JSON.parse(text);
      const stateOf = (state: object | null) => (state ? { kind, id: event.elementId, ...state } : undefined);
      expect(decodeAnyChange(parseJsonExact(text), (id) => id)).toMatchObject({
        txId: String(txId),
        at: metadata.txCommitTime,
        change: { before: stateOf(event.state.before), after: stateOf(event.state.after) },
      });
    });

    it.each(["created", "updated", "deleted"])("%s, from Neo4j Streams", async (operation) => {
      const text = await readText(join(folder, "neo4j-streams", `${kind}.${operation}.json`));
      const { meta, payload } = JSON.parse(text);
      const summer = expect.objectContaining({ offsetSeconds: 7200, zone: "Europe/Berlin" });
      const typed: Record<string, unknown> = { geo: expect.any(Point), since: summer, to: expect.any(Temporal) };
      const stateOf = (state?: { properties: object }) =>
        state && {
          kind,
          id: payload.id,
          ...state,
          properties: Object.fromEntries(
            Object.entries(state.properties).map(([name, value]) => [name, typed[name] ?? value]),
          ),
        };
      expect(decodeAnyChange(parseJsonExact(text), (id) => id)).toMatchObject({
        txId: String(meta.tx_id),
        count: meta.tx_events_count,
        change: { before: stateOf(payload.before), after: stateOf(payload.after) },
      });
    });
  });
});
