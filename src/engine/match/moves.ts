/** The ways in which a search binds more variables. */
import type { Step } from "../../policy/model.js";
import { END, type Side, START } from "../store/adjacency.js";
import type { Binding, Test } from "./binding.js";

export interface Move {
  /** About how many candidates it would try from the present binding. It need not look closely once that reaches `toBeat`. */
  cost(toBeat: number): number;
  /** Binds each candidate in turn and calls `next`, until that returns true. Returns whether it did. */
  run(next: Test): boolean;
}

/** A walk that proves a match after this many candidates remembers where it ended. */
const LONG_WALK = 16;

/** Walks a step from its bound node `near`. The node `far` is checked if it is bound too. */
export function expand(binding: Binding, step: Step, fromStart: boolean, isFarBound: boolean): Move {
  const { slots, store } = binding;
  const { adjacency } = store;
  const { shapes } = store.relationships;
  const [near, far] = fromStart ? [step.from, step.to] : [step.to, step.from];
  const sides: Side[] = step.directed ? [fromStart ? START : END] : [START, END];
  const types = step.types.length === 0 ? shapes.all : [...new Set(step.types)].map((type) => shapes.of([type]));
  /** By node. Without it, each of a hub's matches would walk to the same witness again. It may be stale. */
  const shortcuts = new Map<number, { readonly at: number; readonly type: number; readonly side: Side }>();
  const attempt = (node: number, at: number, side: Side, next: Test): boolean => {
    store.step();
    const other = adjacency.nodeAt(at, side === START ? END : START);
    const isLoopAgain = !step.directed && side === END && other === node;
    if (isLoopAgain || (isFarBound && other !== slots[far])) return false;
    slots[step.variable] = at;
    slots[far] = other;
    return next();
  };
  const takesShortcut = (node: number, next: Test): boolean => {
    const shortcut = shortcuts.get(node);
    if (!shortcut) return false;
    const { at, type, side } = shortcut;
    const isStillThere = store.relationships.shapeIndex(at) === type && adjacency.nodeAt(at, side) === node;
    return isStillThere && attempt(node, at, side, next);
  };
  return {
    cost() {
      let candidates = 0;
      for (const type of types) {
        for (const side of sides) candidates += adjacency.count(slots[near] as number, type.index, side);
      }
      return candidates;
    },
    run(next) {
      const node = slots[near] as number;
      if (shortcuts.size > 0 && takesShortcut(node, next)) return true;
      let tried = 0;
      for (const type of types) {
        for (const side of sides) {
          for (let at = adjacency.first(node, type.index, side); at !== 0; at = adjacency.next(at, side)) {
            tried++;
            if (!attempt(node, at, side, next)) continue;
            if (tried >= LONG_WALK) shortcuts.set(node, { at, type: type.index, side });
            return true;
          }
        }
      }
      return false;
    },
  };
}

/** Binds or checks the nodes of a step whose relationship is bound. */
export function ends(binding: Binding, step: Step, isFromBound: boolean, isToBound: boolean): Move {
  const { slots, store } = binding;
  const checksTo = isToBound || step.from === step.to;
  const attempt = (from: number, to: number, next: Test): boolean => {
    store.step();
    if (isFromBound && slots[step.from] !== from) return false;
    slots[step.from] = from;
    if (checksTo && slots[step.to] !== to) return false;
    slots[step.to] = to;
    return next();
  };
  return {
    cost: () => 1,
    run(next) {
      const start = store.adjacency.nodeAt(slots[step.variable] as number, START);
      const end = store.adjacency.nodeAt(slots[step.variable] as number, END);
      return attempt(start, end, next) || (!step.directed && start !== end && attempt(end, start, next));
    },
  };
}

/** Binds one side of `x = y` to the other. */
export function copy({ slots }: Binding, from: number, to: number): Move {
  return {
    cost: () => 1,
    run(next) {
      slots[to] = slots[from] as number;
      return next();
    },
  };
}

/** Chooses afresh for each binding, so that a search goes round a supernode where it can. */
export function cheapestOf(options: readonly { readonly move: Move; readonly next: Test }[]): Test {
  const first = options[0] as (typeof options)[number];
  if (options.length === 1) return () => first.move.run(first.next);
  return () => {
    let best = first;
    let lowest = Number.POSITIVE_INFINITY;
    for (const option of options) {
      const cost = option.move.cost(lowest);
      if (cost < lowest) {
        best = option;
        lowest = cost;
      }
      if (cost <= 1) break;
    }
    return best.move.run(best.next);
  };
}
