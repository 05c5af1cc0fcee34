/**
 * The slow, obvious checker that every evaluator must agree with. It looks at the whole graph each time,
 * and shares no matching, comparing or distance code with the product.
 */
import type { Violation, ViolationEvent } from "../../src/engine/violation.js";
import type { CardinalityConstraint, Constraint } from "../../src/policy/model.js";
import { type Finding, findingsOf } from "./oracle/findings.js";
import type { PlainGraph } from "./plain-graph.js";

/** A graph is never changed in place, and a run asks about each one several times. */
const surveys = new WeakMap<PlainGraph, WeakMap<Constraint, ReadonlyMap<string, Finding>>>();

export function violationsOf(graph: PlainGraph, constraints: readonly Constraint[]): Violation[] {
  return constraints.flatMap((constraint) => openFindings(graph, constraint).map(({ violation }) => violation));
}

/** The violations by which the step from one graph to the other offends, as they stand after it. */
export function offencesOf(before: PlainGraph, after: PlainGraph, constraints: readonly Constraint[]): Violation[] {
  return constraints.flatMap((constraint) => {
    const old = survey(before, constraint);
    const offends = (finding: Finding): boolean =>
      constraint.kind === "cardinality"
        ? isFurtherOut(finding, [...old.values()], constraint)
        : finding.faults.some((fault) => !old.get(finding.violation.id)?.faults.includes(fault));
    return openFindings(after, constraint)
      .filter(offends)
      .map(({ violation }) => violation);
  });
}

export function eventsOf(before: PlainGraph, after: PlainGraph, constraints: readonly Constraint[]): ViolationEvent[] {
  return constraints.flatMap((constraint) => {
    const events: ViolationEvent[] = [];
    for (const { violation, members } of openFindings(after, constraint)) {
      const old = survey(before, constraint).get(violation.id);
      if (!old?.isOpen) events.push({ status: "opened", violation, previous: undefined });
      else if (old.violation.count !== violation.count || old.members.join() !== members.join()) {
        events.push({ status: "updated", violation, previous: old.violation });
      }
    }
    for (const { violation } of openFindings(before, constraint)) {
      const isOpen = survey(after, constraint).get(violation.id)?.isOpen;
      if (!isOpen) events.push({ status: "resolved", violation, previous: violation });
    }
    return events;
  });
}

function isFurtherOut(
  { violation, group = [] }: Finding,
  old: Finding[],
  { min, max }: CardinalityConstraint,
): boolean {
  const ofAnchor = old.filter((finding) => finding.group?.[0] === group[0]);
  const same = ofAnchor.find((finding) => finding.group?.join() === group.join());
  const [isNewAnchor, lostLastMatch] = [ofAnchor.length === 0, violation.count === 0 && !same];
  if (isNewAnchor || lostLastMatch) return true;
  const was = same?.violation.count ?? 0;
  return violation.count > Math.max(max, was) || violation.count < Math.min(min, was);
}

function openFindings(graph: PlainGraph, constraint: Constraint): Finding[] {
  return [...survey(graph, constraint).values()].filter(({ isOpen }) => isOpen);
}

function survey(graph: PlainGraph, constraint: Constraint): ReadonlyMap<string, Finding> {
  const known = surveys.get(graph) ?? new WeakMap<Constraint, ReadonlyMap<string, Finding>>();
  const findings =
    known.get(constraint) ?? new Map(findingsOf(graph, constraint).map((finding) => [finding.violation.id, finding]));
  surveys.set(graph, known.set(constraint, findings));
  return findings;
}
