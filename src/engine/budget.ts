/** What one constraint may spend in `watch`, so that a pattern whose matches explode does not stall the others. */

/** On one transaction. A step is one candidate that a search tries. */
export const MATCH_STEPS = 20_000_000;
/** Opening a violation takes about as long as this many steps, and its memory needs a bound too. */
const STEPS_A_VIOLATION = 20;

/** Work that only grows with its input is no explosion. */
const STEPS_A_CHANGE = 1000;

export interface Allowance {
  steps: number;
  violations: number;
}

/** For a transaction of so many changes, or for a first check of so many elements. */
export function allowanceFor(budget: number, size: number): Allowance {
  return { steps: budget + STEPS_A_CHANGE * size, violations: Math.floor(budget / STEPS_A_VIOLATION) + 2 * size };
}

/** It leaves the checker that was running half done, and of no more use. */
export class OverBudget extends Error {}
