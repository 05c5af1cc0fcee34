import { expect, it, onTestFinished, vi } from "vitest";
import { node } from "../../tests/support/plain-graph.js";
import { constraintsOf } from "../../tests/support/policy.js";
import { EmbeddedGraph } from "../graph/embedded-graph.js";
import { Bridge } from "./bridge.js";
import { EmbeddedDatabase } from "./embedded.js";
import { Transcript } from "./transcript.js";
import { Vitals } from "./vitals.js";

it("lets the event loop turn between the transactions of a slow batch", async () => {
  const bridge = new Bridge({
    constraints: constraintsOf([{ name: "email", kind: "unique", labels: "User", properties: "email" }]),
    source: new EmbeddedDatabase(new EmbeddedGraph()),
    output: { publish: async () => {} },
    signal: new AbortController().signal,
    transcript: new Transcript(),
    vitals: new Vitals(),
  });
  await bridge.start();
  let now = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  const events: string[] = [];
  const transactions = [1, 2].map((id) => ({ id: `${id}`, changes: [{ before: undefined, after: node(id, "User") }] }));
  setImmediate(() => events.push("heartbeat"));
  await bridge.check({ transactions, isAtHead: true }, ({ id }) => {
    events.push(id);
    now += 1000;
  });
  expect(events).toEqual(["1", "heartbeat", "2"]);
});
