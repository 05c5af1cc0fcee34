/** The benchmarks check each contender against a workload's own recount, since the oracle is too slow at their sizes. */
import { describe, expect, it } from "vitest";
import { People } from "../bench/workloads/people.js";
import { Railway } from "../bench/workloads/railway.js";
import { Skewed } from "../bench/workloads/skewed.js";
import { findingOf, type Workload } from "../bench/workloads/workload.js";
import { refKey } from "../src/graph/elements.js";
import { subjectOf } from "../src/graph/transaction.js";
import { violationsOf } from "./support/oracle.js";
import { constraintsOf } from "./support/policy.js";

interface Case {
  readonly name: string;
  readonly create: () => Workload;
  /** Between two looks. */
  readonly transactions: number;
  /** Enough that each rule is seen broken. */
  readonly looks: number;
}

const CASES: readonly Case[] = [
  { name: "people", create: () => new People(101), transactions: 30, looks: 6 },
  { name: "railway", create: () => new Railway(3), transactions: 3, looks: 8 },
];

describe.each(CASES)("the $name workload", ({ create, transactions, looks }) => {
  it("expects what the oracle finds, for every rule", () => {
    const workload = create();
    const constraints = constraintsOf(workload.policy);
    const broken = new Set<string>();
    for (let look = 0; look < looks; look++) {
      for (let count = 0; count < transactions; count++) workload.next();
      const violations = violationsOf([...workload.elements()], constraints);
      expect(workload.expected().sort()).toEqual(violations.map(findingOf).sort());
      for (const { constraint } of violations) broken.add(constraint.name);
    }
    expect(broken).toEqual(new Set(workload.policy.map(({ name }) => name)));
  }, 60_000);

  it("gives the changes that lead from one graph to the next", () => {
    const workload = create();
    const current = () => new Map(Array.from(workload.elements(), (element) => [refKey(element), element]));
    const graph = current();
    for (let count = 0; count < transactions * looks; count++) {
      for (const change of workload.next()) {
        const key = refKey(subjectOf(change));
        expect(change.before).toEqual(graph.get(key));
        if (change.after) graph.set(key, change.after);
        else graph.delete(key);
      }
    }
    expect(graph).toEqual(current());
  });
});

it.each(["follow", "hub", "duplicate", "rename"] as const)(
  "the skewed workload expects what the oracle finds: %s",
  (variant) => {
    const workload = new Skewed(30, variant);
    for (let count = 0; count < 40; count++) workload.next();
    const violations = violationsOf([...workload.elements()], constraintsOf(workload.policy));
    expect(workload.expected().sort()).toEqual(violations.map(findingOf).sort());
  },
);
