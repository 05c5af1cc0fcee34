/** What the compiler's parts share while they write one statement. */
import type { ElementKind } from "../../../src/graph/elements.js";
import type { Step, Variable } from "../../../src/policy/model.js";
import type { LabelTest } from "../../../src/policy/selectors.js";

/** A constraint that this use of Cypher cannot check exactly and cheaply. The message says why. */
export class Inexpressible extends Error {}

/** A variable of the statement. */
export interface Bound {
  readonly name: string;
  readonly kind: ElementKind;
}

/** The elements that pass `labels`, hold `equal`'s values and have all of `present`. */
export interface Lookup {
  readonly labels: LabelTest;
  /** Property to expression. */
  readonly equal: ReadonlyMap<string, string>;
  readonly present?: readonly string[];
}

/** One state of the graph: as it is, or as it was before the running transaction. */
export interface View {
  readonly isPresent: boolean;
  /** Tests that the element is the user's, exists in this state, and passes `labels`. */
  admits(element: Bound, labels: LabelTest): string[];
  property(element: Bound, property: string): string;
  /** Binds a step's relationship, and `far` unless it is bound, from the end `near`. */
  expand(step: Step, names: StepNames, near: "from" | "to", isFarBound: boolean): string;
  /** Binds `element` to all that the lookup describes, perhaps to more, and perhaps twice. */
  find(element: Bound, lookup: Lookup): string;
}

export interface StepNames {
  readonly from: string;
  readonly relationship: string;
  readonly to: string;
}

/** Hands out the names of one statement's helper variables. */
export class Names {
  #count = 0;

  fresh(role: string): string {
    return `${role}${++this.#count}`;
  }
}

/** The author's name where it is a plain word, so that a reader can tell the variables apart. */
export function boundVariables(variables: readonly Variable[]): Bound[] {
  return variables.map(({ kind, name }, index) => ({
    kind,
    name: `${/^[a-z]\w{0,20}$/i.test(name) ? name : kind}_${index}`,
  }));
}

export interface Context {
  readonly variables: readonly Bound[];
  readonly view: View;
  readonly names: Names;
}

export function variableOf({ variables }: Pick<Context, "variables">, index: number): Bound {
  return variables[index] as Bound;
}
