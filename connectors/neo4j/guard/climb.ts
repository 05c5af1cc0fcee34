/**
 * From a changed element back to a root of its pattern. Of the changed elements in a match, one is nearest to
 * the root, and the way up from that one has not changed. So the present graph leads there even for a lost match.
 */
import type { Pattern, Step } from "../../../src/policy/model.js";
import { labelTestOf } from "../../../src/policy/selectors.js";
import type { Link } from "../compiler/links.js";
import { variableOf } from "../compiler/scope.js";
import { lines, where } from "../cypher.js";
import { created, deleted } from "./changes.js";
import type { Views } from "./rule.js";

/** The ends of a relationship at which a step may have the node `variable`. */
export function endsAt({ from, to, directed }: Step, variable: number): ("start" | "end")[] {
  if (!directed && from !== to) return ["start", "end"];
  return [from === variable ? "start" : "end"];
}

/** A test on a created or deleted relationship `e`: that no change nearer to the root stands for it. */
export function hangsOnOldNode(link: Link | undefined): string | undefined {
  if (!link || !("step" in link)) return undefined;
  const ends = endsAt(link.step, link.parent).map((end) => `${end}Node(e)`);
  return `any(n IN [${ends.join(", ")}] WHERE NOT n IN ${created("node")} AND NOT n IN ${deleted("node")})`;
}

/** Leaves one row for each element that the root may be bound to, untested, and nothing else in scope. */
export function climb(
  { now, before }: Views,
  pattern: Pattern,
  links: ReadonlyMap<number, Link>,
  seed: number,
): { cypher: string; root: number } {
  const clauses: (string | false | undefined)[] = [];
  let at = seed;
  for (let link = links.get(at); link; link = links.get(at)) {
    const [child, parent] = [variableOf(now, at), variableOf(now, link.parent)];
    const labels = labelTestOf(pattern, link.parent);
    if ("join" in link) {
      const view = at === seed ? before.view : now.view;
      const values = now.names.fresh("values");
      const equal = new Map(link.join.map(([, other], index) => [other, `${values}[${index}]`]));
      clauses.push(
        // Many elements may hold one value, and each would read all that it leads to.
        `WITH DISTINCT [${link.join.map(([own]) => view.property(child, own)).join(", ")}] AS ${values}`,
        now.view.find(parent, { labels, equal }),
      );
    } else if (child.kind === "relationship") {
      const ends = endsAt(link.step, link.parent).map((end) => `${end}Node(${child.name})`);
      clauses.push(`UNWIND [n IN [${ends.join(", ")}] WHERE NOT n IN ${deleted("node")}] AS ${parent.name}`);
    } else {
      const near = link.step.from === at ? "from" : "to";
      clauses.push(
        now.view.expand(link.step, { from: "", relationship: parent.name, to: "", [near]: child.name }, near),
      );
    }
    at = link.parent;
    clauses.push(`WITH DISTINCT ${parent.name}`, links.has(at) && where(now.view.admits(parent, labels)));
  }
  return { cypher: lines(...clauses), root: at };
}
