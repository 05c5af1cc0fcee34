/** Random patterns and conditions for one constraint, as text. */
import type { Dice } from "./dice.js";
import type { World } from "./world.js";

const OPERATORS = ["=", "=", "=", "<>", "<>", "<", "<=", ">", ">="];

function escaped(name: string): string {
  return /^\w+$/.test(name) ? name : `\`${name.replaceAll("`", "``")}\``;
}

export class Notation {
  /** The variables named so far. */
  readonly nodes: string[] = [];
  readonly relationships: string[] = [];
  readonly #dice: Dice;
  readonly #world: World;

  constructor(dice: Dice, world: World) {
    this.#dice = dice;
    this.#world = world;
  }

  get variables(): string[] {
    return [...this.nodes, ...this.relationships];
  }

  /** `reuse` is the chance that a later node is one named before, which makes branches and cycles. */
  path(first: string, steps: number, reuse: number): string {
    let text = first;
    for (let step = 0; step < steps; step++) text += this.#step(reuse / 3) + this.#node(reuse);
    return text;
  }

  newNode(isNamed = true): string {
    return `(${isNamed ? this.#declare(this.nodes, "n") : ""}${this.#labels(0.65)}${this.#map()})`;
  }

  /** A later mention may add labels and a map. */
  oldNode(labelChance = 0.15): string {
    if (this.nodes.length === 0) return this.newNode();
    return `(${this.#dice.pick(this.nodes)}${this.#labels(labelChance)}${this.#map()})`;
  }

  conditions(min: number, max: number): string[] {
    return this.#dice.times(min, max, () => this.#condition());
  }

  /** An equality or a bound on a distance, of the sort that an index can serve. */
  join(left: string, right: string): string {
    const [a, b] = this.#dice.shuffled([this.#term(left), this.#term(right)]) as [string, string];
    return this.#dice.chance(0.55) ? `${a} = ${b}` : this.#distance(a, b);
  }

  #declare(names: string[], prefix: string): string {
    const name = prefix + names.length;
    names.push(name);
    return name;
  }

  #node(reuse: number): string {
    return this.#dice.chance(reuse) ? this.oldNode() : this.newNode(this.#dice.chance(0.75));
  }

  #step(reuse: number): string {
    const dice = this.#dice;
    const name = dice.weighted(
      [1, () => ""],
      [1, () => this.#declare(this.relationships, "e")],
      [this.relationships.length > 0 && dice.chance(reuse) ? 8 : 0, () => dice.pick(this.relationships)],
    );
    const types = dice.some(this.#world.types, dice.chance(0.25) ? 0 : 1, dice.pick([1, 1, 2])).map(escaped);
    const inside = `${name}${types.length > 0 ? ":" : ""}${types.join("|")}${this.#map()}`;
    const line = inside === "" ? "--" : `-[${inside}]-`;
    return dice.pick([`${line}>`, `${line}>`, `<${line}`, line]);
  }

  #labels(probability: number): string {
    if (!this.#dice.chance(probability)) return "";
    const [a, b, c = a] = this.#dice.shuffled(this.#world.labels).map(escaped);
    return this.#dice.pick([...Array<string>(5).fill(`:${a}`), `:${a}:${b}`, `:${a}|${b}`, `:(${a}|${b})&${c}`]);
  }

  #map(): string {
    return this.#dice.chance(0.06) ? ` {${this.#propertyName()}: ${this.#literal()}}` : "";
  }

  #condition(): string {
    const dice = this.#dice;
    const constant = (): string => dice.pick(["true", "false", `${this.#literal()} = ${this.#literal()}`]);
    if (this.variables.length === 0) return constant();
    const term = (): string => this.#term(dice.pick(this.variables));
    const compared = (a: string, b: string): string => dice.shuffled([a, b]).join(` ${dice.pick(OPERATORS)} `);
    const identity = (names: string[]): string => dice.some(names, 2, 2).join(dice.chance(0.7) ? " <> " : " = ");
    return dice.weighted(
      [6, () => compared(term(), term())],
      [5, () => compared(term(), this.#literal())],
      [4, () => this.#distance(term(), dice.chance(0.7) ? term() : this.#literal())],
      [3, () => `${dice.pick(this.variables)}.${this.#propertyName()} IS ${dice.pick(["", "NOT "])}NULL`],
      [this.nodes.length > 1 ? 4 : 0, () => identity(this.nodes)],
      [this.relationships.length > 1 ? 3 : 0, () => identity(this.relationships)],
      [1, constant],
    );
  }

  #distance(a: string, b: string): string {
    const dice = this.#dice;
    const [name, bounds] = dice.pick(this.#world.distances);
    const call = `${name}(${a}, ${b})`;
    return dice.weighted(
      [6, () => `${call} ${dice.pick(["<=", "<=", "<"])} ${dice.pick(bounds)}`],
      [2, () => `${dice.pick(bounds)} ${dice.pick([">=", ">"])} ${call}`],
      [2, () => `${call} ${dice.pick(OPERATORS)} ${dice.pick(bounds)}`],
      [1, () => `${call} <= ${this.#term(dice.pick(this.variables))}`],
    );
  }

  #term(variable: string): string {
    const property = `${variable}.${this.#propertyName()}`;
    const hasText = this.#world.samples.some(([value]) => typeof value === "string");
    if (!this.#dice.chance(hasText ? 0.3 : 0.02)) return property;
    return this.#dice.pick([`toLower(${property})`, `trim(${property})`, `toLower(trim(${property}))`]);
  }

  #propertyName(): string {
    return escaped(this.#dice.pick(this.#world.properties));
  }

  #literal(): string {
    return this.#dice.pick(this.#world.samples)[1];
  }
}
