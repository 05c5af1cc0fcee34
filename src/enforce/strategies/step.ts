import type { ElementRef } from "../../graph/elements.js";
import type { Change } from "../../graph/transaction.js";

/** One step of the chase. */
export interface RepairStep {
  /** Whole states, at most one change for each element. None where there is nothing to do. */
  readonly changes: readonly Change[];
  /** Elements that it rests on, besides those that it writes and those that its violation lists. */
  readonly premises?: readonly ElementRef[];
  /** The step has failed if its violation is still open afterwards. */
  readonly mustResolve?: boolean;
  /** The step did a bounded part of the work, and wants another turn. */
  readonly hasMore?: boolean;
}

export const NOTHING_TO_DO: RepairStep = { changes: [] };

export class Unrepairable {
  constructor(
    readonly message: string,
    readonly outcome: "failed" | "budget-exceeded" = "failed",
  ) {}
}

export const UNSATISFIABLE = new Unrepairable("no write that can be derived from the rule satisfies it here");
