import type { Change } from "../../graph/transaction.js";

/** One step of the chase. */
export interface RepairStep {
  /** Whole states, at most one change for each element. None where there is nothing to do. */
  readonly changes: readonly Change[];
  /** The step has failed if its violation is still open afterwards. */
  readonly mustResolve?: boolean;
  /** The step did a bounded part of the work, and wants another turn. */
  readonly hasMore?: boolean;
}

export class Unrepairable {
  constructor(readonly message: string) {}
}
