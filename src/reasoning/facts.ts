/** What is known of the values in a tableau. It errs on the side of not knowing. */
import { compareValues, matchForm, valuesMatch } from "../graph/compare.js";
import { stringify } from "../graph/value-json.js";
import type { Value } from "../graph/values.js";
import { compileCondition } from "../policy/evaluate.js";
import type { Condition, Operator, Term } from "../policy/model.js";
import { termReads } from "../policy/reads.js";

/** No graph is as the tableau says. */
export class Contradiction extends Error {}

/** A comparison whose property terms have the number of a value in place of a variable's. */
export type Fact = Extract<Condition, { test: "compare" }>;

const MIRRORED: Readonly<Record<Operator, Operator>> = {
  "=": "=",
  "<>": "<>",
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};
const OPPOSITE: Readonly<Record<Operator, Operator>> = {
  "=": "<>",
  "<>": "=",
  "<": ">=",
  "<=": ">",
  ">": "<=",
  ">=": "<",
};
const WEAKER: Readonly<Partial<Record<Operator, readonly Operator[]>>> = { "<": ["<=", "<>"], ">": [">=", "<>"] };

export function holdsWith(fact: Fact, valueAt: (value: number) => Value | undefined): boolean {
  return compileCondition(fact, { property: (value) => () => valueAt(value), identical: () => () => false })(undefined);
}

export function valuesOf({ left, right }: Fact): number[] {
  return [...termReads(left), ...termReads(right)].map(({ variable }) => variable);
}

export class Facts {
  readonly comparisons: Fact[] = [];
  /** Rises with all that is learnt. */
  version = 0;
  readonly #parents: number[] = [];
  readonly #constants = new Map<number, Value>();
  /** Values that have been found equal to one, and so are not NaN. */
  readonly #matching = new Set<number>();
  readonly #literals = new Map<string, number>();

  newValue(): number {
    return this.#parents.push(this.#parents.length) - 1;
  }

  root(value: number): number {
    let root = value;
    while (this.#parents[root] !== root) root = this.#parents[root] as number;
    this.#parents[value] = root;
    return root;
  }

  constantOf(value: number): Value | undefined {
    return this.#constants.get(this.root(value));
  }

  match(a: number, b: number): boolean {
    return this.root(a) === this.root(b) && this.#matching.has(this.root(a));
  }

  /** `isMatch` is false for one stored value under two numbers, which may be NaN. */
  unify(a: number, b: number, isMatch: boolean): void {
    const [kept, gone] = [this.root(a), this.root(b)];
    if (kept === gone && (!isMatch || this.#matching.has(kept))) return;
    const [own, other] = [this.#constants.get(kept), this.#constants.get(gone)];
    if (own !== undefined && other !== undefined && !valuesMatch(own, other)) throw new Contradiction();
    if (other !== undefined) this.#constants.set(kept, other);
    if (isMatch || this.#matching.has(gone)) this.#matching.add(kept);
    this.#parents[gone] = kept;
    this.version++;
  }

  assume(fact: Fact): void {
    const [left, right] = fact.operator === "=" ? [this.#plain(fact.left), this.#plain(fact.right)] : [];
    if (left !== undefined && right !== undefined) this.unify(left, right, true);
    else if (!this.entails(fact)) {
      this.comparisons.push(fact);
      this.version++;
    }
  }

  entails(fact: Fact): boolean {
    if (this.#isSettled(fact)) return holdsWith(fact, (value) => this.constantOf(value));
    const { operator, left, right } = fact;
    if (
      operator === "=" &&
      left.term === "property" &&
      right.term === "property" &&
      this.match(left.variable, right.variable)
    )
      return true;
    const mirror = { ...fact, operator: MIRRORED[operator], left: right, right: left };
    return this.comparisons.some((known) => this.#follows(known, fact) || this.#follows(known, mirror));
  }

  /** Throws if the comparisons plainly cannot all be true. */
  check(): void {
    for (const fact of this.comparisons) {
      const isFalse = this.#isSettled(fact)
        ? !this.entails(fact)
        : this.entails({ ...fact, operator: OPPOSITE[fact.operator] });
      if (isFalse) throw new Contradiction();
    }
  }

  #isSettled(fact: Fact): boolean {
    return valuesOf(fact).every((value) => this.constantOf(value) !== undefined);
  }

  #plain(term: Term): number | undefined {
    if (term.term !== "literal") return term.term === "property" ? term.variable : undefined;
    const form = matchForm(term.value);
    if (form === undefined) throw new Contradiction();
    const value = this.#literals.get(stringify(form)) ?? this.newValue();
    if (!this.#literals.has(stringify(form))) this.#constants.set(value, term.value);
    this.#literals.set(stringify(form), value);
    return value;
  }

  #follows(known: Fact, wanted: Fact): boolean {
    if (this.#text(known.left) === this.#text(wanted.left) && this.#text(known.right) === this.#text(wanted.right))
      return known.operator === wanted.operator || (WEAKER[known.operator]?.includes(wanted.operator) ?? false);
    const turned = (fact: Fact): Fact =>
      fact.left.term === "literal"
        ? { ...fact, operator: MIRRORED[fact.operator], left: fact.right, right: fact.left }
        : fact;
    const [given, asked] = [turned(known), turned(wanted)];
    if (given.right.term !== "literal" || asked.right.term !== "literal") return false;
    if (this.#text(given.left) !== this.#text(asked.left)) return false;
    if (given.operator === "=") return holdsWith({ ...asked, left: given.right }, () => undefined);
    // A bound gives each looser bound on its side.
    const side = given.operator[0];
    if (given.operator === "<>" || (asked.operator !== "<>" && asked.operator[0] !== side)) return false;
    const room = compareValues(asked.right.value, given.right.value) * (side === "<" ? 1 : -1);
    return room > 0 || (room === 0 && (given.operator === side || asked.operator === `${side}=`));
  }

  #text(term: Term): string {
    if (term.term === "literal") return stringify(term.value);
    if (term.term === "property") return `#${this.root(term.variable)}`;
    return term.term === "distance"
      ? `${JSON.stringify(term.name)}(${this.#text(term.left)},${this.#text(term.right)})`
      : `${term.term}(${this.#text(term.of)})`;
  }
}
