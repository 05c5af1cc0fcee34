/** Which of two elements is the older. Ids say nothing of age, so that is for the property named by `by`. */
import type { Engine } from "../engine/engine.js";
import { compareValues } from "../graph/compare.js";
import { type ElementKind, propertyOf } from "../graph/elements.js";
import { compareIds } from "../graph/ids.js";
import type { Value } from "../graph/values.js";

export function ageOf(engine: Engine, kind: ElementKind, id: string, by: string | undefined): Value | undefined {
  const age = by === undefined ? undefined : propertyOf(engine.known({ kind, id })?.properties ?? {}, by);
  return age !== undefined && compareValues(age, age) === 0 ? age : undefined;
}

/** Those of unknown age come last. Equals stay in the order given, which for `ids` in id order is the contract's. */
export function byAge(
  engine: Engine,
  kind: ElementKind,
  ids: readonly string[],
  by: string | undefined,
  first: "oldest" | "newest",
): string[] {
  if (by === undefined) return [...ids];
  const sign = first === "oldest" ? 1 : -1;
  return ids
    .map((id) => ({ id, age: ageOf(engine, kind, id, by) }))
    .sort((a, b) => {
      if (a.age === undefined || b.age === undefined) return Number(a.age === undefined) - Number(b.age === undefined);
      return sign * compareValues(a.age, b.age) || 0;
    })
    .map(({ id }) => id);
}

export function inIdOrder(ids: Iterable<string>): string[] {
  return [...ids].sort(compareIds);
}
