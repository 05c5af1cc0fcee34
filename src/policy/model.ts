/** A policy after loading: checked, with every default filled in. All evaluators start from these types. */
import type { ElementKind, Properties } from "../graph/elements.js";
import type { Value } from "../graph/values.js";

export type Action = "flag" | "reject" | "repair";
export type Severity = "info" | "warning" | "error";

/** Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface Problem {
  readonly level: "error" | "warning";
  readonly place: Place;
  readonly message: string;
}

export interface Policy {
  readonly constraints: readonly Constraint[];
  readonly warnings: readonly Problem[];
}

interface Common {
  readonly name: string;
  readonly action: Action;
  readonly severity: Severity;
  readonly description: string | undefined;
  /** Changes with the name, the meaning, the action or the repair; not with layout, severity or description. */
  readonly fingerprint: string;
  readonly place: Place;
}

export type Scope =
  | { readonly of: "labels"; readonly labels: readonly string[] }
  | { readonly of: "anyLabel"; readonly labels: readonly string[] }
  | { readonly of: "type"; readonly type: string };

export type DuplicateRepair =
  | { readonly strategy: "link"; readonly type: string; readonly by: string | undefined }
  | { readonly strategy: "merge"; readonly by: string | undefined };

export interface UniqueConstraint extends Common {
  readonly kind: "unique" | "key";
  readonly scope: Scope;
  readonly properties: readonly string[];
  /** A policy gives a key none. Holds none of `properties`. */
  readonly whenPresent: readonly string[];
  /** Defined exactly when the action is `repair`, here and below. */
  readonly repair: DuplicateRepair | undefined;
}

export interface DependencyRepair {
  readonly keep: "incumbent" | "majority" | "latest";
  readonly by: string | undefined;
}

export interface DependencyConstraint extends Common {
  readonly kind: "dependency";
  readonly scope: Scope;
  readonly from: readonly string[];
  readonly to: readonly string[];
  /** Holds none of `from` and `to`. */
  readonly whenPresent: readonly string[];
  readonly repair: DependencyRepair | undefined;
}

export interface CardinalityRepair {
  /** What to do above `max`. */
  readonly detach: "newest" | "oldest" | undefined;
  readonly by: string | undefined;
  /** What to do below `min`: the properties to give, by index of the path's variable. */
  readonly generate: ReadonlyMap<number, Properties> | undefined;
}

export interface CardinalityConstraint extends Common {
  readonly kind: "cardinality";
  readonly variables: readonly Variable[];
  /** One chain, in written order: the anchor is variable 0, and `steps[0]` is what is counted. */
  readonly path: Pattern;
  /** Node variables, ascending and without the anchor. */
  readonly per: readonly number[];
  readonly min: number;
  /** Infinity where there is no limit. */
  readonly max: number;
  readonly repair: CardinalityRepair | undefined;
}

export interface GgdConstraint extends Common {
  readonly kind: "ggd";
  /** Those of `match` come first, then those that only `require` has. */
  readonly variables: readonly Variable[];
  /** How many of `variables` belong to `match`. */
  readonly sourceVariables: number;
  /** `match` and `where`. */
  readonly source: Pattern;
  /** `require` and `ensure`. Without `require` it has conditions only. */
  readonly target: Pattern;
  readonly allowMerge: boolean;
}

export type GroupConstraint = UniqueConstraint | DependencyConstraint;
export type PatternConstraint = CardinalityConstraint | GgdConstraint;
export type Constraint = UniqueConstraint | DependencyConstraint | CardinalityConstraint | GgdConstraint;

/** Patterns and conditions refer to a variable by its index. Variables are numbered in order of first appearance. */
export interface Variable {
  readonly kind: ElementKind;
  /** Unique in its constraint. One that the author left unnamed gets a name such as `anchor`, `last` or `_3`. */
  readonly name: string;
  readonly named: boolean;
}

export interface Pattern {
  /** One for each node variable that the pattern mentions, with the labels of all its mentions. */
  readonly nodes: readonly NodePattern[];
  /** One for each mention of a relationship. A variable may have several. */
  readonly steps: readonly Step[];
  /** Inline `{key: literal}` maps as equalities, then the written conditions. */
  readonly conditions: readonly Condition[];
}

export interface NodePattern {
  readonly variable: number;
  /** Every entry must be met by one of its labels: `:A:B` is `[[A], [B]]`, and `:A|B` is `[[A, B]]`. */
  readonly labels: readonly (readonly string[])[];
}

/** `(from)-[variable]->(to)`. An arrow written `<-` is stored turned round; an undirected step, left to right. */
export interface Step {
  readonly variable: number;
  /** Alternatives. Empty means any type. */
  readonly types: readonly string[];
  readonly from: number;
  readonly to: number;
  readonly directed: boolean;
}

export type Operator = "=" | "<>" | "<" | "<=" | ">" | ">=";

export type Condition =
  | { readonly test: "compare"; readonly operator: Operator; readonly left: Term; readonly right: Term }
  | { readonly test: "identity"; readonly same: boolean; readonly left: number; readonly right: number }
  | { readonly test: "presence"; readonly present: boolean; readonly variable: number; readonly property: string }
  | { readonly test: "constant"; readonly holds: boolean };

/** Undefined where the operands do not suit it, which makes the comparison false. */
export type Distance = (a: Value, b: Value) => number | bigint | undefined;

export type Term =
  | { readonly term: "property"; readonly variable: number; readonly property: string }
  | { readonly term: "literal"; readonly value: Value }
  | { readonly term: "toLower" | "trim"; readonly of: Term }
  | {
      readonly term: "distance";
      readonly name: string;
      readonly measure: Distance;
      readonly left: Term;
      readonly right: Term;
    };
