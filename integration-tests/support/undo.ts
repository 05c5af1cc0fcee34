import type { GraphElement } from "../../src/graph/elements.js";
import { renamed } from "../../src/graph/transaction.js";
import type { ActionRecord } from "../../src/pipeline/records.js";
import { changesBetween, type PlainGraph } from "../../tests/support/plain-graph.js";
import { EVERY_TYPE } from "../../tests/support/values.js";

/** Bolt carries UTF-8, which has no lone surrogate. */
const STORABLE = {
  ...EVERY_TYPE,
  text: 'a "quoted" \\ line\n\u0000😀',
  integers: [1, 2n ** 62n],
  noBytes: new Uint8Array(),
};
export const VALUES = Object.fromEntries(
  Object.entries(STORABLE).flatMap(([name, value]) => {
    const isScalar = !Array.isArray(value) && !(value instanceof Uint8Array);
    return [[name, value], ...(isScalar ? [[`${name} list`, [value, value]]] : [])];
  }),
);

/** The graph as it should be once the action has brought its deleted elements back under new ids. */
export function restored(graph: PlainGraph, { created }: ActionRecord): PlainGraph {
  const ids = new Map([
    ...Object.entries(created?.nodes ?? {}).map(([old, id]) => [`n${old}`, id] as const),
    ...Object.entries(created?.relationships ?? {}).map(([old, id]) => [`r${old}`, id] as const),
  ]);
  return renamed(changesBetween([], graph), ids).map(({ after }) => after as GraphElement);
}
