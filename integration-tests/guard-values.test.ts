/** Values that Neo4j's own comparisons and indexes treat in another way than the policy means. */
import { expect, it } from "vitest";
import type { Rule } from "../tests/support/policy.js";
import { check } from "./support/commands.js";
import { useDatabase } from "./support/database.js";
import { connect, installGuard, refusalOf } from "./support/guard.js";

const db = useDatabase();

const SUMMER = "datetime({epochSeconds: 1792888200, timezone: 'Europe/Oslo'})";
const WINTER = "datetime({epochSeconds: 1792891800, timezone: 'Europe/Oslo'})";

const RULES: readonly Rule[] = [
  { name: "credit", kind: "ggd", match: "(a:Credit)", ensure: "a.v >= 0" },
  { name: "debt", kind: "ggd", match: "(a:Debt)", ensure: "a.v < 0" },
  { name: "span", kind: "ggd", match: "(a:Span)", ensure: "a.v <= a.w" },
  { name: "move", kind: "ggd", match: "(a:Move)", ensure: "a.v <> a.w" },
  { name: "once", kind: "unique", labels: "Once", properties: "v" },
  { name: "gives", kind: "dependency", labels: "Gives", from: "v", to: "w" },
  { name: "known", kind: "ggd", match: "(a:Use)", require: "(b:Known)", ensure: "a.v = b.v" },
];

/** Each node, in turn, and the rule that it breaks. */
const WRITES: readonly (readonly [string, string?])[] = [
  [":Credit {v: -0.0}"],
  [":Debt {v: -0.0}", "debt"],
  [":Span {v: 0, w: -0.0}"],
  [`:Span {v: ${SUMMER}, w: ${WINTER}}`],
  [`:Span {v: ${WINTER}, w: ${SUMMER}}`, "span"],
  [`:Move {v: ${SUMMER}, w: ${WINTER}}`],
  [":Once {v: [0.5, -0.0]}"],
  [":Once {v: [0.5, -0.0]}", "once"],
  [":Once {v: [-0.0, 0.0, -0.0, 1.0, -0.0, -0.0]}"],
  [":Once {v: [0, 0, 0, 1, 0, 0]}", "once"],
  [":Once {v: [9007199254740993, 0]}"],
  [":Once {v: [9007199254740992, 0]}"],
  [":Once {v: [9007199254740993, 0]}", "once"],
  [":Once {v: []}"],
  [":Once {v: []}", "once"],
  [`:Once {v: ${SUMMER}}`],
  [`:Once {v: ${WINTER}}`],
  [":Gives {v: [-0.0], w: 1}"],
  [":Gives {v: [-0.0], w: 2}", "gives"],
  [`:Gives {v: 1, w: ${SUMMER}}`],
  [`:Gives {v: 1, w: ${SUMMER}}`],
  [`:Gives {v: 1, w: ${WINTER}}`, "gives"],
  [":Known {v: [0]}"],
  [":Use {v: [-0.0]}"],
  [":Use {v: [-0.0, 0.0]}", "known"],
];

it("the guard refuses what offends, and nothing else", async () => {
  await installGuard(await connect(), RULES);
  const outcomes = [];
  for (const [node] of WRITES) {
    const refusal = await refusalOf(db.run(`CREATE (${node})`));
    outcomes.push(refusal?.kind === "violation" ? [node, refusal.constraint] : [node]);
  }
  expect(outcomes).toEqual(WRITES);
});

it("both evaluators find the same", async () => {
  for (const label of ["Known", "Once", "Gives"]) await db.run(`CREATE INDEX FOR (n:${label}) ON n.v`);
  await db.run("CALL db.awaitIndexes()");
  await db.run(`CREATE ${WRITES.map(([node]) => `(${node})`).join(", ")}`);
  const found = await check(RULES);
  expect(found.map(({ constraint }) => constraint).sort()).toEqual(WRITES.flatMap(([, rule]) => rule ?? []).sort());
  expect(await check(RULES, ["--evaluator", "cypher"])).toEqual(found);
});
