/**
 * The policy for a normalized graph. A node that has been normalized is "linked", and reads a moved property from its
 * part; any other is as it was. Each rule that reads a moved property must go on covering both, and pairs of the two.
 */
import { listInWords } from "../graph/display.js";
import { GraphwardenError } from "../graph/errors.js";
import { formatName } from "../policy/format.js";
import type { CardinalityConstraint, Constraint, GgdConstraint, GroupConstraint, Pattern } from "../policy/model.js";
import { quoted } from "../policy/problems.js";
import { conditionReads } from "../policy/reads.js";
import {
  embeddingOf,
  groupedBy,
  isGroupConstraint,
  type LabelTest,
  labelTestOf,
  passes,
  scopeSelector,
  selectorsOf,
} from "../policy/selectors.js";
import { type Commented, defined, type Entry, entryOf, nameGiver, unlessEmpty } from "../policy/write.js";
import type { Decomposition, Piece } from "./decompose.js";
import { linkedVariant, linkText, nodeText, partOf } from "./linked.js";
import { movedBy, type Part, type Plan } from "./plan.js";
import { gives, type Schema, within } from "./schema.js";

/** A ggd gets a variant for each choice of its nodes that are linked. */
const LINKED_VARIABLES_MAX = 3;

type Strictness = Pick<Entry, "action" | "severity">;

/** A derived rule rejects where its source does. A repair would have to relink nodes, which none can, so it only flags. */
function strictnessOf(sources: readonly Constraint[]): Strictness {
  const severity = (["error", "warning", "info"] as const).find((one) =>
    sources.some((source) => source.severity === one),
  );
  return {
    action: sources.some(({ action }) => action === "reject") ? "reject" : undefined,
    severity: severity === "error" ? undefined : severity,
  };
}

export class Rewriter {
  /** What `rewrite` has had to weaken or assume. */
  readonly warnings: string[] = [];
  readonly #entries: Commented[] = [];
  readonly #refusals: string[] = [];
  readonly #moved: readonly string[];
  readonly #giveName: (wanted: string) => string;
  /** Of the dependencies that the parts take over. */
  readonly #strictness: Strictness;

  /** `labelSets` are those of the nodes that are or will be normalized, where a graph is at hand. */
  constructor(
    private readonly policy: readonly Constraint[],
    private readonly schema: Schema,
    private readonly decomposition: Decomposition,
    private readonly plan: Plan,
    private readonly labelSets: readonly (readonly string[])[] | undefined,
  ) {
    this.#moved = movedBy(plan);
    this.#giveName = nameGiver(policy.map(({ name }) => name));
    this.#strictness = strictnessOf(schema.constraints.filter(({ kind }) => kind === "dependency"));
  }

  /** Throws, naming each constraint that cannot keep its meaning. */
  rewrite(): Commented[] {
    for (const constraint of this.policy) {
      const why = this.#coversNewElements(constraint) ?? this.#rewrite(constraint);
      if (why !== undefined)
        this.#refusals.push(`${quoted(constraint.name)} would not mean the same after this plan: ${why}`);
    }
    if (this.#refusals.length > 0) throw new GraphwardenError(this.#refusals.join("\n"));
    for (const [at, part] of this.plan.parts.entries()) this.#addPartRules(part, this.decomposition.parts[at] as Piece);
    return this.#entries;
  }

  #add(comment: string, wanted: string, fields: Omit<Entry, "name">): void {
    this.#entries.push({ entry: defined({ name: this.#giveName(wanted), ...fields }) as Entry, comments: [comment] });
  }

