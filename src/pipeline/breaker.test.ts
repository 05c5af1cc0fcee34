import { describe, expect, it } from "vitest";
import { type Meddler, put, watched } from "../../tests/support/enforce.js";
import { node, type PlainGraph } from "../../tests/support/plain-graph.js";
import { BILLED } from "../../tests/support/repair-rules.js";
import { Breaker } from "./breaker.js";

describe("the circuit breaker", () => {
  it("allows its limit in every minute, for ever", () => {
    let now = 0;
    const breaker = new Breaker(6, () => now);
    for (; now < 600_000; now += 10_000) expect(breaker.allows(1)).toBe(true);
  });

  it("counts over any minute, and stays tripped", () => {
    let now = 59_000;
    const breaker = new Breaker(6, () => now);
    expect(breaker.allows(6)).toBe(true);
    now += 59_999;
    expect(breaker.allows(1)).toBe(false);
    now += 600_000;
    expect([breaker.allows(1), breaker.hasTripped]).toEqual([false, true]);
  });

  it("leaves watch flagging, with an alarm in each minute in which an action was due", async () => {
    let now = 0;
    const orderAt = (time: number) => (graph: PlainGraph) => {
      now = time;
      return [...graph, node(time, "Order", { total: 1 })];
    };
    const edits = [0, 1, 2, 3, 60_002].map(orderAt);
    const { outcomes, records } = await watched([BILLED], [], edits, { breaker: new Breaker(2, () => now) });
    expect(outcomes).toEqual(["applied", "applied", "budget-exceeded"]);
    expect(records.filter(({ type }) => type === "breaker")).toHaveLength(2);
    expect(records.at(-1)).toMatchObject({ open: { billed: 3 } });
  });

  it("counts a repair once, however often it is planned", async () => {
    let conflicts = 2;
    const meddle: Meddler = async (_, pass) => (conflicts-- > 0 ? { outcome: "conflict", message: "busy" } : pass());
    const edits = [[1, 2, 3], [4]].map((ids) => put(...ids.map((id) => node(id, "Order", { total: id }))));
    const { records } = await watched([BILLED], [], edits, { breaker: new Breaker(3, () => 0), meddle });
    expect(records.at(-1)).toMatchObject({ open: { billed: 1 } });
  });

  it("counts undos too, and every repair of one transaction", async () => {
    const orders = (graph: PlainGraph) => [...graph, ...[1, 2, 3].map((id) => node(id, "Order", { total: id }))];
    const undone = await watched([{ ...BILLED, action: "reject" }], [], [orders, orders], {
      breaker: new Breaker(1, () => 0),
    });
    expect(undone.outcomes).toEqual(["applied", "budget-exceeded"]);
    expect((await watched([BILLED], [], [orders], { breaker: new Breaker(2, () => 0) })).plans).toEqual([]);
  });
});
