/** Looks for a graph that meets a policy and breaks a candidate. Each one that is tried goes before a judge. */
import { type GraphElement, setProperty } from "../graph/elements.js";
import { isNumeric, magnitude, Point, type Value } from "../graph/values.js";
import type { Condition, Constraint, Term } from "../policy/model.js";
import { isGroupConstraint } from "../policy/selectors.js";
import { chase } from "./chase.js";
import { Contradiction, type Facts, holdsWith, valuesOf } from "./facts.js";
import { likelyOffences } from "./offences.js";
import { Exhausted, Tableau, type Thing } from "./tableau.js";

/** Whether the graph has no violation of the policy, and some of the candidate. */
export type Judge = (graph: readonly GraphElement[]) => boolean;

const VARIANTS = 16;
const WITNESS_STEPS = 500_000;
const GUESSES_MAX = 20_000;
const ANY_TYPE = "RELATED";
const COMMON_VALUES: readonly Value[] = [
  0,
  1,
  2,
  "a",
  "b",
  "ab",
  "a b",
  true,
  false,
  new Point(4326, [0, 0]),
  new Point(4326, [9, 9]),
];

export function findWitness(
  policy: readonly Constraint[],
  candidate: Constraint,
  judge: Judge,
): GraphElement[] | undefined {
  const pool = valuePool([candidate, ...policy]);
  for (let variant = 0; variant < VARIANTS; variant++) {
    for (const offence of likelyOffences(candidate)) {
      // The first two variants take the first of every choice; the others wander.
      let state = variant >> 1;
      const choose = <Item>(items: readonly Item[]): Item => {
        state = (state * 48_271) % 2_147_483_647;
        return items[(state >> 4) % items.length] as Item;
      };
      const tableau = new Tableau({ steps: WITNESS_STEPS, choose });
      try {
        offence(tableau);
        chase(tableau, policy, { folds: variant % 2 === 1 });
        const values = solve(tableau.facts, pool, choose);
        const graph = values && graphOf(tableau, values);
        if (graph && judge(graph)) return graph;
      } catch (error) {
        if (!(error instanceof Contradiction || error instanceof Exhausted)) throw error;
      }
    }
  }
  return undefined;
}

/** The policy's literals, and values just beside them. */
function valuePool(constraints: readonly Constraint[]): Value[] {
  const literals = (term: Term): Value[] => {
    if (term.term === "literal") return [term.value];
    if (term.term === "distance") return [...literals(term.left), ...literals(term.right)];
    return term.term === "property" ? [] : literals(term.of);
  };
  const conditions = constraints.flatMap((one): readonly Condition[] => {
    if (isGroupConstraint(one)) return [];
    return one.kind === "ggd" ? [...one.target.conditions, ...one.source.conditions] : one.path.conditions;
  });
  const beside = (value: Value): Value[] => {
    if (typeof value === "string") return [value, `${value}a`];
    const number = isNumeric(value) ? Number(magnitude(value)) : Number.NaN;
    if (!(Math.abs(number) < 2 ** 50)) return [value];
    const near =
      Number.isInteger(number) && number >= 0 && number < 20 ? ["a".repeat(number + 1), "a".repeat(number + 2)] : [];
    return [value, number + 1, number - 1, number + 0.5, ...near];
  };
  const own = conditions.flatMap((one) => (one.test === "compare" ? [one.left, one.right].flatMap(literals) : []));
  return [...new Set([...own.flatMap(beside), ...COMMON_VALUES])];
}

/** Values under which every comparison is true, by backtracking over the pool. */
function solve(
  facts: Facts,
  pool: readonly Value[],
  choose: <Item>(items: readonly Item[]) => Item,
): Map<number, Value> | undefined {
  const values = new Map<number, Value>();
  const at = (value: number): Value | undefined => facts.constantOf(value) ?? values.get(facts.root(value));
  const open = [...new Set(facts.comparisons.flatMap(valuesOf).map((one) => facts.root(one)))].filter(
    (one) => at(one) === undefined,
  );
  let guesses = 0;
  const guess = (index: number): boolean => {
    const value = open[index];
    if (value === undefined) return true;
    const own = facts.comparisons.filter((fact) => valuesOf(fact).some((one) => facts.root(one) === value));
    const first = choose([...pool.keys()]);
    for (let turn = 0; turn < pool.length && ++guesses < GUESSES_MAX; turn++) {
      values.set(value, pool[(first + turn) % pool.length] as Value);
      const isFine = own.every((fact) => valuesOf(fact).some((one) => at(one) === undefined) || holdsWith(fact, at));
      if (isFine && guess(index + 1)) return true;
    }
    values.delete(value);
    return false;
  };
  return guess(0) ? values : undefined;
}

/** A value of which nothing is known is a text of its own, such as `email 2`. */
function graphOf(tableau: Tableau, solved: Map<number, Value>): GraphElement[] {
  const { facts } = tableau;
  const serials = new Map<string, number>();
  const propertiesOf = ({ values }: Thing): Record<string, Value> => {
    const properties: Record<string, Value> = {};
    for (const [name, value] of values) {
      if (facts.constantOf(value) === undefined && !solved.has(facts.root(value))) {
        serials.set(name, (serials.get(name) ?? 0) + 1);
        solved.set(facts.root(value), `${name} ${serials.get(name)}`);
      }
      setProperty(properties, name, facts.constantOf(value) ?? solved.get(facts.root(value)));
    }
    return properties;
  };
  const ids = new Map(tableau.things("node").map((node, at) => [node, String(at + 1)]));
  const idOf = (end: Thing | undefined): string => ids.get(end?.self as Thing) as string;
  return [
    ...[...ids].map(
      ([node, id]): GraphElement => ({ kind: "node", id, labels: node.labels.flat(), properties: propertiesOf(node) }),
    ),
    ...tableau.things("relationship").map(
      (one, at): GraphElement => ({
        kind: "relationship",
        id: String(at + 1),
        type: one.labels[0]?.[0] ?? ANY_TYPE,
        start: idOf(one.ends?.[0]),
        end: idOf(one.ends?.[1]),
        properties: propertiesOf(one),
      }),
    ),
  ];
}
