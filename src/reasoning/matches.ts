/** The matches that a pattern surely has in a tableau. */
import type { Pattern, Step } from "../policy/model.js";
import { labelTestOf } from "../policy/selectors.js";
import type { Binding, Tableau, Thing } from "./tableau.js";

export function hasMatch(tableau: Tableau, pattern: Pattern, bound: Readonly<Binding>): boolean {
  return !matchesOf(tableau, pattern, bound).next().done;
}

export function matchesOf(tableau: Tableau, pattern: Pattern, bound: Readonly<Binding> = []): Generator<Binding> {
  const fits = (binding: Binding): boolean =>
    pattern.nodes.every(({ variable, labels }) => binding[variable]?.has(labels) ?? true);

  function* extend(binding: Binding, steps: readonly Step[]): Generator<Binding> {
    tableau.step();
    if (!fits(binding)) return;
    const step = steps.find(({ from, to }) => binding[from] ?? binding[to]) ?? steps[0];
    if (step) {
      const rest = steps.filter((other) => other !== step);
      for (const next of walk(tableau, step, binding)) yield* extend(next, rest);
      return;
    }
    const lone = pattern.nodes.find(({ variable }) => !binding[variable]);
    if (!lone) {
      if (pattern.conditions.every((condition) => tableau.entails(condition, binding))) yield binding;
      return;
    }
    const test = labelTestOf(pattern, lone.variable);
    for (const node of tableau.things("node"))
      if (node.has(test)) yield* extend(Object.assign([...binding], { [lone.variable]: node }), steps);
  }
  return extend(
    Array.from(bound, (thing) => thing?.self),
    pattern.steps,
  );
}

function* walk(tableau: Tableau, { variable, types, from, to, directed }: Step, binding: Binding): Generator<Binding> {
  const known = binding[variable];
  const links = known ? [known] : ((binding[from] ?? binding[to])?.links ?? tableau.things("relationship"));
  tableau.step(links.length);
  for (const relationship of new Set(links.map(({ self }) => self))) {
    if (types.length > 0 && !relationship.has([types])) continue;
    const [start, end] = (relationship.ends ?? []).map(({ self }) => self) as [Thing, Thing];
    if (directed && !relationship.isDirected && start !== end) continue;
    const ways =
      directed || start === end
        ? [[start, end]]
        : [
            [start, end],
            [end, start],
          ];
    for (const [left, right] of ways) {
      if ((binding[from] ?? left) !== left || (binding[to] ?? right) !== right || (from === to && left !== right))
        continue;
      yield Object.assign([...binding], { [variable]: relationship, [from]: left, [to]: right });
    }
  }
}
