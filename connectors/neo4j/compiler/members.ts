/** The elements that a `unique`, `key` or `dependency` constraint puts into groups. */
import type { DependencyConstraint, UniqueConstraint } from "../../../src/policy/model.js";
import { type Selector, selectorsOf } from "../../../src/policy/selectors.js";
import { OWN } from "../cypher.js";
import type { Bound, View } from "./scope.js";
import { groupable, matchable } from "./values.js";

export class Members {
  readonly selector: Selector;
  /** The properties that name a group. */
  readonly on: readonly string[];

  constructor(constraint: UniqueConstraint | DependencyConstraint) {
    const selector = selectorsOf(constraint)[0] as Selector;
    this.selector = { ...selector, properties: [...new Set(selector.properties)] };
    this.on = constraint.kind === "dependency" ? constraint.from : constraint.properties;
  }

  variable(name: string): Bound {
    return { name, kind: this.selector.kind };
  }

  inScope(view: View, element: Bound): string[] {
    const tests = view.admits(element, this.selector.labels);
    if (element.kind === "node") return tests;
    // A statement that matches every node may have linked ours. The ends of a deleted relationship cannot be asked.
    const ends = [`startNode(${element.name})`, `endNode(${element.name})`];
    return view.isPresent ? [...tests, ...ends.map((end) => `NOT ${end}:${OWN}`)] : tests;
  }

  /** Tests that an element in scope is in some group. */
  isGrouped(view: View, element: Bound): string[] {
    return this.selector.properties.map((property) => {
      const value = view.property(element, property);
      return this.on.includes(property) ? `[v IN [${value}] | ${matchable("v")}][0]` : `${value} IS NOT NULL`;
    });
  }

  isMember(view: View, element: Bound): string[] {
    return [...this.inScope(view, element), ...this.isGrouped(view, element)];
  }

  /** A list that is equal for two elements exactly when they match on the properties, NaN aside. */
  tuple(view: View, element: Bound, properties: readonly string[] = this.on): string {
    const values = properties.map((property) => view.property(element, property));
    return values.length === 0 ? "[]" : `[v IN [${values.join(", ")}] | ${groupable("v")}]`;
  }

  /** As `tuple`, for the right-hand side. NaN matches nothing, so a tuple that holds one is its element's alone. */
  variant(view: View, element: Bound, properties: readonly string[]): string {
    const spelt = `[v IN t | CASE WHEN ${matchable("v")} THEN v WHEN v IS :: FLOAT THEN 'NaN' ELSE toStringList(v) END]`;
    const own = `${spelt} + [elementId(${element.name})]`;
    return `[t IN [${this.tuple(view, element, properties)}] | CASE WHEN all(v IN t WHERE ${matchable("v")}) THEN t ELSE ${own} END][0]`;
  }
}
