/** Which right-hand values a dependency's group should keep. */
import type { Engine } from "../engine/engine.js";
import { memberKind, type Violation } from "../engine/violation.js";
import { matchForm } from "../graph/compare.js";
import { type GraphElement, propertyOf } from "../graph/elements.js";
import { compareIds } from "../graph/ids.js";
import { type Change, subjectOf } from "../graph/transaction.js";
import { stringify } from "../graph/value-json.js";
import type { Value } from "../graph/values.js";
import type { DependencyConstraint } from "../policy/model.js";
import { ageOf, byAge, inIdOrder } from "./age.js";
import { membership } from "./groups.js";

const WITNESSES_MAX = 100;

/** One member's right-hand values. */
export interface Vote {
  readonly id: string;
  readonly values: readonly Value[];
  /** The same for values that match. With a NaN among them it is the member's own. */
  readonly variant: string;
  readonly isMatchable: boolean;
}

export interface Choice {
  readonly winner: Vote;
  /** Some members that hold the winning values and that the repair will leave alone. */
  readonly witnesses: readonly string[];
  /** The variants that the group held when the choice was made. A later one is another transaction's business. */
  readonly variants: ReadonlySet<string>;
}

function voteOf({ to }: DependencyConstraint, { id, properties }: GraphElement): Vote {
  const values = to.map((name) => propertyOf(properties, name) as Value);
  const forms = values.map(matchForm);
  const isMatchable = !forms.includes(undefined);
  return { id, values, isMatchable, variant: isMatchable ? stringify(forms) : id };
}

/** In id order. */
export function votesOf(engine: Engine, constraint: DependencyConstraint, violation: Violation): Vote[] {
  const kind = memberKind(constraint);
  return inIdOrder(engine.members(violation.id)).map((id) =>
    voteOf(constraint, engine.known({ kind, id }) as GraphElement),
  );
}

/** What a transaction did to the group. */
export interface Writing {
  readonly changes: readonly Change[];
  /** The members whose right-hand values it wrote, or that it brought. */
  readonly added: readonly string[];
}

/** With `writing`, it must be made right after that transaction. Undefined where nothing tells which values to keep. */
export function choose(
  engine: Engine,
  constraint: DependencyConstraint,
  violation: Violation,
  writing?: Writing,
): Choice | undefined {
  const { keep = "incumbent", by } = constraint.repair ?? {};
  const kind = memberKind(constraint);
  const votes = votesOf(engine, constraint, violation);
  const written = new Set(writing?.added);
  const before = writing ? votesBefore(constraint, violation, votes, writing.changes) : votes;
  const first = (some: readonly Vote[], which: "oldest" | "newest"): Vote | undefined => {
    const [id] = byAge(
      engine,
      kind,
      some.flatMap((vote) => (vote.isMatchable ? [vote.id] : [])),
      by,
      which,
    );
    return some.find((vote) => vote.id === id);
  };

  let winner: Vote | undefined;
  if (keep === "latest") {
    const held = new Set(before.map(({ variant }) => variant));
    const isCandidate = ({ id, variant }: Vote): boolean =>
      writing ? written.has(id) && !held.has(variant) : ageOf(engine, kind, id, by) !== undefined;
    winner = first(votes.filter(isCandidate), "newest");
  } else {
    const leaders = commonest(keep === "incumbent" && before.some((vote) => vote.isMatchable) ? before : votes);
    // In a tie, what was there before goes first, so that a typo never wins by its id.
    const old = leaders.filter(({ id }) => !written.has(id));
    winner = first(keep === "majority" && old.length > 0 ? old : leaders, "oldest");
  }
  if (!winner) return undefined;
  const { variant } = winner;
  const holders = votes.filter((vote) => vote.variant === variant && (keep === "latest" || !written.has(vote.id)));
  return {
    winner,
    witnesses: holders.slice(0, WITNESSES_MAX).map(({ id }) => id),
    variants: new Set(votes.map((vote) => vote.variant)),
  };
}

function votesBefore(
  constraint: DependencyConstraint,
  violation: Violation,
  votes: readonly Vote[],
  changes: readonly Change[],
): Vote[] {
  const { changed, wereMembers } = pastOf(changes, violation);
  const earlier = wereMembers.map((element) => voteOf(constraint, element));
  return [...votes.filter(({ id }) => !changed.has(id)), ...earlier].sort((a, b) => compareIds(a.id, b.id));
}

interface Past {
  readonly changed: ReadonlySet<string>;
  /** By the match form of the left-hand values. */
  readonly byGroup: ReadonlyMap<string, readonly GraphElement[]>;
}

/** One transaction may offend in many groups, and must not be read again for each. */
const PASTS = new WeakMap<readonly Change[], Map<DependencyConstraint, Past>>();

function pastOf(
  changes: readonly Change[],
  violation: Violation,
): { changed: ReadonlySet<string>; wereMembers: GraphElement[] } {
  const constraint = violation.constraint as DependencyConstraint;
  const groupOf = (properties: GraphElement["properties"]): string =>
    stringify(constraint.from.map((name) => matchForm(propertyOf(properties, name) ?? "")));
  const pasts = PASTS.get(changes) ?? new Map<DependencyConstraint, Past>();
  PASTS.set(changes, pasts);
  let past = pasts.get(constraint);
  if (!past) {
    const ofKind = changes.filter((change) => subjectOf(change).kind === memberKind(constraint));
    const byGroup = new Map<string, GraphElement[]>();
    for (const { before } of ofKind) {
      if (!before) continue;
      const group = groupOf(before.properties);
      if (!byGroup.get(group)?.push(before)) byGroup.set(group, [before]);
    }
    past = { changed: new Set(ofKind.map((change) => subjectOf(change).id)), byGroup };
    pasts.set(constraint, past);
  }
  return {
    changed: past.changed,
    wereMembers: past.byGroup.get(groupOf(violation.key))?.filter(membership(violation)) ?? [],
  };
}

/** The votes for the variants that have the most. */
function commonest(votes: readonly Vote[]): Vote[] {
  const counts = new Map<string, number>();
  let most = 0;
  for (const { variant, isMatchable } of votes) {
    if (!isMatchable) continue;
    const count = (counts.get(variant) ?? 0) + 1;
    counts.set(variant, count);
    most = Math.max(most, count);
  }
  return votes.filter(({ variant }) => counts.get(variant) === most);
}
