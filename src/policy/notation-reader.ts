import { parseConditions, type Vocabulary } from "./condition-parser.js";
import type { FileReport } from "./file-report.js";
import { type Complain, NotationError } from "./lexer.js";
import { CONDITIONS_MAX, VARIABLES_MAX } from "./limits.js";
import type { Condition, NodePattern, Pattern, Step } from "./model.js";
import { type Located, parsePattern } from "./pattern-parser.js";
import { offsetFinder } from "./scalar-offsets.js";
import type { ScalarTree } from "./tree.js";
import { VariableTable } from "./variable-table.js";

export interface Paths {
  readonly pattern: Pattern;
  /** The variable of the node written last. */
  readonly lastNode: number;
  /** File offsets. */
  readonly starts: readonly number[];
}

/** Reads the patterns and conditions of one constraint, and remembers where in the file each part stands. */
export class NotationReader {
  readonly table = new VariableTable();
  readonly #report: FileReport;
  readonly #offsets = new Map<Step | Condition, number>();

  constructor(report: FileReport) {
    this.#report = report;
  }

  offsetOf(part: Step | Condition): number {
    return this.#offsets.get(part) as number;
  }

  /** Undefined where any of the texts cannot be read. */
  paths(texts: readonly ScalarTree[]): Paths | undefined {
    const mentions: NodePattern[] = [];
    const steps: Step[] = [];
    const conditions: Condition[] = [];
    const starts: number[] = [];
    let isWhole = true;
    for (const scalar of texts) {
      const isRead = this.#read(scalar, (complain, offsetAt) => {
        const parsed = parsePattern(scalar.text, this.table, complain);
        mentions.push(...parsed.nodes);
        steps.push(...this.#placed(parsed.steps, offsetAt));
        conditions.push(...this.#placed(parsed.conditions, offsetAt));
        starts.push(...parsed.pathStarts.map(offsetAt));
      });
      isWhole &&= isRead;
      const surplus = steps[VARIABLES_MAX];
      if (surplus) {
        this.#report.error(
          this.offsetOf(surplus),
          `a pattern has at most ${VARIABLES_MAX} steps; split the constraint`,
        );
        return undefined;
      }
      if (!isRead && this.table.size === VARIABLES_MAX) break;
    }
    const pattern = { nodes: mergeMentions(mentions), steps, conditions };
    return isWhole ? { pattern, lastNode: mentions.at(-1)?.variable ?? 0, starts } : undefined;
  }

  /** The pattern with these conditions added. Undefined where it or any of them is in error. */
  withConditions(
    pattern: Pattern | undefined,
    texts: readonly ScalarTree[],
    vocabulary: Vocabulary,
  ): Pattern | undefined {
    const conditions = [...(pattern?.conditions ?? [])];
    let isWhole = true;
    for (const scalar of texts) {
      if (conditions.length > CONDITIONS_MAX) break;
      const isRead = this.#read(scalar, (complain, offsetAt) => {
        const doubt: Complain = (index, message) => {
          isWhole = false;
          complain(index, message);
        };
        conditions.push(...this.#placed(parseConditions(scalar.text, vocabulary, doubt), offsetAt));
      });
      isWhole &&= isRead;
    }
    const surplus = conditions[CONDITIONS_MAX];
    if (surplus) {
      this.#report.error(
        this.offsetOf(surplus),
        `a pattern has at most ${CONDITIONS_MAX} conditions; split the constraint`,
      );
    }
    return pattern && vocabulary.variables && isWhole && !surplus ? { ...pattern, conditions } : undefined;
  }

  #read(scalar: ScalarTree, parse: (complain: Complain, offsetAt: (index: number) => number) => void): boolean {
    let finder: ((index: number) => number) | undefined;
    const offsetAt = (index: number): number => {
      finder ??= offsetFinder(scalar);
      return finder(index);
    };
    const complain: Complain = (index, message) => this.#report.error(offsetAt(index), message);
    try {
      parse(complain, offsetAt);
      return true;
    } catch (error) {
      if (!(error instanceof NotationError)) throw error;
      complain(error.index, error.message);
      return false;
    }
  }

  #placed<Part extends Step | Condition>(parts: readonly Located<Part>[], offsetAt: (index: number) => number): Part[] {
    for (const { part, index } of parts) this.#offsets.set(part, offsetAt(index));
    return parts.map(({ part }) => part);
  }
}

function mergeMentions(mentions: readonly NodePattern[]): NodePattern[] {
  const byVariable = new Map<number, Map<string, readonly string[]>>();
  for (const { variable, labels } of mentions) {
    const groups = byVariable.get(variable) ?? new Map<string, readonly string[]>();
    for (const group of labels) {
      const key = JSON.stringify(group.toSorted());
      if (!groups.has(key)) groups.set(key, group);
    }
    byVariable.set(variable, groups);
  }
  return Array.from(byVariable, ([variable, groups]) => ({ variable, labels: [...groups.values()] }));
}
