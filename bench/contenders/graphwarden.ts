// The built code, as users run it: tsx would add a cost to every closure.
import { Engine } from "../../dist/src/engine/engine.js";
import { loadPolicy } from "../../dist/src/policy/load.js";
import { policyText } from "../../tests/support/policy.js";
import { findingOf, parsedElements } from "../workloads/workload.js";
import type { StartContender } from "./contender.js";

export const start: StartContender = (workload) => {
  const engine = new Engine(loadPolicy([{ file: "policy.json", text: policyText(workload.policy) }]).constraints);
  for (const lot of parsedElements(workload)) engine.loadChanges(lot.map((after) => ({ before: undefined, after })));
  engine.start();
  return {
    apply(changes) {
      if (engine.apply(changes).drift) throw new Error("the workload's changes do not fit its graph");
    },
    findings: () => Array.from(engine.violations(), findingOf),
  };
};
