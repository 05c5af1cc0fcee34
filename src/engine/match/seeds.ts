import type { Pattern } from "../../policy/model.js";
import { conditionVariables } from "../../policy/reads.js";
import { isLinked, propertiesRead, type Selector, variableSelector } from "../../policy/selectors.js";
import type { Watcher } from "../checker.js";
import type { Edit } from "../store/element-table.js";
import type { Column } from "../store/shapes.js";
import type { Binding, Test } from "./binding.js";

export interface SeedOptions {
  readonly selector?: Selector;
  /** Whether the first graph's matches are found from this variable. */
  readonly loads?: boolean;
  /**
   * Whether created and deleted elements are seeds. By default a node with a step is not:
   * its relationships come and go with it, and are seeds themselves.
   */
  readonly seesLifetime?: boolean;
}

/**
 * The elements from which one variable's changed matches are found: every match that a transaction ends holds a
 * `lost` seed, and every match that it begins holds a `gained` one. A change that leaves the variable's own
 * conditions as they were, and that no other condition reads, is no seed, whatever hangs on the element.
 */
export class Seeds implements Watcher {
  readonly selector: Selector;
  readonly lost: number[] = [];
  readonly gained: number[] = [];
  readonly fits: Test;
  readonly load?: (slot: number) => void;
  readonly #slots: Int32Array;
  readonly #seesLifetime: boolean;
  readonly #joinColumns: readonly Column[];
  #gainedSet: Set<number> | undefined;

  constructor(
    binding: Binding,
    pattern: Pattern,
    readonly variable: number,
    options: SeedOptions,
  ) {
    this.selector = options.selector ?? variableSelector(binding.variables, pattern, variable);
    this.fits = binding.fit(pattern, variable);
    this.#slots = binding.slots;
    this.#seesLifetime = options.seesLifetime ?? !isLinked(pattern, variable);
    const between = pattern.conditions.filter((condition) => conditionVariables(condition).length > 1);
    const { shapes } = binding.tableOf(variable);
    this.#joinColumns = propertiesRead(between, variable).map((property) => shapes.column(property));
    if (options.loads) this.load = (slot) => this.gained.push(slot);
  }

  notice(edit: Edit): void {
    const { slot } = edit;
    if (edit.from.index === 0 || edit.to.index === 0) {
      if (this.#seesLifetime) (edit.to.index === 0 ? this.lost : this.gained).push(slot);
      return;
    }
    this.#slots[this.variable] = slot;
    const fitted = this.fits();
    edit.toggle();
    const fits = this.fits();
    edit.toggle();
    if (fitted === fits && edit.start === 0 && !edit.writesAny(this.#joinColumns)) return;
    if (fitted) this.lost.push(slot);
    if (fits) this.gained.push(slot);
  }

  /** Runs a search that starts at this variable from each of `slots`. */
  run(slots: readonly number[], search: Test): void {
    for (const slot of slots) {
      this.#slots[this.variable] = slot;
      search();
    }
  }

  /** Whether the variable is bound to a gained seed. */
  isBoundToGained(): boolean {
    if (this.gained.length === 0) return false;
    this.#gainedSet ??= new Set(this.gained);
    return this.#gainedSet.has(this.#slots[this.variable] as number);
  }

  clear(): void {
    if (this.lost.length > 0) this.lost.length = 0;
    if (this.gained.length > 0) this.gained.length = 0;
    this.#gainedSet = undefined;
  }
}
