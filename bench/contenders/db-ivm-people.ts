/**
 * The people workload's four rules as a `@tanstack/db-ivm` dataflow. It uses `reduce`, which is several times faster
 * than `groupBy`, and rows of bare strings and counts, which need no hashing.
 */
import { D2, type IStreamBuilder, join, map, output, reduce } from "@tanstack/db-ivm";
import type { GraphElement } from "../../src/graph/elements.js";
import type { Change } from "../../src/graph/transaction.js";
import { finding, parsedElements } from "../workloads/workload.js";
import type { StartContender } from "./contender.js";

type Row = [key: string, value: string];
type Values = [string, number][];

const total = (values: Values): number => values.reduce((sum, [, multiplicity]) => sum + multiplicity, 0);

export const start: StartContender = (workload) => {
  const graph = new D2();
  const newInput = () => ({ stream: graph.newInput<Row>(), rows: [] as [Row, number][] });
  const inputs = [newInput(), newInput(), newInput(), newInput(), newInput()] as const;
  const [emails, cities, enrolments, semesters, courses] = inputs;

  const open = new Map<string, number>();
  const report = (rule: string, rows: IStreamBuilder<Row>, offending: (values: Values) => number): void => {
    rows.pipe(
      reduce((values: Values): [number, number][] => {
        const count = offending(values);
        return count > 0 ? [[count, 1]] : [];
      }),
      output((delta) => {
        for (const [[key, count], multiplicity] of delta.getInner()) {
          const found = finding(rule, [key], count);
          const sum = (open.get(found) ?? 0) + multiplicity;
          if (sum === 0) open.delete(found);
          else open.set(found, sum);
        }
      }),
    );
  };
  const above = (max: number, count: number): number => (count > max ? count : 0);
  report("email", emails.stream, (values) => above(1, total(values)));
  report("city", cities.stream, (values) => above(1, values.length));
  const loads = enrolments.stream.pipe(
    join(semesters.stream),
    map(([, [person, semester]]): Row => [`${person} ${semester}`, ""]),
  );
  report("load", loads, (values) => above(3, total(values)));
  report("held", courses.stream, (values) => (values.length === 1 && values[0]?.[0] === "course" ? 1 : 0));
  graph.finalize();

  const feed = (element: GraphElement | undefined, other: GraphElement | undefined, sign: number): void => {
    if (!element) return;
    if (element.kind === "relationship") {
      if (element.type === "ENROLLS") enrolments.rows.push([[element.end, element.start], sign]);
      else {
        semesters.rows.push([[element.start, element.end], sign]);
        courses.rows.push([[element.start, "held"], sign]);
      }
    } else if (element.labels[0] === "Person") {
      const { email, zip, city } = element.properties as Record<"email" | "zip" | "city", string>;
      if (email !== other?.properties.email) emails.rows.push([[email, element.id], sign]);
      if (zip !== other?.properties.zip || city !== other.properties.city) cities.rows.push([[zip, city], sign]);
    } else if (element.labels[0] === "Course") courses.rows.push([[element.id, "course"], sign]);
  };
  const apply = (changes: readonly Change[]): void => {
    for (const { before, after } of changes) {
      feed(before, after, -1);
      feed(after, before, 1);
    }
    for (const input of inputs) if (input.rows.length > 0) input.stream.sendData(input.rows.splice(0));
    graph.run();
  };
  for (const lot of parsedElements(workload)) apply(lot.map((after) => ({ before: undefined, after })));
  return { apply, findings: () => [...open.keys()] };
};
