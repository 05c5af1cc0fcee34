/** A violation as a small graph to draw: its elements, the values that the rule reads, and what is missing. */
import type { Engine } from "../../engine/engine.js";
import { memberKind } from "../../engine/violation.js";
import { matchForm } from "../../graph/compare.js";
import { printable } from "../../graph/display.js";
import type { ElementKind, GraphElement } from "../../graph/elements.js";
import { localId } from "../../graph/ids.js";
import { stringify } from "../../graph/value-json.js";
import type {
  CardinalityConstraint,
  Constraint,
  DependencyConstraint,
  GgdConstraint,
  GroupConstraint,
  Pattern,
  Step,
} from "../../policy/model.js";
import { conditionReads } from "../../policy/reads.js";
import { groupedBy, labelTestOf, propertiesRead } from "../../policy/selectors.js";
import type { ViolationRecord } from "../records.js";
import { propertyText } from "./diff.js";

const MEMBERS_DRAWN = 6;

export interface Line {
  readonly text: string;
  /** It is what is wrong. */
  readonly isMarked: boolean;
}

export interface Box {
  readonly title: string;
  readonly lines: readonly Line[];
  /** A `value` is what a group has in common, and no node. */
  readonly look: "node" | "missing" | "value";
}

export interface Arrow {
  /** Places in `boxes`. */
  readonly from: number;
  readonly to: number;
  readonly text: string;
  /** A `tie` is no relationship: it leads to a group's value, or over further hops. */
  readonly look: "relationship" | "marked" | "missing" | "tie";
}

export interface Picture {
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
  /** Whether there are members that are not drawn. */
  readonly isPartial: boolean;
}

export interface Detail {
  readonly record: ViolationRecord;
  readonly picture: Picture;
}

/** Without an engine there are only ids to draw. */
export function detailOf(listed: ViolationRecord, constraint: Constraint, engine: Engine | undefined): Detail {
  const record = engine && constraint.kind === "dependency" ? withDissenters(listed, constraint, engine) : listed;
  return { record, picture: pictureOf(record, constraint, engine) };
}

/** A large group lists only its first members, and those may all agree. */
function withDissenters(record: ViolationRecord, constraint: DependencyConstraint, engine: Engine): ViolationRecord {
  if (!record.truncated) return record;
  const kind = memberKind(constraint);
  const field = kind === "node" ? "nodes" : "relationships";
  const variantOf = (id: string): string => {
    const properties = engine.known({ kind, id })?.properties ?? {};
    return stringify(constraint.to.map((name) => matchForm(properties[name] ?? "") ?? id));
  };
  const ids = [...record[field]];
  const seen = new Set(ids.map(variantOf));
  const isEnough = (): boolean => seen.size >= Math.min(record.count, MEMBERS_DRAWN);
  for (const id of isEnough() ? [] : engine.members(record.id)) {
    if (seen.size < seen.add(variantOf(id)).size) ids.push(id);
    if (isEnough()) break;
  }
  return { ...record, [field]: ids };
}

function pictureOf(record: ViolationRecord, constraint: Constraint, engine: Engine | undefined): Picture {
  const drawing = new Drawing(engine);
  if (constraint.kind === "ggd") drawMatch(drawing, record, constraint);
  else if (constraint.kind === "cardinality") drawCount(drawing, record, constraint);
  else drawGroup(drawing, record, constraint);
  return { boxes: drawing.boxes, arrows: drawing.arrows, isPartial: drawing.isPartial || record.truncated };
}

class Drawing {
  readonly boxes: Box[] = [];
  readonly arrows: Arrow[] = [];
  isPartial = false;
  readonly #places = new Map<string, number>();

  constructor(readonly engine: Engine | undefined) {}

  known(kind: ElementKind, id: string): GraphElement | undefined {
    return this.engine?.known({ kind, id });
  }

  lines(kind: ElementKind, id: string, shown: readonly string[], marked: readonly string[]): Line[] {
    const element = this.known(kind, id);
    const names = element ? [...new Set([...shown, ...marked])] : [];
    return names.map((name) => ({
      text: printable(propertyText(element?.properties ?? {}, name)),
      isMarked: marked.includes(name),
    }));
  }

  box(look: Box["look"], title: string, lines: readonly Line[] = []): number {
    return this.boxes.push({ look, title: printable(title), lines }) - 1;
  }

  node(id: string, shown: readonly string[] = [], marked: readonly string[] = []): number {
    const known = this.known("node", id);
    const labels = known?.kind === "node" ? known.labels.join(":") : "";
    const place =
      this.#places.get(id) ??
      this.box("node", `${labels || "node"} ${localId(id)}`, this.lines("node", id, shown, marked));
    this.#places.set(id, place);
    return place;
  }

  arrow(look: Arrow["look"], from: number, to: number, text = ""): void {
    this.arrows.push({ look, from, to, text: printable(text) });
  }

