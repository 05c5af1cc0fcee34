import type { Change } from "../../src/graph/transaction.js";
import type { Workload } from "../workloads/workload.js";

/** Something that keeps a workload's violations, in this process. */
export interface Contender {
  apply(changes: readonly Change[]): void;
  /** Each as `finding` words it. */
  findings(): string[];
}

/** Loads the workload's graph. */
export type StartContender = (workload: Workload) => Contender;
