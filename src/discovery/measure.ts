/** How well a table bears one rule out. */
import { counted, displayValue, listInWords } from "../graph/display.js";
import { compareIds } from "../graph/ids.js";
import type { Value } from "../graph/values.js";
import { defined, type Entry, unlessEmpty } from "../policy/write.js";
import { type Discovery, EXCEPTIONS_LISTED_MAX, type Exception, ruleName } from "./finding.js";
import { type MinimalRule, UNIQUE } from "./minimal-rules.js";
import { agreeing, groupsOf, having, type Partition, type Partitioner, sizeOf } from "./partitions.js";
import { ABSENT, type Column, type Survey, type Table } from "./survey.js";

export interface Measured extends MinimalRule {
  readonly inScope: number;
  /** Nodes in scope that agree on `from` with another, and the groups that they make. */
  readonly shared: number;
  readonly groups: number;
  readonly largestGroup: number;
  /** The fewest nodes that would have to go for the rule to hold. */
  readonly misses: number;
  readonly profile: Readonly<Record<number, number>>;
}

export class Measurer {
  constructor(
    readonly survey: Survey,
    readonly table: Table,
    readonly partitioner: Partitioner,
  ) {}

  column(column: number): Column {
    return this.table.columns[column] as Column;
  }

  measure(rule: MinimalRule): Measured {
    const { target } = rule;
    const sparse = this.#sparse([...rule.from, ...rule.whenPresent, target]);
    const inScope = sparse.length === 0 ? this.table.nodes.length : this.#countHaving(sparse);
    const partition = this.#partition(rule);
    const [shared, { groups }] = [sizeOf(partition), partition];
    const profile: Record<number, number> = inScope > shared ? { 1: inScope - shared } : {};
    let [largestGroup, misses] = [Math.min(1, inScope), target === UNIQUE ? shared - groups : 0];
    for (const rows of target === UNIQUE ? [] : groupsOf(partition)) {
      const { codes } = this.column(target);
      const variants = rows.every((row) => codes[row] === codes[rows[0] as number])
        ? [rows]
        : this.#variants(rows, target);
      largestGroup = Math.max(largestGroup, rows.length);
      misses += rows.length - (variants[0]?.length ?? 0);
      profile[variants.length] = (profile[variants.length] ?? 0) + 1;
    }
    return { ...rule, inScope, shared, groups, largestGroup, misses, profile };
  }

  /** The chance that two nodes which have the column agree on it. */
  likeness(column: number): number {
    let pairs = 0;
    for (const { length } of groupsOf(this.partitioner.partition([agreeing(column)]))) pairs += length * (length - 1);
    const { present } = this.column(column);
    return pairs / Math.max(1, present * (present - 1));
  }

  /** `targets` puts several dependencies with one left side and one scope together. */
  discovery(rule: Measured, mayBeKey: boolean, targets: readonly number[] = [rule.target]): Discovery {
    const { inScope, shared, largestGroup, profile, misses } = rule;
    const { labels, nodes } = this.table;
    const names = (columns: readonly number[]): string[] => columns.map((column) => this.column(column).name).sort();
    const [from, whenPresent, subject] = [
      names(rule.from),
      unlessEmpty(names(rule.whenPresent)),
      labels.map((one) => one.toLowerCase()),
    ];
    const common = { inScope, coverage: inScope / nodes.length };
    const missed = misses > 0 && { misses, exceptions: this.#exceptions(rule) };
    if (rule.target === UNIQUE) {
      const kind = mayBeKey && inScope === nodes.length && !whenPresent ? "key" : "unique";
      const constraint = defined<Entry>({
        name: ruleName(subject, from, kind),
        kind,
        labels,
        properties: from,
        whenPresent,
      });
      return { type: "discovery", constraint, ...common, redundancy: 0, ...missed };
    }
    const to = names(targets);
    const name = ruleName(subject, from, "gives", to.length > 2 ? [to[0] as string, "and-more"] : to);
    const constraint = defined<Entry>({ name, kind: "dependency", labels, from, to, whenPresent });
    return {
      type: "discovery",
      constraint,
      ...common,
      redundancy: shared * to.length,
      largestGroup,
      profile,
      ...missed,
    };
  }

  #sparse(columns: readonly number[]): number[] {
    return columns.filter((column) => column !== UNIQUE && this.column(column).present < this.table.nodes.length);
  }

  #countHaving(columns: readonly number[]): number {
    const all = columns.map((column) => this.column(column).codes);
    let count = 0;
    for (let row = 0; row < this.table.nodes.length; row++) if (all.every((codes) => codes[row] !== ABSENT)) count++;
    return count;
  }

  #partition({ from, whenPresent, target }: MinimalRule): Partition {
    const byValues = (a: number, b: number): number =>
      this.column(b).values.length - this.column(a).values.length || a - b;
    return this.partitioner.partition([
      ...from.toSorted(byValues).map(agreeing),
      ...this.#sparse([...whenPresent, target]).map(having),
    ]);
  }

  /** A group's rows by their value, the commonest first. */
  #variants(rows: Int32Array, target: number): number[][] {
    const { codes } = this.column(target);
    const byCode = new Map<number | undefined, number[]>();
    for (const row of rows) byCode.get(codes[row])?.push(row) ?? byCode.set(codes[row], [row]);
    return [...byCode.values()].sort((a, b) => b.length - a.length);
  }

  /** The small groups first: a large one is more often a stand-in for "unknown" than a slip. */
  #exceptions(rule: MinimalRule): Exception[] {
    const { from, target } = rule;
    const said = (column: number, row: number | undefined): string => {
      const { name, codes, values } = this.column(column);
      return `${name} ${displayValue(values[codes[row as number] as number] as Value)}`;
    };
    const exception = (rows: readonly number[], message: (which: string) => string): Exception => {
      const nodes = rows.map((row) => this.survey.ids[this.table.nodes[row] as number] as string).sort(compareIds);
      const which =
        nodes.length > 4
          ? counted(nodes.length, "node")
          : `${nodes.length === 1 ? "node" : "nodes"} ${nodes.join(", ")}`;
      return { message: message(which), nodes: nodes.slice(0, EXCEPTIONS_LISTED_MAX) };
    };
    const found = [...groupsOf(this.#partition(rule))].flatMap((rows) => {
      const group = listInWords(from.map((column) => said(column, rows[0])));
      if (target === UNIQUE) return exception([...rows], (which) => `${which} share ${group}`);
      const [usual = [], ...odd] = this.#variants(rows, target);
      return odd.map((own) =>
        exception(
          own,
          (which) =>
            `${group}: ${said(target, own[0])} on ${which}, but ${said(target, usual[0])} on ${usual.length} more`,
        ),
      );
    });
    return found.sort((a, b) => a.nodes.length - b.nodes.length).slice(0, EXCEPTIONS_LISTED_MAX);
  }
}
