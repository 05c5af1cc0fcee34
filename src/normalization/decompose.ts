/**
 * NORMAG (Skavantzos and Link, 2023, Algorithm 2), with two steps added for use on a real graph: property sets with
 * one left side become one node, and the set that holds a key of the whole stays on the node that had it.
 */
import { type Atom, gives, minimalSides, type Schema, within } from "./schema.js";

export interface Piece {
  readonly properties: readonly string[];
  /** All that are minimal. The first finds a node. */
  readonly keys: readonly (readonly string[])[];
  /** Those whose left is no key. With none, the piece is in BCNF. */
  readonly dependencies: readonly Atom[];
}

export interface Decomposition {
  /** What stays. */
  readonly home: Piece;
  readonly parts: readonly Piece[];
}

export function decompose(schema: Schema): Decomposition {
  const atoms = schema.atoms();
  const setOf = (...lists: readonly (readonly string[])[]): string[] =>
    schema.properties.filter((name) => lists.some((list) => list.includes(name)));
  const inside = (set: readonly string[]): Atom[] =>
    atoms.filter(({ from, to }) => within(from, set) && within(to, set));
  const repeating = (set: readonly string[]): Atom[] => inside(set).filter(({ from }) => !gives(from, set, atoms));

  // Those whose own set is not in BCNF go first, and then the widest, where the rest can do without them.
  const isCritical = (atom: Atom): number => Number(repeating(setOf(atom.from, atom.to)).length > 0);
  const doubtful = atoms
    .toReversed()
    .map((atom) => ({ atom, rank: isCritical(atom) * atoms.length + atom.from.length }));
  const cover = withoutSpare(
    atoms,
    doubtful.sort((a, b) => b.rank - a.rank).map(({ atom }) => atom),
  );

  let sets: { from: readonly string[]; set: string[] }[] = [];
  for (const { from, to } of cover) {
    const twin = sets.find(
      (other) =>
        gives(from, other.from, atoms) &&
        gives(other.from, from, atoms) &&
        repeating(setOf(other.set, from, to)).length === 0,
    );
    if (twin) twin.set = setOf(twin.set, from, to);
    else sets.push({ from, set: setOf(from, to) });
  }
  const all = sets;
  sets = all.filter(
    ({ set }, at) =>
      !all.some((other, place) => within(set, other.set) && (other.set.length > set.length || place < at)),
  );

  // Where nodes may be alike in everything, even a set that gives all the rest is repeated among them.
  const keyed = schema.hasKey ? sets.filter(({ set }) => schema.isSuperkey(set)) : [];
  const keyProperties = schema.constraints.flatMap((one) => (one.kind === "key" ? one.properties : []));
  const held = (set: readonly string[]): number => keyProperties.filter((name) => set.includes(name)).length;
  const choices = keyed.length > 0 ? keyed.map(({ set }) => set) : schema.keys();
  const home = choices.reduce((best, set) => (held(set) > held(best) ? set : best));

  const pieceOf = (properties: readonly string[], first?: readonly string[]): Piece => {
    const keys = minimalSides(properties, properties, inside(properties));
    const isFirst = (key: readonly string[]): number => Number(within(key, first ?? []));
    const spare = repeating(properties);
    const dependencies = withoutSpare(inside(properties), spare).filter((atom) => spare.includes(atom));
    return { properties, keys: keys.sort((a, b) => isFirst(b) - isFirst(a)), dependencies };
  };
  return {
    home: pieceOf(home),
    parts: sets.filter(({ set }) => !within(set, home)).map(({ from, set }) => pieceOf(set, from)),
  };
}

/** Drops, in the order of `doubtful`, each that the others give. */
function withoutSpare(atoms: readonly Atom[], doubtful: readonly Atom[]): readonly Atom[] {
  return doubtful.reduce((kept, atom) => {
    const others = kept.filter((other) => other !== atom);
    return gives(atom.from, atom.to, others) ? others : kept;
  }, atoms);
}
