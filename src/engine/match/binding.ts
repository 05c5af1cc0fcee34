import { type BindingAccess, compileCondition, compileTerm, type Evaluator } from "../../policy/evaluate.js";
import type { Condition, Pattern, Term, Variable } from "../../policy/model.js";
import { labelTestOf, ownConditions } from "../../policy/selectors.js";
import type { ElementTable } from "../store/element-table.js";
import type { Store } from "../store/store.js";

export type Test = () => boolean;

/** The slots that one constraint's variables stand for at the moment. Tests and terms made here read them. */
export class Binding {
  readonly slots: Int32Array;
  readonly #access: BindingAccess<void>;

  constructor(
    readonly store: Store,
    readonly variables: readonly Variable[],
  ) {
    const slots = new Int32Array(variables.length);
    this.slots = slots;
    this.#access = {
      property: (variable, property) => {
        const column = this.tableOf(variable).shapes.column(property);
        return () => store.values.value(column.get(slots[variable] as number));
      },
      identical: (left, right) => {
        const sameKind = this.tableOf(left) === this.tableOf(right);
        return () => sameKind && slots[left] === slots[right];
      },
    };
  }

  tableOf(variable: number): ElementTable {
    return this.store.table((this.variables[variable] as Variable).kind);
  }

  idOf(variable: number): string {
    return this.tableOf(variable).ids.idOf(this.slots[variable] as number);
  }

  /** Copies the slots of `variables` into `tuple`, and returns it. */
  project(variables: readonly number[], tuple: Int32Array): Int32Array {
    for (let part = 0; part < variables.length; part++) tuple[part] = this.slots[variables[part] as number] as number;
    return tuple;
  }

  /** The reverse of `project`, from a table's entry. */
  restore(variables: readonly number[], table: { keyPart(entry: number, part: number): number }, entry: number): void {
    for (let part = 0; part < variables.length; part++)
      this.slots[variables[part] as number] = table.keyPart(entry, part);
  }

  term(term: Term): Evaluator<void> {
    return compileTerm(term, this.#access);
  }

  /** Reads a property as its match code: above 0 where it can match something. */
  matchCode(variable: number, property: string): () => number {
    const column = this.tableOf(variable).shapes.column(property);
    const { slots, store } = this;
    return () => store.values.matchCode(column.get(slots[variable] as number));
  }

  condition(condition: Condition): Test {
    if (condition.test === "compare" && condition.operator === "=") {
      const { left, right } = condition;
      if (left.term === "property" && right.term === "property") {
        const leftCode = this.matchCode(left.variable, left.property);
        const rightCode = this.matchCode(right.variable, right.property);
        return () => leftCode() > 0 && leftCode() === rightCode();
      }
    }
    return compileCondition(condition, this.#access);
  }

  /** All that a pattern asks of one variable alone: its labels and its own conditions. */
  fit(pattern: Pattern, variable: number): Test {
    const table = this.tableOf(variable);
    const hasLabels = table.shapes.tester(labelTestOf(pattern, variable));
    const { slots } = this;
    const conditions = ownConditions(pattern, variable).map((condition) => this.condition(condition));
    return allOf([() => hasLabels(table.shapeIndex(slots[variable] as number)), ...conditions]);
  }
}

export function allOf(tests: readonly Test[]): Test {
  if (tests.length === 1) return tests[0] as Test;
  return () => {
    for (const test of tests) if (!test()) return false;
    return true;
  };
}
