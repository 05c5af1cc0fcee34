import type { ElementKind } from "../graph/elements.js";
import { NotationError } from "./lexer.js";
import { VARIABLES_MAX } from "./limits.js";
import type { Variable } from "./model.js";
import { quoted } from "./problems.js";

interface Declared {
  readonly kind: ElementKind;
  readonly name: string | undefined;
}

/** The variables of one constraint, numbered as its patterns bring them up. */
export class VariableTable {
  readonly #declared: Declared[] = [];

  get size(): number {
    return this.#declared.length;
  }

  /** `index` is where the mention stands in its text. */
  mention(kind: ElementKind, name: string | undefined, index: number): number {
    const known = name === undefined ? -1 : this.#declared.findIndex((other) => other.name === name);
    if (name !== undefined && known >= 0) {
      const earlier = this.#declared[known]?.kind;
      if (earlier === kind) return known;
      throw new NotationError(index, `${quoted(name)} is already a ${earlier}; give this ${kind} another name`);
    }
    if (this.size === VARIABLES_MAX) {
      throw new NotationError(index, `a constraint has at most ${VARIABLES_MAX} nodes and relationships; split it`);
    }
    return this.#declared.push({ kind, name }) - 1;
  }

  /** An unnamed variable takes its name from `preferred`, or else `_N`, and gives way to the author's names. */
  variables(preferred: ReadonlyMap<number, string> = new Map()): Variable[] {
    const taken = new Set(this.#declared.map(({ name }) => name));
    return this.#declared.map(({ kind, name }, index) => {
      if (name !== undefined) return { kind, name, named: true };
      let made = preferred.get(index) ?? `_${index}`;
      while (taken.has(made)) made = `_${made}`;
      taken.add(made);
      return { kind, name: made, named: false };
    });
  }
}
