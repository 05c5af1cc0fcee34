/** A graph of which only some things are known. It stands for every graph in which they are true. */
import type { ElementKind } from "../graph/elements.js";
import type { Condition, Pattern, Step, Term } from "../policy/model.js";
import type { LabelTest } from "../policy/selectors.js";
import { Contradiction, type Fact, Facts } from "./facts.js";

const ELEMENTS_MAX = 5000;

/** The search has used up its steps or its elements. */
export class Exhausted extends Error {}

export class Thing {
  /** It has one label of each entry. A relationship has one entry at most. */
  labels: (readonly string[])[] = [];
  readonly values = new Map<string, number>();
  readonly absent = new Set<string>();
  readonly differsFrom: Thing[] = [];
  /** A node's relationships, some of which may have been merged into others. */
  readonly links: Thing[] = [];
  ends: readonly [Thing, Thing] | undefined;
  isDirected = true;
  mergedInto: Thing | undefined;

  constructor(readonly kind: ElementKind) {}

  get self(): Thing {
    return this.mergedInto?.self ?? this;
  }

  has(test: LabelTest): boolean {
    return test.every((wanted) => this.labels.some((own) => own.every((label) => wanted.includes(label))));
  }
}

/** By variable. */
export type Binding = (Thing | undefined)[];

export interface TableauOptions {
  readonly steps: number;
  /**
   * With it, the tableau stands for one graph, to become a witness: this picks among alternatives, and what is not
   * known is false. Without it nothing is chosen, so that whatever is found is proven.
   */
  readonly choose?: (<Item>(items: readonly Item[]) => Item) | undefined;
}

export class Tableau {
  readonly facts = new Facts();
  readonly choose: TableauOptions["choose"];
  readonly #things: Thing[] = [];
  #stepsLeft: number;
  #version = 0;

  constructor({ steps, choose }: TableauOptions) {
    this.#stepsLeft = steps;
    this.choose = choose;
  }

  get version(): number {
    return this.#version + this.facts.version;
  }

