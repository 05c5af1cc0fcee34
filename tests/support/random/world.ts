/** The few names, values and ids that a policy and its graphs share, so that things collide. */
import type { ElementKind } from "../../../src/graph/elements.js";
import type { Value } from "../../../src/graph/values.js";
import type { Dice } from "./dice.js";
import { THEMES, type Theme } from "./themes.js";

export type IdStyle = "numbers" | "neo4j" | "words" | "mixed";

export interface World extends Theme {
  readonly labels: readonly string[];
  readonly types: readonly string[];
  readonly properties: readonly string[];
  readonly ids: IdStyle;
  /** About how many nodes a graph has. */
  readonly size: number;
}

export interface WorldOptions {
  /** Only what Neo4j can store and its driver can carry. */
  readonly storable?: boolean;
  readonly ids?: IdStyle;
  readonly size?: number;
}

const DATABASE = "0b5c7e1a-93d4-4f60-8a21-c07d5e9b3f48";
const WORDS = ["ann", "Bob", "n-", "constructor"];

export function drawWorld(dice: Dice, { storable = false, ids, size }: WorldOptions = {}): World {
  const themes = dice.some(THEMES, 1, dice.pick([1, 1, 2]));
  const samples = themes.flatMap((theme) => theme.samples).filter(([value]) => !storable || isStorable(value));
  const hasOddNames = dice.chance(0.15);
  const oddProperties = ["constructor", storable ? "a.b" : "__proto__", "p q"];
  return {
    samples: dice.some(samples, 2, 5),
    distances: themes.flatMap((theme) => theme.distances),
    labels: (hasOddNames ? ["A B", "a`b", "toString"] : ["A", "B", "C"]).slice(0, dice.between(2, 3)),
    types: (hasOddNames ? ["A B", "r-s", "valueOf"] : ["R", "S", "T"]).slice(0, dice.pick([1, 2, 2, 3])),
    properties: (hasOddNames ? oddProperties : ["p", "q", "r"]).slice(0, dice.between(2, 3)),
    ids: ids ?? dice.pick(["numbers", "numbers", "neo4j", "words", "mixed"]),
    size: size ?? dice.pick([2, 3, 4, 4, 5, 6, 8, 14]),
  };
}

/** Neo4j keeps no list of unlike items. */
function isStorable(value: Value): boolean {
  return !Array.isArray(value) || value.every((item) => typeof item === typeof value[0]);
}

/** A fresh copy each time, so that no comparison can pass by identity. */
export function drawValue(dice: Dice, world: World): Value {
  return copyOf(dice.pick(world.samples)[0]);
}

export function copyOf<Item extends Value>(value: Item): Item {
  if (typeof value !== "object") return value;
  if (value instanceof Uint8Array) return value.slice() as Item;
  if (Array.isArray(value)) return value.map(copyOf) as Value as Item;
  return Object.assign(Object.create(Object.getPrototypeOf(value)), value);
}

/** Mostly from a range little larger than `count`, so that ids come back, and nodes and relationships share them. */
export function drawId(dice: Dice, world: World, kind: ElementKind, count: number): string {
  const base = dice.chance(0.9) ? 0n : dice.pick([95n, 1_000_000n, 2n ** 31n - 2n, 2n ** 32n - 2n, 2n ** 53n - 2n]);
  const number = base + BigInt(dice.between(0, base === 0n ? count + 8 : 6));
  if (world.ids === "neo4j") return `${kind === "node" ? 4 : 5}:${DATABASE}:${number}`;
  const isWord = world.ids === "words" || (world.ids === "mixed" && dice.chance(0.5));
  return isWord ? `${WORDS[Number(number % 4n)]}${number < 4n ? "" : number}` : String(number);
}
