/** Makes a pattern true from a partial binding: what a ggd's `require` and a cardinality's `generate` share. */
import { type ElementRef, type GraphNode, type Properties, propertyOf } from "../../graph/elements.js";
import type { Value } from "../../graph/values.js";
import { type BindingAccess, compileCondition, compileTerm } from "../../policy/evaluate.js";
import type { Condition, Pattern, Step, Term, Variable } from "../../policy/model.js";
import { conditionVariables } from "../../policy/reads.js";
import { labelTestOf, passes } from "../../policy/selectors.js";
import type { Workspace } from "../workspace.js";
import type { Draft } from "./draft.js";

/** The ids of the bound variables' elements, by index. */
export type Bindings = (string | undefined)[];

export class Generation {
  readonly #workspace: Workspace;
  readonly #draft: Draft;
  readonly #variables: readonly Variable[];
  readonly #ids: Bindings;
  #equated: readonly (readonly [number, number])[] = [];
  readonly #access: BindingAccess<void>;

  constructor(workspace: Workspace, draft: Draft, variables: readonly Variable[], ids: Readonly<Bindings>) {
    this.#workspace = workspace;
    this.#draft = draft;
    this.#variables = variables;
    this.#ids = [...ids];
    this.#access = {
      property: (variable, property) => () =>
        this.areBound([variable])
          ? propertyOf(draft.glance(this.ref(variable))?.properties ?? {}, property)
          : undefined,
      identical: (left, right) => () =>
        variables[left]?.kind === variables[right]?.kind && this.#ids[left] === this.#ids[right],
    };
  }

  ref(variable: number): ElementRef {
    return { kind: (this.#variables[variable] as Variable).kind, id: this.#ids[variable] as string };
  }

  areBound(variables: readonly number[]): boolean {
    return variables.every((variable) => this.#ids[variable] !== undefined);
  }

  /** Makes each pair of variables stand for one node. Returns two bound ones that would have to be merged for that. */
  equate(pairs: readonly (readonly [number, number])[]): { keep: string; fold: string } | undefined {
    this.#equated = pairs;
    this.#spreadEquated();
    const [keep, fold] = pairs.map((pair) => pair.map((v) => this.#ids[v])).find(([a, b]) => a !== b) ?? [];
    return keep === undefined || fold === undefined ? undefined : { keep, fold };
  }

  #spreadEquated(): void {
    for (const _ of this.#equated) {
      for (const [a, b] of this.#equated) {
        this.#ids[a] ??= this.#ids[b];
        this.#ids[b] ??= this.#ids[a];
      }
    }
  }

  value(term: Term): Value | undefined {
    return compileTerm(term, this.#access)();
  }

  holds(condition: Condition): boolean {
    return compileCondition(condition, this.#access)();
  }

  /** Binds every variable. Of alternative labels or types, the first is written. */
  async complete(pattern: Pattern, properties: ReadonlyMap<number, Properties> = new Map()): Promise<void> {
    const given = new Set(this.#ids.flatMap((id, variable) => (id === undefined ? [] : [variable])));
    for (const { variable } of pattern.nodes) await this.#completeNode(pattern, variable, properties.get(variable));
    for (const step of pattern.steps) {
      if (this.#ids[step.variable] !== undefined) continue;
      const isAllThatIsMissing = pattern.steps.length === 1 && pattern.conditions.length === 0;
      const mayExist =
        given.has(step.from) && given.has(step.to) && !isAllThatIsMissing && !properties.has(step.variable);
      const existing = mayExist ? await this.#existing(pattern, step) : undefined;
      const [start, end] = [this.ref(step.from).id, this.ref(step.to).id];
      const type = labelTestOf(pattern, step.variable)[0]?.[0] as string;
      this.#ids[step.variable] =
        existing ?? this.#draft.generateRelationship(type, start, end, properties.get(step.variable)).id;
    }
  }

  async #completeNode(pattern: Pattern, variable: number, properties: Properties | undefined): Promise<void> {
    const test = labelTestOf(pattern, variable);
    const completed = (labels: readonly string[]): string[] => {
      const all = [...labels];
      for (const alternatives of test) if (!passes([alternatives], all)) all.push(alternatives[0] as string);
      return all;
    };
    if (this.#ids[variable] === undefined) {
      this.#ids[variable] = this.#draft.generateNode(completed([]), properties).id;
      this.#spreadEquated();
    } else if (!passes(test, (this.#draft.glance(this.ref(variable)) as GraphNode | undefined)?.labels ?? [])) {
      const before = await this.#draft.element<GraphNode>(this.ref(variable));
      this.#draft.write({ before, after: { ...before, labels: completed(before.labels) } });
    }
  }

  /** A relationship that is there already serves, unless a condition would have it rewritten. */
  async #existing(pattern: Pattern, step: Step): Promise<string | undefined> {
    if (pattern.conditions.some((condition) => conditionVariables(condition).includes(step.variable))) return undefined;
    const [node, other] = [this.ref(step.from).id, this.ref(step.to).id];
    for (const type of step.types) {
      const between = await this.#workspace.relationships({ node, other, type, limit: PARALLEL_READ_MAX });
      const found = between.find((relationship) => !step.directed || relationship.start === node);
      if (found) return found.id;
    }
    return undefined;
  }
}

const PARALLEL_READ_MAX = 1000;