  /** Any label can be on such a node. Without a graph to say so, only one of the plan's own, or none, is taken to be. */
  #mayBeLinked(test: LabelTest): boolean {
    return (
      test.length === 0 ||
      test.flat().some((label) => this.plan.labels.includes(label)) ||
      (this.labelSets ?? []).some((set) => passes(test, set))
    );
  }

  #coversNewElements(constraint: Constraint): string | undefined {
    const { parts } = this.plan;
    const selectors = selectorsOf(constraint);
    const taken = selectors
      .flatMap(({ labels }) => labels.flat())
      .find((name) => parts.some(({ label, type }) => label === name || type === name));
    if (taken !== undefined) return `it names ${quoted(taken)} already; rename that in the plan`;
    const advice = "it would cover the new nodes or relationships too; give it labels and types";
    if (isGroupConstraint(constraint)) {
      const isMet =
        constraint.kind === "key" || parts.some(({ properties }) => within(embeddingOf(constraint), properties));
      return selectors[0]?.labels.length === 0 && isMet ? advice : undefined;
    }
    const patterns = constraint.kind === "ggd" ? [constraint.source, constraint.target] : [constraint.path];
    const steps = patterns.flatMap((pattern) => pattern.steps);
    const isLoose = ({ nodes, steps: own }: Pattern, at: number): boolean =>
      nodes.some(
        ({ variable, labels }) =>
          labels.length === 0 &&
          !own.some(({ from, to }) => from === variable || to === variable) &&
          (at === 0 || variable >= (constraint as GgdConstraint).sourceVariables),
      );
    const hasLooseAnchor =
      constraint.kind === "cardinality" && constraint.min > 0 && labelTestOf(constraint.path, 0).length === 0;
    return hasLooseAnchor || patterns.some(isLoose) || steps.some(({ types }) => types.length === 0)
      ? advice
      : undefined;
  }

  /** Returns why it cannot be done. */
  #rewrite(constraint: Constraint): string | undefined {
    const moved = selectorsOf(constraint)
      .filter(({ kind, labels }) => kind === "node" && this.#mayBeLinked(labels))
      .flatMap(({ properties }) => properties.filter((name) => this.#moved.includes(name)));
    const by = isGroupConstraint(constraint) && constraint.scope.of !== "type" ? constraint.repair?.by : undefined;
    if (by !== undefined && this.#moved.includes(by) && this.#mayBeLinked(selectorsOf(constraint)[0]?.labels ?? []))
      return `its repair tells age by ${quoted(by)}, which moves; choose another property`;
    if (constraint.kind === "cardinality" && this.#generatesMoved(constraint))
      return "its repair would generate a node with a property that moves; leave that out of generate";
    if (moved.length === 0 && !this.labelSets) this.#warnOfOtherLabels(constraint);
    const names = listInWords([...new Set(moved)].map(quoted));
    if (moved.length === 0) this.#entries.push({ entry: entryOf(constraint) });
    else if (constraint.kind === "key")
      return `it demands ${names} of the node itself; make it a unique constraint, or leave that out of --properties`;
    else if (constraint.kind === "cardinality")
      return `its count would have to read ${names} from two places; leave that out of --properties`;
    else if (constraint.kind === "ggd") return this.#rewriteGgd(constraint, names);
    else this.#rewriteGroups(constraint as GroupConstraint);
    return undefined;
  }

  #generatesMoved({ repair, path, variables }: CardinalityConstraint): boolean {
    return [...(repair?.generate ?? [])].some(
      ([variable, properties]) =>
        variables[variable]?.kind === "node" &&
        this.#mayBeLinked(labelTestOf(path, variable)) &&
        this.#moved.some((name) => Object.hasOwn(properties, name)),
    );
  }

  #warnOfOtherLabels(constraint: Constraint): void {
    const read = selectorsOf(constraint).flatMap(({ kind, properties }) => (kind === "node" ? properties : []));
    const name = this.#moved.find((one) => read.includes(one));
    if (name === undefined) return;
    this.warnings.push(
      `${quoted(constraint.name)} reads ${quoted(name)} on other labels, and is kept as it is; add -g, so that it is rewritten if ${this.plan.labels.join(":")} nodes have those too`,
    );
  }

  #rewriteGgd(constraint: GgdConstraint, names: string): string | undefined {
    const { source, target, variables, sourceVariables } = constraint;
    const isMoved = ({ variable, property }: { variable: number; property: string }): boolean =>
      variables[variable]?.kind === "node" &&
      this.#moved.includes(property) &&
      this.#mayBeLinked(labelTestOf(variable < sourceVariables ? source : target, variable));
    const readers = (conditions: Pattern["conditions"]): number[] => [
      ...new Set(
        conditions
          .flatMap(conditionReads)
          .filter(isMoved)
          .map(({ variable }) => variable),
      ),
    ];
    // The rule as it stands must pass over linked nodes, which it does if its match needs a moved property.
    const needing = readers(source.conditions.filter((one) => one.test !== "presence" || one.present));
    const all = readers([...source.conditions, ...target.conditions]);
    if (!all.every((variable) => needing.includes(variable)))
      return `it reads ${names} of a node that its match takes with or without; add IS NOT NULL for that to its where, or leave it out of --properties`;
    if (all.length > LINKED_VARIABLES_MAX)
      return `it reads ${names} of more than ${LINKED_VARIABLES_MAX} nodes; split it`;
    if (constraint.action === "repair" && readers(target.conditions).length > 0)
      return `its repair would write ${names} to a node that others share; let it flag`;
    this.#entries.push({ entry: entryOf(constraint) });
    for (let choice = 1; choice < 2 ** all.length; choice++) {
      const { name, ...fields } = entryOf(
        linkedVariant(
          constraint,
          all.filter((_, at) => choice & (1 << at)),
          this.plan,
        ),
      );
      this.#add(`${name}, where values have moved.`, `${name}-normalized`, fields);
    }
    return undefined;
  }

  #rewriteGroups(constraint: GroupConstraint): void {
    const { schema, plan } = this;
    const { scope, name } = constraint;
    if (constraint.action === "repair")
      this.warnings.push(`${quoted(name)} repairs, but among normalized nodes the rules that take its place only flag`);
    const isTakenOver =
      constraint.kind === "dependency" &&
      schema.constraints.includes(constraint) &&
      gives(constraint.from, constraint.to, this.#enforcedOnLinked());
    const isWhole =
      scope.of === "labels" && within(plan.labels, scope.labels) && within(plan.properties, embeddingOf(constraint));
    if (isTakenOver && isWhole) {
      const where = plan.properties.map((property) => `n.${formatName(property)} IS NOT NULL`);
      const fields = {
        kind: "ggd",
        description: constraint.description,
        match: nodeText(
          "n",
          plan.labels.map((label) => [label]),
        ),
        where,
        ensure: [false],
        ...strictnessOf([constraint]),
      };
      this.#add(
        `In place of ${name}: these values are stored once, and never on the node.`,
        `${name}-stored-once`,
        fields,
      );
      return;
    }
    this.#entries.push({ entry: entryOf(constraint) });
    this.#addPairRule(constraint, false);
    if (!isTakenOver) this.#addPairRule(constraint, true);
  }

  /** Among linked nodes: what the parts' rules enforce, all uniqueness, and the dependencies that read nothing that moves. */
  #enforcedOnLinked(): Schema["dependencies"] {
    const { schema, decomposition } = this;
    const kept = schema.dependencies.filter((_, at) => {
      const constraint = schema.constraints[at] as GroupConstraint;
      return constraint.kind !== "dependency" || !embeddingOf(constraint).some((name) => this.#moved.includes(name));
    });
    return [
      ...kept,
      ...decomposition.parts.flatMap(({ keys, properties, dependencies }) => [
        ...keys.map((from) => ({ from, to: properties })),
        ...dependencies,
      ]),
    ];
  }

  /** The constraint between a linked node and another that is linked too, or is not. */
  #addPairRule(constraint: GroupConstraint, areBothLinked: boolean): void {
    const { plan } = this;
    const { labels } = scopeSelector(constraint.scope, []);
    const present = embeddingOf(constraint);
    const parts = [...new Set(present.flatMap((property) => partOf(plan, property) ?? []))];
    const holder = (node: string, part: Part): string => `${node}${plan.parts.indexOf(part) + 1}`;
    const side = (node: string, isLinked: boolean): string[] => {
      if (!isLinked) return [nodeText(node, labels)];
      const all = [
        ...labels,
        ...plan.labels.filter((label) => !labels.some((own) => own.join() === label)).map((label) => [label]),
      ];
      return parts.map((part, at) => nodeText(node, at === 0 ? all : []) + linkText(part, holder(node, part)));
    };
    const read = (node: "a" | "b", property: string): string => {
      const part = node === "a" || areBothLinked ? partOf(plan, property) : undefined;
      return `${part ? holder(node, part) : node}.${formatName(property)}`;
    };
    const equal = (property: string): string => `${read("a", property)} = ${read("b", property)}`;
    const others = present.filter((property) => !groupedBy(constraint).includes(property));
    const where = [
      "a <> b",
      ...groupedBy(constraint).map(equal),
      ...others.flatMap((one) => (["a", "b"] as const).map((node) => `${read(node, one)} IS NOT NULL`)),
    ];
    this.#add(
      `${constraint.name}, between ${areBothLinked ? "two normalized nodes" : "a normalized node and one that is not"}.`,
      `${constraint.name}-${areBothLinked ? "normalized" : "mixed"}`,
      {
        kind: "ggd",
        match: [...side("a", true), ...side("b", areBothLinked)].join(", "),
        where,
        ensure: constraint.kind === "dependency" ? constraint.to.map(equal) : [false],
        ...strictnessOf([constraint]),
      },
    );
  }

  #addPartRules(part: Part, { keys, dependencies }: Piece): void {
    const { plan } = this;
    const [stem, labels, strictness] = [part.label, [part.label], this.#strictness];
    for (const properties of keys)
      this.#add("A dependency that has become a key.", `${stem}-key`, {
        kind: "key",
        labels,
        properties,
        ...strictness,
      });
    for (const { from, to } of dependencies)
      this.#add("Splitting this off too would lose another dependency.", `${stem}-dependency`, {
        kind: "dependency",
        labels,
        from,
        to,
        ...strictness,
      });
    const node = nodeText(
      "n",
      plan.labels.map((label) => [label]),
    );
    this.#add("A node has one of these at most.", `${stem}-once`, {
      kind: "cardinality",
      path: node + linkText(part, ""),
      max: 1,
      ...strictness,
    });
    const others = plan.parts.filter((other) => other !== part);
    const agreeing = (name: string, properties: readonly string[]): string[] =>
      part.properties
        .filter((one) => properties.includes(one))
        .map((one) => `${name}.${formatName(one)} = part.${formatName(one)}`);
    const everywhere = [...plan.stays, ...others.flatMap(({ properties }) => properties)];
    this.#add("A normalized node is linked to parts that fit it, and keeps no copy of their values.", `${stem}-fits`, {
      kind: "ggd",
      match: node + linkText(part, "part"),
      require: unlessEmpty(others.map((other, at) => `(n)${linkText(other, `other${at + 1}`)}`))?.join(", "),
      ensure: [
        ...agreeing("n", plan.stays),
        ...others.flatMap((other, at) => agreeing(`other${at + 1}`, other.properties)),
        ...part.properties
          .filter((one) => !everywhere.includes(one))
          .map((one) => `part.${formatName(one)} IS NOT NULL`),
        ...plan.stays.filter((one) => !part.properties.includes(one)).map((one) => `n.${formatName(one)} IS NOT NULL`),
        ...part.properties.filter((one) => this.#moved.includes(one)).map((one) => `n.${formatName(one)} IS NULL`),
      ],
      ...strictness,
    });
  }
}
