/**
 * One shard's share of a policy. The engine knows nothing of shards: each element that belongs here is given a marker
 * property, each constraint is narrowed to marked elements, and what no constraint then needs is left out.
 */
import { hashText } from "../../engine/compact/hash.js";
import { elementGroupId, valueGroupId } from "../../engine/violation.js";
import { matchForm } from "../../graph/compare.js";
import { type GraphElement, type GraphRelationship, propertyOf, setProperty } from "../../graph/elements.js";
import { localId } from "../../graph/ids.js";
import type { Change } from "../../graph/transaction.js";
import type { Value } from "../../graph/values.js";
import type { Constraint, GroupConstraint, Pattern, PatternConstraint, Step } from "../../policy/model.js";
import {
  groupedBy,
  isGroupConstraint,
  passes,
  patternVariables,
  type Selector,
  selectorsOf,
  targetSelector,
} from "../../policy/selectors.js";
import type { ViolationRecord } from "../records.js";

export const SHARDS_MAX = 256;

const MARKER = "_graphwardenShare";

/** A reason to keep an element: it passes the selector, and is held here. */
interface Need {
  readonly selector: Selector;
  readonly isHeld: (element: GraphElement) => boolean;
  readonly marker?: string;
}

function shardOfText(text: string, shards: number): number {
  return (hashText(text) >>> 0) % shards;
}

/** A ggd that pairs nodes with no relationship would need all of them in every shard, so it stays whole. */
function isSplit(constraint: PatternConstraint): boolean {
  if (constraint.kind !== "ggd" || constraint.source.steps.length > 0) return true;
  return constraint.variables.slice(0, constraint.sourceVariables).filter(({ named }) => named).length < 2;
}

export class Share {
  /** For this shard's engine. */
  readonly constraints: Constraint[] = [];
  readonly #needs: Need[] = [];

  constructor(
    policy: readonly Constraint[],
    readonly shard: number,
    readonly shards: number,
  ) {
    for (const [index, constraint] of policy.entries()) {
      if (isGroupConstraint(constraint)) this.#splitByGroup(constraint, MARKER + index);
      else if (isSplit(constraint)) this.#splitByRoot(constraint);
      else if (this.#holds(constraint.name)) {
        this.constraints.push(constraint);
        for (const selector of selectorsOf(constraint)) this.#needs.push({ selector, isHeld: () => true });
      }
    }
  }

  /** It goes by the record alone, so that shards agree on its owner even while their policies differ. */
  owns({ id, constraint, kind, key, nodes, relationships }: ViolationRecord): boolean {
    if (kind !== "ggd" && kind !== "cardinality") return this.#holds(id);
    const isWhole = kind === "ggd" && relationships.length === 0 && Object.keys(key).length > 1;
    return this.#holds(isWhole ? constraint : localId(nodes[0] ?? id));
  }

  /** A transaction's changes, as this shard sees them. */
  changes(changes: readonly Change[]): Change[] {
    return changes
      .map(({ before, after }) => ({ before: this.#view(before), after: this.#view(after) }))
      .filter(({ before, after }) => before ?? after);
  }

  /** For a loader, which takes no notice of before-states but needs one to name what it is to remove. */
  loads(changes: readonly Change[]): Change[] {
    return changes
      .map(({ before, after }) => ({ before, after: this.#view(after) }))
      .filter(({ before, after }) => before ?? after);
  }

  #holds(text: string): boolean {
    return shardOfText(text, this.shards) === this.shard;
  }

  /** A node stays, however bare, since it may be the end of a relationship that is kept. */
  #view(element: GraphElement | undefined): GraphElement | undefined {
    if (!element) return undefined;
    const labels = element.kind === "node" ? element.labels : [element.type];
    let properties: Record<string, Value> | undefined;
    for (const { selector, isHeld, marker } of this.#needs) {
      if (selector.kind !== element.kind || !passes(selector.labels, labels) || !isHeld(element)) continue;
      properties ??= {};
      for (const name of selector.properties) setProperty(properties, name, propertyOf(element.properties, name));
      if (marker !== undefined) properties[marker] = true;
    }
    if (properties) return { ...element, properties };
    return element.kind === "node" ? { ...element, labels: [], properties: {} } : undefined;
  }

  /** An element goes where its violation would: by the group's id, or by its own if it lacks part of a key. */
  #splitByGroup(constraint: GroupConstraint, marker: string): void {
    const isDependency = constraint.kind === "dependency";
    const names = groupedBy(constraint);
    const isHeld = ({ id, properties }: GraphElement): boolean => {
      const values = names.map((name) => propertyOf(properties, name));
      if (values.includes(undefined))
        return constraint.kind === "key" && this.#holds(elementGroupId(constraint, "missing", [id]));
      const forms = values.map((value) => matchForm(value as Value));
      if (forms.includes(undefined)) return false;
      return this.#holds(valueGroupId(constraint, isDependency ? "conflict" : "duplicate", forms as Value[]));
    };
    this.#needs.push({ selector: selectorsOf(constraint)[0] as Selector, isHeld, marker });
    this.constraints.push({ ...constraint, whenPresent: [...constraint.whenPresent, marker] });
  }

  /** A match goes where its first node does, with that node's relationships. All further hops are in every shard. */
  #splitByRoot(constraint: PatternConstraint): void {
    const isRoot = (id: string): boolean => this.#holds(localId(id));
    const mayTake = ({ from, to, directed }: Step, { start, end }: GraphRelationship): boolean =>
      (from !== 0 && to !== 0) ||
      ((from === 0 || !directed) && isRoot(start)) ||
      ((to === 0 || !directed) && isRoot(end));
    const source = constraint.kind === "ggd" ? constraint.source : constraint.path;
    const steps = constraint.kind === "ggd" ? [...source.steps, ...constraint.target.steps] : source.steps;
    const selectors = selectorsOf(constraint);
    const uses = patternVariables(source).map((variable, at) => ({ variable, selector: selectors[at] as Selector }));
    if (constraint.kind === "ggd") {
      for (const variable of patternVariables(constraint.target))
        uses.push({ variable, selector: targetSelector(constraint, variable) });
    }
    for (const { variable, selector } of uses) {
      const own = steps.filter((step) => step.variable === variable);
      if (variable === 0) this.#needs.push({ selector, isHeld: ({ id }) => isRoot(id), marker: MARKER });
      else
        this.#needs.push({ selector, isHeld: (one) => own.every((step) => mayTake(step, one as GraphRelationship)) });
    }
    const marked: Pattern = {
      ...source,
      conditions: [...source.conditions, { test: "presence", present: true, variable: 0, property: MARKER }],
    };
    this.constraints.push(
      constraint.kind === "ggd" ? { ...constraint, source: marked } : { ...constraint, path: marked },
    );
  }
}
