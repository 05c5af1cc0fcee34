import type {
  CardinalityConstraint,
  Constraint,
  DependencyConstraint,
  GgdConstraint,
  UniqueConstraint,
} from "./model.js";

type RuleOf<Kind extends Constraint> = Omit<
  Kind,
  "name" | "action" | "severity" | "description" | "fingerprint" | "place"
>;

export type UniqueRule = RuleOf<UniqueConstraint>;
export type DependencyRule = RuleOf<DependencyConstraint>;
export type CardinalityRule = RuleOf<CardinalityConstraint>;
export type GgdRule = RuleOf<GgdConstraint>;

/** What a constraint says and how it is repaired: the part that differs by kind. */
export type Rule = UniqueRule | DependencyRule | CardinalityRule | GgdRule;
