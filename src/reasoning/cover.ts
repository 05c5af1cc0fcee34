/** A policy without its redundant constraints. */
import type { Constraint } from "../policy/model.js";
import { entryOf } from "../policy/write.js";
import { prove } from "./prove.js";

const SEVERITIES = ["info", "warning", "error"];
const ACTIONS = ["flag", "repair", "reject"];

/** Whether a violation of `rule` is taken at least as seriously. One repair stands in for another only if it does the same. */
function standsIn(rule: Constraint, candidate: Constraint): boolean {
  if (SEVERITIES.indexOf(rule.severity) < SEVERITIES.indexOf(candidate.severity)) return false;
  if (rule.action !== "repair" || candidate.action !== "repair")
    return ACTIONS.indexOf(rule.action) >= ACTIONS.indexOf(candidate.action);
  return repairOf(rule) === repairOf(candidate);
}

/** A ggd has no strategy: its repair makes what it requires. */
function repairOf(constraint: Constraint): string {
  const { kind, repair, require, ensure, allowMerge } = entryOf(constraint);
  return JSON.stringify([kind, repair, require, ensure, allowMerge]);
}

/** The constraints that can go together, each with those that imply it. Of two equal ones the first stays. */
export function redundancies(policy: readonly Constraint[], steps?: number): Map<Constraint, Constraint[]> {
  const dropped = new Map<Constraint, Constraint[]>();
  for (const candidate of policy.toReversed()) {
    const others = policy.filter((rule) => rule !== candidate && !dropped.has(rule) && standsIn(rule, candidate));
    const reasons = prove(others, candidate, steps);
    if (reasons) dropped.set(candidate, reasons);
  }
  // A reason may have gone in its turn.
  const staying = (reason: Constraint): Constraint[] => dropped.get(reason)?.flatMap(staying) ?? [reason];
  return new Map(policy.flatMap((one) => (dropped.has(one) ? [[one, [...new Set(staying(one))]] as const] : [])));
}
