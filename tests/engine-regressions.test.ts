/** Cases on which the engine and the oracle once disagreed. */
import { expect, it } from "vitest";
import { agreedVerdicts } from "./support/agreement.js";
import { node } from "./support/plain-graph.js";

it("finds a small diff of two integers above 2^53 equal to the same number in a policy", () => {
  const policy = [{ name: "neighbours", kind: "ggd", match: "(n)", where: "diff(n.p, n.q) = 1", ensure: "false" }];
  const after = node(1, [], { p: 2n ** 53n + 1n, q: 2n ** 53n });
  const [verdict] = agreedVerdicts({ policy, graph: [], transactions: [[{ before: undefined, after }]] });
  expect(verdict?.offences).toHaveLength(1);
});
