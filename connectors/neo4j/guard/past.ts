import type { Step } from "../../../src/policy/model.js";
import type { LabelTest } from "../../../src/policy/selectors.js";
import { bindWanted, type Present, typeTests } from "../compiler/present.js";
import type { Bound, Lookup, Names, StepNames, View } from "../compiler/scope.js";
import { bindEnds } from "../compiler/search.js";
import { digest } from "../compiler/values.js";
import { anyOf, lines, name, OWN, text, union } from "../cypher.js";
import { created, deleted, labelled, writes, written } from "./changes.js";

/**
 * The graph as it was before the running transaction: the present, with the transaction's changes read backwards.
 * A deleted element may be asked only for its id, type and ends, so every other read stands behind a CASE.
 */
export class Past implements View {
  readonly isPresent = false;
  readonly #names: Names;
  readonly #present: Present;
  /** Maps that the clauses so far look things up in, by variable. */
  readonly #tables = new Map<string, string>();

  constructor(names: Names, present: Present) {
    this.#names = names;
    this.#present = present;
  }

  /** The clauses that must come before all that this view has written. */
  get preamble(): string {
    return lines(...[...this.#tables].map(([variable, table]) => `WITH *, ${table} AS ${variable}`));
  }

  admits({ name: variable, kind }: Bound, labels: LabelTest): string[] {
    const existed = `NOT ${variable} IN ${created(kind)}`;
    if (kind === "relationship") return [existed, ...typeTests(variable, labels)];
    const isGone = `${variable} IN ${deleted(kind)}`;
    const had = (label: string): string =>
      `CASE WHEN ${variable} IN ${labelled("removed", label)} THEN true` +
      ` WHEN ${isGone} OR ${variable} IN ${labelled("assigned", label)} THEN false ELSE ${variable}:${name(label)} END`;
    const wasUsers = `CASE WHEN ${isGone} THEN true ELSE NOT ${variable}:${OWN} END`;
    return [existed, wasUsers, ...labels.map((alternatives) => anyOf(alternatives.map(had)))];
  }

  property(element: Bound, property: string): string {
    const { name: variable, kind } = element;
    const table = `old_${kind}s`;
    // In a list, to tell a property that was absent from one that was not written.
    this.#tables.set(
      table,
      `apoc.map.fromPairs([w IN ${writes(kind)} | [elementId(w.${kind}) + '.' + w.key, [w.old]]])`,
    );
    const unwritten = `CASE WHEN ${variable} IN ${deleted(kind)} THEN [] ELSE [${this.#present.property(element, property)}] END`;
    return `coalesce(${table}[elementId(${variable}) + ${text(`.${property}`)}], ${unwritten})[0]`;
  }

  expand(step: Step, names: StepNames, near: "from" | "to", isFarBound: boolean): string {
    const { relationship } = names;
    const isBound = { from: near === "from" || isFarBound, to: near === "to" || isFarBound };
    const alive = {
      from: isBound.from ? this.#names.fresh("alive") : "",
      to: isBound.to ? this.#names.fresh("alive") : "",
    };
    const ifAlive = (side: "from" | "to"): string | false =>
      isBound[side] && `UNWIND [n IN [${names[side]}] WHERE NOT n IN ${deleted("node")}] AS ${alive[side]}`;
    const standing = lines(
      ifAlive("from"),
      ifAlive("to"),
      this.#present.expand(step, { ...alive, relationship }, near, isFarBound),
      `RETURN ${relationship}`,
    );
    const ends = step.directed ? [near === "from" ? "start" : "end"] : ["start", "end"];
    const gone = ends.map((end) => {
      const table = `deleted_by_${end}`;
      this.#group(table, deleted("relationship"), "e", `elementId(${end}Node(e))`);
      return `UNWIND [g IN ${table}[elementId(${names[near]})] | g.element] AS ${relationship} RETURN ${relationship}`;
    });
    const imports = [
      ...(isFarBound ? [names.from, names.to] : [names[near]]),
      ...ends.map((end) => `deleted_by_${end}`),
    ];
    return lines(union([standing, ...gone], imports), bindEnds(this.#names, step, names, isBound));
  }

  find(element: Bound, lookup: Lookup): string {
    const { kind, name: variable } = element;
    const properties = [...lookup.equal.keys()];
    const oldValues = properties.map((property) => this.property({ kind, name: "e" }, property));
    const table = this.#names.fresh("changed");
    this.#group(table, changedElements(kind, lookup.labels, properties), "e", digest(oldValues));
    const { clause, equal, variable: wanted } = bindWanted(this.#names, lookup);
    const branches = [
      lines(this.#present.find(element, { ...lookup, equal }), `RETURN ${variable}`),
      `UNWIND [g IN ${table}[${digest([...equal.values()])}] | g.element] AS ${variable} RETURN ${variable}`,
    ];
    return lines(clause, union(branches, [wanted, table]));
  }

  #group(table: string, elements: string, variable: string, key: string): void {
    this.#tables.set(
      table,
      `apoc.map.groupByMulti([${variable} IN ${elements} | {key: ${key}, element: ${variable}}], 'key')`,
    );
  }
}

/** All that may have had the labels and some values of the properties, and may not have them now. */
export function changedElements(kind: Bound["kind"], labels: LabelTest, properties: readonly string[]): string {
  const unlabelled = kind === "node" ? [...new Set(labels.flat())] : [];
  return [written(kind, properties), ...unlabelled.map((l) => `coalesce(${labelled("removed", l)}, [])`)].join(" + ");
}
