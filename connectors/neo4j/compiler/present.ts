import type { Step } from "../../../src/policy/model.js";
import type { LabelTest } from "../../../src/policy/selectors.js";
import { lines, name, OWN, texts, union } from "../cypher.js";
import type { Index, IndexNeed } from "../indexes.js";
import { type Bound, Inexpressible, type Lookup, type Names, type StepNames, type View } from "./scope.js";
import { bindEnds } from "./search.js";
import { spellings } from "./values.js";

/** Which indexes a statement may count on. */
export interface IndexSource {
  indexFor(need: IndexNeed): Index | undefined;
  /** Whether one serves the need without being made. */
  has(need: IndexNeed): boolean;
  /** Whether a lookup that no index serves may read all elements instead. */
  readonly mayScan: boolean;
}

function stepPattern({ types, directed }: Step, { from, relationship, to }: StepNames): string {
  const type = types.length > 0 ? `:${types.map(name).join("|")}` : "";
  return `(${from})-[${relationship}${type}]-${directed ? ">" : ""}(${to})`;
}

export function typeTests(relationship: string, types: LabelTest): string[] {
  return types.map((alternatives) => `type(${relationship}) IN ${texts(alternatives)}`);
}

/** The graph as the statement finds it. */
export class Present implements View {
  readonly isPresent = true;
  readonly #names: Names;
  readonly #indexes: IndexSource;

  constructor(names: Names, indexes: IndexSource) {
    this.#names = names;
    this.#indexes = indexes;
  }

  admits(element: Bound, labels: LabelTest): string[] {
    if (element.kind === "relationship") return typeTests(element.name, labels);
    const entries = labels.map((any) => (any.length === 1 ? name(any[0] as string) : `(${any.map(name).join("|")})`));
    return [`${element.name}:${[...entries, `!${OWN}`].join("&")}`];
  }

  property(element: Bound, property: string): string {
    return `${element.name}.${name(property)}`;
  }

  /** Left to itself, the planner scans the relationships of a small graph, and keeps that plan while the graph grows. */
  expand(step: Step, names: StepNames, near: "from" | "to", isFarBound = false): string {
    const at = this.#names.fresh("at");
    // Going through UNWIND keeps it from planning this step together with others.
    if (!isFarBound) return `UNWIND [${names[near]}] AS ${at} MATCH ${stepPattern(step, { ...names, [near]: at })}`;
    const around = (from: string, relationship = ""): string =>
      stepPattern({ ...step, directed: false }, { from, relationship, to: "" });
    const { from, relationship, to } = names;
    const lesser =
      from === to ? from : `CASE WHEN COUNT { ${around(from)} } < COUNT { ${around(to)} } THEN ${from} ELSE ${to} END`;
    return lines(
      `UNWIND [${lesser}] AS ${at} MATCH ${around(at, relationship)}`,
      bindEnds(this.#names, step, names, { from: true, to: true }),
    );
  }

  find(element: Bound, lookup: Lookup): string {
    const { labels, equal, present = [] } = lookup;
    const needOf = (label: string): IndexNeed => ({ kind: element.kind, label, equal: [...equal.keys()], present });
    const missing = (entry: readonly string[]): number => entry.filter((l) => !this.#indexes.has(needOf(l))).length;
    const [entry = []] = labels.toSorted((a, b) => missing(a) - missing(b) || a.length - b.length);
    const under = (label: string | undefined, values: Lookup["equal"]): string => {
      const index = label !== undefined && equal.size > 0 ? this.#indexes.indexFor(needOf(label)) : undefined;
      return index ? this.#seek(element, index, values) : this.#scan(element, label, values);
    };
    if (entry.length <= 1) return under(entry[0], equal);
    const wanted = bindWanted(this.#names, lookup);
    const branches = entry.map((label) => lines(under(label, wanted.equal), `RETURN ${element.name}`));
    return lines(wanted.clause, union(branches, [wanted.variable]));
  }

  #seek(element: Bound, { label, properties }: Index, equal: Lookup["equal"]): string {
    const variants: string[] = [];
    const predicates = properties.map((property) => {
      const value = equal.get(property);
      if (value === undefined) return `${this.property(element, property)} IS NOT NULL`;
      const sought = this.#names.fresh("sought");
      variants.push(`UNWIND ${spellings(value)} AS ${sought}`);
      return `${this.property(element, property)} = ${sought}`;
    });
    return lines(
      ...variants,
      `MATCH ${elementPattern(element, label)}`,
      `USING RANGE INDEX SEEK ${element.name}:${name(label)}(${properties.map(name).join(", ")})`,
      `WHERE ${predicates.join(" AND ")}`,
    );
  }

  #scan(element: Bound, label: string | undefined, equal: Lookup["equal"]): string {
    if (!this.#indexes.mayScan) {
      const what = element.kind === "node" ? "label" : "type";
      throw new Inexpressible(
        equal.size > 0
          ? `it compares the values of ${element.kind}s of any ${what}, and an index needs a ${what}`
          : `it would have to read every ${label === undefined ? "" : `${label} `}${element.kind} on each commit`,
      );
    }
    // A bare equality lets the planner join by hash. The search tests it again, exactly.
    const equalities = [...equal].map(
      ([property, value]) => `coalesce(${this.property(element, property)}) = ${value}`,
    );
    return `MATCH ${elementPattern(element, label)}${equalities.length > 0 ? ` WHERE ${equalities.join(" AND ")}` : ""}`;
  }
}

/** Puts a lookup's values into one variable, for a subquery to import. */
export function bindWanted(
  names: Names,
  { equal }: Lookup,
): Pick<Lookup, "equal"> & { variable: string; clause: string } {
  const variable = names.fresh("wanted");
  return {
    variable,
    clause: `UNWIND [{values: [${[...equal.values()].join(", ")}]}] AS ${variable}`,
    equal: new Map([...equal.keys()].map((property, at) => [property, `${variable}.values[${at}]`])),
  };
}

export function elementPattern({ name: variable, kind }: Bound, label: string | undefined): string {
  const inner = label === undefined ? variable : `${variable}:${name(label)}`;
  return kind === "node" ? `(${inner})` : `()-[${inner}]->()`;
}