  /** Returns the places of its ends. */
  relationship(id: string, isMarked: boolean, lines: readonly Line[] = []): number[] {
    const known = this.known("relationship", id);
    if (known?.kind !== "relationship") return [this.box("node", `relationship ${localId(id)}`)];
    const ends = [this.node(known.start), this.node(known.end)] as const;
    this.arrow(isMarked ? "marked" : "relationship", ...ends, [known.type, ...lines.map(({ text }) => text)].join(" "));
    return [...ends];
  }

  some(ids: readonly string[]): readonly string[] {
    this.isPartial ||= ids.length > MEMBERS_DRAWN;
    return ids.slice(0, MEMBERS_DRAWN);
  }

  /** The part of a pattern that has no elements. `places` has those of the variables that do. */
  missing(pattern: Pattern, places: Map<number, number>): void {
    const place = (variable: number): number => {
      const labels = labelTestOf(pattern, variable).map((one) => one.join("|"));
      if (!places.has(variable)) places.set(variable, this.box("missing", labels.join(":") || "any node"));
      return places.get(variable) as number;
    };
    for (const { variable } of pattern.nodes) place(variable);
    for (const { from, to, types } of pattern.steps) this.arrow("missing", place(from), place(to), types.join("|"));
  }
}

function drawGroup(
  drawing: Drawing,
  { nodes, relationships, key, reason }: ViolationRecord,
  constraint: GroupConstraint,
): void {
  const kind = memberKind(constraint);
  const left = groupedBy(constraint);
  const wrong = (id: string): readonly string[] => {
    if (constraint.kind === "dependency") return constraint.to;
    return left.filter(
      (name) => reason !== "missing" || !Object.hasOwn(drawing.known(kind, id)?.properties ?? {}, name),
    );
  };
  const all = kind === "node" ? nodes : relationships;
  const variants = all.map((id) => JSON.stringify(drawing.lines(kind, id, [], wrong(id))));
  // Each different value is drawn before any is drawn twice.
  const members = drawing.some([
    ...new Set([...all.filter((_, at) => variants.indexOf(variants[at] as string) === at), ...all]),
  ]);
  const isUsual = (id: string): boolean => {
    const alike = variants.filter((variant) => variant === variants[all.indexOf(id)]).length;
    return reason === "conflict" && alike > all.length / 2 && alike < all.length;
  };
  const common = Object.keys(key).map((name) => ({ text: printable(propertyText(key, name)), isMarked: false }));
  const hub =
    kind === "node" && reason !== "missing"
      ? drawing.box("value", common.length > 0 ? "In common" : "All of them", common)
      : undefined;
  for (const id of members) {
    if (kind === "relationship") drawing.relationship(id, true, drawing.lines(kind, id, [], wrong(id)));
    else if (hub === undefined) drawing.node(id, left, wrong(id));
    else drawing.arrow("tie", hub, drawing.node(id, [...left, ...wrong(id)], isUsual(id) ? [] : wrong(id)));
  }
}

function drawCount(
  drawing: Drawing,
  { key, relationships, reason }: ViolationRecord,
  { variables, path, per }: CardinalityConstraint,
): void {
  const places = new Map<number, number>();
  for (const variable of [0, ...per]) {
    const id = key[variables[variable]?.name ?? ""];
    if (typeof id === "string") places.set(variable, drawing.node(id, propertiesRead(path.conditions, variable)));
  }
  const first = path.steps[0] as Step;
  const further = [...places].filter(([variable]) => variable !== first.from && variable !== first.to);
  const ends = new Set(drawing.some(relationships).flatMap((id) => drawing.relationship(id, reason === "above-max")));
  ends.delete(places.get(0) as number);
  for (const end of ends)
    for (const [, place] of further)
      drawing.arrow(
        "tie",
        end,
        place,
        path.steps
          .slice(1)
          .map(({ types }) => types.join("|"))
          .join(" "),
      );
  if (reason === "below-min") drawing.missing(path, places);
}

function drawMatch(
  drawing: Drawing,
  record: ViolationRecord,
  { variables, source, target, sourceVariables }: GgdConstraint,
): void {
  const ids = drawing.engine?.members(record.id) ?? [];
  if (ids.length === 0) {
    for (const id of drawing.some(record.nodes)) drawing.node(id);
    return;
  }
  const isForbidden = target.conditions.some(({ test }) => test === "constant");
  const read = ({ conditions }: Pattern, kind: ElementKind, id: string): string[] =>
    conditions
      .flatMap(conditionReads)
      .flatMap(({ variable, property }) =>
        ids[variable] === id && variables[variable]?.kind === kind ? property : [],
      );
  const places = new Map<number, number>();
  for (const [variable, id] of ids.entries()) {
    if (variables[variable]?.kind === "node")
      places.set(variable, drawing.node(id, read(source, "node", id), read(isForbidden ? source : target, "node", id)));
  }
  for (const id of record.relationships) {
    const marked = read(target, "relationship", id);
    drawing.relationship(
      id,
      isForbidden || marked.length > 0,
      drawing.lines("relationship", id, read(source, "relationship", id), marked),
    );
  }
  drawing.missing({ ...target, steps: target.steps.filter(({ variable }) => variable >= sourceVariables) }, places);
}
