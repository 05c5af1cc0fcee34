/** `keep`: gives a dependency's group one set of right-hand values. */
import type { Engine } from "../../engine/engine.js";
import { memberKind, type Violation } from "../../engine/violation.js";
import { valuesMatch } from "../../graph/compare.js";
import { propertyOf, setProperty } from "../../graph/elements.js";
import type { Value } from "../../graph/values.js";
import type { DependencyConstraint } from "../../policy/model.js";
import { type Choice, choose, type Vote, votesOf } from "../ballot.js";
import { BATCH_CHANGES } from "../limits.js";
import type { Cause } from "../task.js";
import type { Workspace } from "../workspace.js";
import { NOTHING_TO_DO, type RepairStep, Unrepairable } from "./step.js";

export async function keepOneValue(
  workspace: Workspace,
  constraint: DependencyConstraint,
  violation: Violation,
  cause: Cause | undefined,
): Promise<RepairStep | Unrepairable> {
  const { engine } = workspace;
  const votes = votesOf(engine, constraint, violation);
  let choice = cause ? cause.choice : choose(engine, constraint, violation);
  if (!choice) return new Unrepairable(whyNoChoice(constraint, cause));
  if (cause && isOvertaken(choice, votes)) {
    // A client has since changed or removed the members that held the chosen values.
    choice = constraint.repair?.keep === "latest" ? undefined : chooseAgain(engine, constraint, violation, cause);
    if (!choice) return NOTHING_TO_DO;
  }

  const { winner, witnesses } = choice;
  const losers = votes
    .filter(({ variant }) => variant !== winner.variant)
    .filter(mayRewrite(constraint, choice, votes, cause));
  const kind = memberKind(constraint);
  const elements = await workspace.elements(losers.slice(0, BATCH_CHANGES).map(({ id }) => ({ kind, id })));
  const changes = elements.map((before) => {
    const properties = { ...before.properties };
    for (const [at, name] of constraint.to.entries()) {
      const [old, value] = [propertyOf(properties, name), winner.values[at] as Value];
      if (old === undefined || !valuesMatch(old, value)) setProperty(properties, name, value);
    }
    return { before, after: { ...before, properties } };
  });
  const holder = votes.find(({ id, variant }) => variant === winner.variant && witnesses.includes(id));
  return { changes, premises: holder ? [{ kind, id: holder.id }] : [], hasMore: losers.length > BATCH_CHANGES };
}

function whyNoChoice({ repair }: DependencyConstraint, cause: Cause | undefined): string {
  if (repair?.keep !== "latest" || cause) return "the values to keep hold NaN, which matches nothing";
  return repair.by === undefined
    ? 'nothing says which value is the latest; name a property that does, with "by"'
    : `no member has a ${repair.by} to say which value is the latest`;
}

function isOvertaken({ winner, witnesses }: Choice, votes: readonly Vote[]): boolean {
  return witnesses.length > 0 && !votes.some(({ variant }) => variant === winner.variant);
}

function chooseAgain(
  engine: Engine,
  constraint: DependencyConstraint,
  violation: Violation,
  { added, kind }: Cause,
): Choice | undefined {
  const changes = added
    .flatMap((id) => engine.known({ kind, id }) ?? [])
    .map((after) => ({ before: undefined, after }));
  return choose(engine, constraint, violation, { changes, added });
}

/** `watch` rewrites only what the offence is to blame for, and never what a client has put right or written since. */
function mayRewrite(
  { repair }: DependencyConstraint,
  { variants }: Choice,
  votes: readonly Vote[],
  cause: Cause | undefined,
): (vote: Vote) => boolean {
  if (!cause) return () => true;
  if (repair?.keep === "latest") return ({ variant }) => variants.has(variant);
  const written = new Set(cause.added);
  const heldByOthers = new Set(votes.filter(({ id }) => !written.has(id)).map(({ variant }) => variant));
  return ({ id, variant }) => written.has(id) && (variants.has(variant) || !heldByOthers.has(variant));
}
