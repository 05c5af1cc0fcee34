import type { Violation } from "../../src/engine/violation.js";
import type { GraphElement } from "../../src/graph/elements.js";
import type { Change } from "../../src/graph/transaction.js";
import type { Rule } from "../../tests/support/policy.js";

/** A seeded graph and what happens to it. Its ids are numbers, as in an export. */
export interface Workload {
  readonly policy: readonly Rule[];
  /** The graph as it is now, nodes first. */
  elements(): Iterable<GraphElement>;
  /** Draws the next transaction, and applies it to the graph. */
  next(): Change[];
  /** What is wrong in the graph as it is now, by a plain recount, each as `findingOf` words it. */
  expected(): string[];
}

/** A violation as every contender can word it. */
export function findingOf({ constraint, key, count }: Violation): string {
  return finding(constraint.name, Object.values(key), count);
}

export function finding(constraint: string, key: readonly unknown[], count: number): string {
  return `${constraint} ${key.join(" ")} ${count}`;
}

/** A contender that is wrong has no speed. */
export function checkFindings(contender: string, found: readonly string[], expected: readonly string[]): void {
  const [has, wants] = [new Set(found), new Set(expected)];
  const wrong = [...found.filter((one) => !wants.has(one)), ...expected.filter((one) => !has.has(one))];
  if (wrong.length > 0 || found.length !== expected.length || expected.length === 0) {
    throw new Error(
      `${contender} found ${found.length} of ${expected.length} violations; the first wrong: ${wrong[0]}`,
    );
  }
}

/** As a parser would leave it: fresh objects and flat strings that share nothing with the generator. */
export function parsed<Data>(data: Data): Data {
  return JSON.parse(JSON.stringify(data));
}

export function* parsedElements(workload: Workload): Generator<GraphElement[]> {
  let lot: GraphElement[] = [];
  for (const element of workload.elements()) {
    if (lot.push(element) < 1000) continue;
    yield parsed(lot);
    lot = [];
  }
  yield parsed(lot);
}

/** The next transactions, as a decoder would leave them. */
export function parsedTransactions(workload: Workload, count: number): Change[][] {
  const transactions = parsed(Array.from({ length: count }, () => workload.next()));
  return transactions.map((changes) => changes.map(({ before, after }) => ({ before, after })));
}
