/** Random constraints, as a policy file holds them. */
import { PolicyError } from "../../../src/policy/load.js";
import type { Action, Constraint } from "../../../src/policy/model.js";
import { constraintsOf, type Rule } from "../policy.js";
import type { Dice } from "./dice.js";
import { Notation } from "./notation.js";
import type { World } from "./world.js";

type Kind = Constraint["kind"];
type Fields = Record<string, unknown>;

export interface PolicyOptions {
  /** Each constraint gets one of these, or `flag` where it draws a repair that the loader refuses. */
  readonly actions?: readonly Action[];
  readonly kinds?: readonly Kind[];
}

/** Patterns have the most ways to go wrong. */
const KINDS: readonly Kind[] = ["key", "unique", "dependency", "cardinality", "cardinality", "ggd", "ggd", "ggd"];

export function drawPolicy(
  dice: Dice,
  world: World,
  { actions = ["flag"], kinds = KINDS }: PolicyOptions = {},
): Rule[] {
  return dice.times(1, 5, (index) => {
    const kind = dice.pick(kinds);
    const rule = { name: `${kind}-${index}`, kind, ...FIELDS[kind](dice, world), action: dice.pick(actions) };
    if (rule.action !== "repair") return rule;
    return [{ ...rule, ...strategy(dice, world, rule) }, rule].find(loads) ?? { ...rule, action: "flag" };
  });
}

function strategy(dice: Dice, world: World, { kind, min, max, match, ensure = [] }: Fields): Fields {
  const by = dice.chance(0.5) ? { by: dice.pick(world.properties) } : {};
  if (kind === "dependency") return { repair: { keep: dice.pick(["incumbent", "majority", "latest"]), ...by } };
  if (kind === "cardinality") {
    const detach = max === undefined ? {} : { detach: "by" in by ? dice.pick(["newest", "oldest"]) : "newest", ...by };
    const properties = dice.chance(0.5) ? { [dice.pick(world.properties)]: 1 } : {};
    return { repair: { ...detach, ...(min === undefined ? {} : { generate: properties }) } };
  }
  if (kind !== "ggd") return { repair: { ...dice.pick([{ link: dice.pick(world.types) }, { merge: true }]), ...by } };
  const nodes = [...new Set(String(match).match(/(?<=\()\w+/g))];
  if (nodes.length < 2 || dice.chance(0.6)) return {};
  return { allowMerge: true, ensure: [...(ensure as string[]), dice.some(nodes, 2, 2).join(" = ")] };
}

function loads(rule: Rule): boolean {
  try {
    return constraintsOf([rule]).length === 1;
  } catch (error) {
    if (error instanceof PolicyError) return false;
    throw error;
  }
}

const FIELDS: Readonly<Record<Kind, (dice: Dice, world: World) => Fields>> = {
  key: (dice, world) => ({ ...scope(dice, world), properties: leftSide(dice, world) }),
  unique: (dice, world) => ({ ...FIELDS.key(dice, world), ...whenPresent(dice, world) }),
  dependency,
  cardinality,
  ggd,
};

function scope(dice: Dice, { labels, types }: World): Fields {
  return dice.weighted<Fields>(
    [4, () => ({ labels: dice.some(labels, 1, 2) })],
    [1, () => ({ labels: [] })],
    [2, () => ({ anyLabel: dice.some(labels, 1, 3) })],
    [2, () => ({ type: dice.pick(types) })],
  );
}

function leftSide(dice: Dice, world: World): string[] {
  return dice.chance(0.12) ? [] : dice.some(world.properties, 1, 2);
}

function whenPresent(dice: Dice, world: World): Fields {
  return dice.chance(0.35) ? { whenPresent: dice.some(world.properties, 1, 2) } : {};
}

function dependency(dice: Dice, world: World): Fields {
  const from = leftSide(dice, world);
  const others = world.properties.filter((name) => !from.includes(name));
  const to = dice.some(others.length > 0 && dice.chance(0.85) ? others : world.properties, 1, 2);
  return { ...scope(dice, world), from, to, ...whenPresent(dice, world) };
}

function cardinality(dice: Dice, world: World): Fields {
  const notation = new Notation(dice, world);
  const path = notation.path(notation.newNode(dice.chance(0.85)), dice.pick([1, 1, 2, 2, 2, 3]), 0.15);
  const min = dice.between(1, 3);
  return {
    path,
    ...dice.pick([{ min }, { max: dice.between(0, 2) }, { min, max: min + dice.between(0, 1) }]),
    ...(dice.chance(0.5) ? { per: dice.some(notation.nodes, 0, 2) } : {}),
    ...(dice.chance(0.45) ? { where: notation.conditions(1, 2) } : {}),
  };
}

function ggd(dice: Dice, world: World): Fields {
  const notation = new Notation(dice, world);
  const match = [notation.path(notation.newNode(dice.chance(0.9)), dice.pick([0, 0, 1, 1, 2]), 0.2)];
  const where: string[] = [];
  const extend = (paths: string[], conditions: string[], stepsMax: number): void =>
    dice.weighted(
      [2, () => void paths.push(notation.path(notation.oldNode(), dice.between(1, stepsMax), 0.4))],
      [1, () => addUnconnectedPart(dice, notation, paths, conditions)],
    );
  if (dice.chance(0.3)) addUnconnectedPart(dice, notation, match, where);
  // The number of matches is exponential in the pattern, so larger graphs get shorter ones.
  if (dice.chance(0.25) && world.size <= 6) extend(match, where, 1);
  if (dice.chance(0.5)) where.push(...notation.conditions(1, 2));

  const [required, ensure]: [string[], string[]] = [[], []];
  dice.weighted<unknown>(
    [7, () => dice.times(1, dice.pick([1, 1, 2]), () => extend(required, ensure, 2))],
    [1, () => required.push(notation.oldNode(1))],
    [2, () => ensure.push(...notation.conditions(1, 2))],
    [1, () => ensure.push("false")],
  );
  if (required.length > 0 && dice.chance(0.35)) ensure.push(...notation.conditions(1, 2));
  return {
    match: match.join(", "),
    ...(where.length > 0 ? { where } : {}),
    ...(required.length > 0 ? { require: required.join(", ") } : {}),
    ...(ensure.length > 0 ? { ensure } : {}),
  };
}

/** A path that shares no variable with the others, and is joined to them by values or not at all. */
function addUnconnectedPart(dice: Dice, notation: Notation, paths: string[], conditions: string[]): void {
  const old = notation.variables;
  paths.push(notation.path(notation.newNode(), dice.pick([0, 0, 0, 1]), 0));
  const added = notation.variables.filter((name) => !old.includes(name));
  const joins = old.length === 0 ? 0 : dice.pick([0, 1, 1, 1, 2]);
  conditions.push(...dice.times(joins, joins, () => notation.join(dice.pick(old), dice.pick(added))));
}
