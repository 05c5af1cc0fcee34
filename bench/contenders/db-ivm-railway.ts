/**
 * The Train Benchmark's six rules as a `@tanstack/db-ivm` dataflow. A row is a join key and a match so far, both bare
 * strings, which need no hashing. It trusts the schema, and tests a label only where a type allows two.
 */
import { D2, filter, type IStreamBuilder, join, map, output } from "@tanstack/db-ivm";
import type { GraphElement } from "../../src/graph/elements.js";
import type { Change } from "../../src/graph/transaction.js";
import { finding, parsedElements } from "../workloads/workload.js";
import type { StartContender } from "./contender.js";

type Row = [key: string, value: string];
type Rows = IStreamBuilder<Row>;

const joined = (left: Rows, right: Rows, row: (key: string, left: string, right: string) => Row): Rows =>
  left.pipe(
    join(right),
    map(([key, [a, b]]) => row(key, a as string, b as string)),
  );
const without = (left: Rows, right: Rows): Rows =>
  left.pipe(
    join(right, "anti"),
    map(([key, [value]]): Row => [key, value as string]),
  );
const mapped = (rows: Rows, row: (key: string, value: string) => Row): Rows => rows.pipe(map(([a, b]) => row(a, b)));
const reversed = (rows: Rows): Rows => mapped(rows, (start, end) => [end, start]);
const pairs = (rows: Rows): Rows => mapped(rows, (start, end) => [`${start} ${end}`, ""]);
const head = (ids: string): string => ids.slice(0, ids.indexOf(" "));
const tail = (ids: string): string => ids.slice(ids.indexOf(" ") + 1);

/** `table` gives the rows of a relationship type, or those that `feed` makes of nodes. A match is a row's value. */
function rules(table: (name: string) => Rows): Record<string, Rows> {
  const [monitoredBy, connectsTo, requires] = [table("monitoredBy"), table("connectsTo"), table("requires")];

  const watched = joined(table("Segment"), monitoredBy, (s, _, x) => [s, x]);
  const leaving = joined(watched, connectsTo, (a, x, b) => [`${b} ${x}`, a]);
  const hops = joined(leaving, pairs(watched), (bx, a) => [`${a} ${tail(bx)}`, head(bx)]);
  let chains = mapped(hops, (ax, b) => [`${b} ${tail(ax)}`, `${head(ax)} ${b}`]);
  for (let length = 2; length < 6; length++) {
    chains = joined(chains, hops, (ax, chain, b) => [`${b} ${tail(ax)}`, `${chain} ${b}`]);
  }

  const followed = joined(reversed(table("follows")), table("target"), (p, r, w) => [w, `${r} ${p}`]);
  const sensed = joined(followed, monitoredBy, (w, rp, x) => [`${head(rp)} ${x}`, `${rp} ${w} ${x}`]);

  const onRoute = joined(reversed(requires), reversed(monitoredBy), (x, r, t) => [t, `${r} ${x}`]);
  const stepped = joined(onRoute, connectsTo, (t1, rx, t2) => [t2, `${rx} ${t1}`]);
  const borders = joined(stepped, onRoute, (t2, rxt, rx) => [head(rxt), `${head(rx)} ${tail(rxt)} ${t2} ${tail(rx)}`]);
  const neighbours = joined(borders.pipe(filter(([r1, rest]) => r1 !== head(rest))), table("exit"), (r1, rest, m) => [
    `${head(rest)} ${m}`,
    `${r1} ${m} ${tail(rest)} ${head(rest)}`,
  ]);

  const go = joined(reversed(table("entry")), table("go"), (m, r) => [r, m]);
  const open = joined(go, table("active"), (r, m) => [r, m]);
  const wanted = joined(table("target"), table("position"), (p, w, position) => [w, `${p} ${position}`]);
  const wrong = wanted.pipe(
    join(table("currentPosition")),
    filter(([, [want, current]]) => tail(want as string) !== current),
    map(([w, [want]]): Row => [head(want as string), w]),
  );
  const wrongOnRoute = joined(wrong, reversed(table("follows")), (p, w, r) => [r, `${p} ${w}`]);

  return {
    ConnectedSegments: mapped(chains, (ax, chain) => ["", `${chain} ${tail(ax)}`]),
    PosLength: table("short"),
    RouteSensor: without(sensed, pairs(requires)),
    SemaphoreNeighbor: without(neighbours, pairs(table("entry"))),
    SwitchSet: joined(wrongOnRoute, open, (r, pw, m) => ["", `${r} ${m} ${pw}`]),
    SwitchMonitored: without(table("Switch"), monitoredBy),
  };
}

export const start: StartContender = (workload) => {
  const graph = new D2();
  const newInput = () => ({ stream: graph.newInput<Row>(), rows: [] as [Row, number][] });
  const inputs = new Map<string, ReturnType<typeof newInput>>();
  const table = (name: string): Rows => {
    const input = inputs.get(name) ?? newInput();
    inputs.set(name, input);
    return input.stream;
  };
  const open = new Map<string, number>();
  for (const [rule, matches] of Object.entries(rules(table))) {
    matches.pipe(
      output((delta) => {
        for (const [[, match], multiplicity] of delta.getInner()) {
          const found = finding(rule, [match], 1);
          const sum = (open.get(found) ?? 0) + multiplicity;
          if (sum === 0) open.delete(found);
          else open.set(found, sum);
        }
      }),
    );
  }
  graph.finalize();

  const feed = (element: GraphElement | undefined, isUpdate: boolean, sign: number): void => {
    if (!element) return;
    const put = (name: string, key: string, value: string): void => {
      inputs.get(name)?.rows.push([[key, value], sign]);
    };
    if (element.kind === "relationship") {
      put(element.type, element.start, element.end);
      return;
    }
    const { id, labels, properties } = element;
    if (!isUpdate) put(labels[0] as string, id, id);
    if ((properties.length as number) <= 0) put("short", id, id);
    if (properties.signal === "GO") put("go", id, "");
    if (properties.active === true) put("active", id, "");
    if (properties.position) put("position", id, properties.position as string);
    if (properties.currentPosition) put("currentPosition", id, properties.currentPosition as string);
  };
  const apply = (changes: readonly Change[]): void => {
    for (const { before, after } of changes) {
      feed(before, after !== undefined, -1);
      feed(after, before !== undefined, 1);
    }
    for (const input of inputs.values()) if (input.rows.length > 0) input.stream.sendData(input.rows.splice(0));
    graph.run();
  };
  for (const lot of parsedElements(workload)) apply(lot.map((after) => ({ before: undefined, after })));
  return { apply, findings: () => [...open.keys()] };
};