  things(kind: ElementKind): Thing[] {
    this.step(this.#things.length);
    return this.#things.filter((thing) => thing.kind === kind && !thing.mergedInto);
  }

  step(count = 1): void {
    this.#stepsLeft -= count;
    if (this.#stepsLeft < 0) throw new Exhausted();
  }

  node(labels: LabelTest = []): Thing {
    const node = this.#add("node");
    this.#label(node, labels);
    return node;
  }

  relationship(types: readonly string[], from: Thing, to: Thing, directed = true): Thing {
    const relationship = this.#add("relationship");
    const ends: [Thing, Thing] = [from.self, to.self];
    relationship.ends = !directed && this.choose?.([false, true]) ? [ends[1], ends[0]] : ends;
    relationship.isDirected = directed || this.choose !== undefined;
    if (types.length > 0) this.#label(relationship, [types]);
    for (const end of new Set(ends)) end.links.push(relationship);
    return relationship;
  }

  /** Makes the pattern true, with new elements for the variables that are not bound. */
  assume({ nodes, steps, conditions }: Pattern, bound: Readonly<Binding> = []): Binding {
    const binding = [...bound];
    for (const { variable, labels } of nodes) {
      binding[variable] ??= this.node();
      this.#label(binding[variable].self, labels);
    }
    for (const step of steps) this.#assumeStep(step, binding);
    for (const condition of conditions) this.#assumeCondition(condition, binding);
    return binding;
  }

  /** Makes the property present, and gives the number of its value. */
  value({ self }: Thing, name: string): number {
    if (self.absent.has(name)) throw new Contradiction();
    if (!self.values.has(name)) {
      self.values.set(name, this.facts.newValue());
      this.#version++;
    }
    return self.values.get(name) as number;
  }

  lack({ self }: Thing, name: string): void {
    if (self.values.has(name)) throw new Contradiction();
    if (self.absent.size < self.absent.add(name).size) this.#version++;
  }

  separate({ self: a }: Thing, { self: b }: Thing): void {
    if (a === b) throw new Contradiction();
    if (this.#differ(a, b)) return;
    a.differsFrom.push(b);
    b.differsFrom.push(a);
    this.#version++;
  }

  merge({ self: kept }: Thing, { self: gone }: Thing): void {
    if (kept === gone) return;
    if (this.#differ(kept, gone)) throw new Contradiction();
    gone.mergedInto = kept;
    this.#version++;
    this.#label(kept, gone.labels);
    kept.differsFrom.push(...gone.differsFrom);
    kept.links.push(...gone.links);
    for (const name of gone.absent) this.lack(kept, name);
    for (const [name, value] of gone.values) this.facts.unify(this.value(kept, name), value, false);
    if (!kept.ends || !gone.ends || !kept.isDirected || !gone.isDirected) return;
    for (const side of [0, 1] as const) this.merge(kept.ends[side], gone.ends[side]);
  }

  /** Whether the condition is surely true. Its variables are bound. */
  entails(condition: Condition, binding: Readonly<Binding>): boolean {
    const at = (variable: number): Thing => (binding[variable] as Thing).self;
    switch (condition.test) {
      case "constant":
        return condition.holds;
      case "identity": {
        const [a, b] = [at(condition.left), at(condition.right)];
        return condition.same ? a === b : a !== b && (this.choose !== undefined || this.#differ(a, b));
      }
      case "presence": {
        const { values, absent } = at(condition.variable);
        if (condition.present) return values.has(condition.property);
        return this.choose ? !values.has(condition.property) : absent.has(condition.property);
      }
      case "compare": {
        let isReadable = true;
        const fact = factOf(condition, (variable, name) => {
          isReadable &&= at(variable).values.has(name);
          return at(variable).values.get(name) ?? 0;
        });
        this.step(this.facts.comparisons.length);
        return isReadable && this.facts.entails(fact);
      }
    }
  }

  #add(kind: ElementKind): Thing {
    if (this.#things.length === ELEMENTS_MAX) throw new Exhausted();
    this.#version++;
    const thing = new Thing(kind);
    this.#things.push(thing);
    return thing;
  }

  #differ(a: Thing, b: Thing): boolean {
    return a.differsFrom.some(({ self }) => self === b);
  }

  #label(thing: Thing, test: LabelTest): void {
    for (const wanted of test) {
      if (thing.has([wanted])) continue;
      const [type] = thing.kind === "relationship" ? thing.labels.splice(0) : [];
      const possible = wanted.filter((label) => type?.includes(label) ?? true);
      if (possible.length === 0) throw new Contradiction();
      thing.labels.push(this.choose ? [this.choose(possible)] : possible);
      this.#version++;
    }
  }

  #assumeStep({ variable, types, from, to, directed }: Step, binding: Binding): void {
    binding[from] ??= this.node();
    binding[to] ??= this.node();
    const relationship = this.relationship(types, binding[from], binding[to], directed);
    const known = binding[variable];
    if (known) this.merge(known, relationship);
    else binding[variable] = relationship;
  }

  #assumeCondition(condition: Condition, binding: Binding): void {
    const at = (variable: number): Thing => binding[variable] as Thing;
    if (condition.test === "compare")
      this.facts.assume(factOf(condition, (variable, name) => this.value(at(variable), name)));
    else if (condition.test === "identity")
      this[condition.same ? "merge" : "separate"](at(condition.left), at(condition.right));
    else if (condition.test === "presence")
      this[condition.present ? "value" : "lack"](at(condition.variable), condition.property);
    else if (!condition.holds) throw new Contradiction();
  }
}

function factOf(comparison: Fact, valueAt: (variable: number, property: string) => number): Fact {
  const numbered = (term: Term): Term => {
    if (term.term === "literal") return term;
    if (term.term === "property") return { ...term, variable: valueAt(term.variable, term.property) };
    return term.term === "distance"
      ? { ...term, left: numbered(term.left), right: numbered(term.right) }
      : { ...term, of: numbered(term.of) };
  };
  return { ...comparison, left: numbered(comparison.left), right: numbered(comparison.right) };
}
