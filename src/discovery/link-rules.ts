/** Bounds on paths of one and two hops, and three simple ggds: a required neighbour, a way back, a closed triangle. */
import { counted } from "../graph/display.js";
import { defined, type Entry } from "../policy/write.js";
import { type Discovery, EXCEPTIONS_LISTED_MAX, type Exception, type Quest, ruleName, SUPPORT_MIN } from "./finding.js";
import { arrowText, type Hop, type Hops, nodeText } from "./hops.js";
import type { Survey, Table } from "./survey.js";

/** Paths of two hops of one kind. Past it, that kind is passed over. */
export const PATHS_MAX = 20_000_000;
/** A greatest count is taken for a limit only if it is this small, and if this share of the groups has reached it. */
const LIMIT_MAX = 10;
const AT_LIMIT_SHARE_MIN = 0.25;

/** Counts the cases of one rule, and keeps the first that break it. */
class Tally {
  cases = 0;
  misses = 0;
  readonly exceptions: Exception[] = [];

  miss(exception: () => Exception): void {
    if (++this.misses <= EXCEPTIONS_LISTED_MAX) this.exceptions.push(exception());
  }
}

export class LinkRules {
  readonly #found: Discovery[] = [];
  readonly #anchor: string;
  readonly #subject: string[];

  constructor(
    private readonly survey: Survey,
    private readonly hops: Hops,
    private readonly table: Table,
    private readonly quest: Quest,
  ) {
    this.#anchor = nodeText("a", table.labels);
    this.#subject = table.labels.map((label) => label.toLowerCase());
  }

  /** `skip` is told of each kind of path that is too common to walk. */
  find(skip: (path: string) => void): Discovery[] {
    const { hops, table, quest } = this;
    const firsts = hops.from(table.labels).map((hop) => ({ hop, ends: table.nodes.map((node) => hop.from(node)) }));
    for (const { hop, ends } of firsts) {
      if (quest.isOver()) break;
      this.#oneHop(hop, ends);
      if (hop.isOutgoing && quest.kinds.has("ggd"))
        for (const other of firsts) this.#wayBack(hop, ends, other.hop, other.ends);
    }
    for (const { hop, ends } of firsts) {
      for (const second of hops.from([hop.label])) {
        const isStepBack = second.type === hop.type && second.isOutgoing !== hop.isOutgoing;
        if (isStepBack || quest.isOver()) continue;
        const further = new Map<number, Int32Array>();
        let paths = 0;
        for (const middles of ends) {
          for (const middle of middles)
            paths += (further.get(middle) ?? further.set(middle, second.from(middle)).get(middle))?.length ?? 0;
        }
        const path = `${this.#anchor}${arrowText(hop)}${nodeText("b", [hop.label])}${arrowText(second)}${nodeText("c", [second.label])}`;
        if (paths > PATHS_MAX) skip(path);
        if (paths === 0 || paths > PATHS_MAX) continue;
        const walk = { path, words: [hop.type, second.type, second.label], ends, further, paths };
        if (quest.kinds.has("cardinality")) this.#twoHops(walk);
        for (const other of quest.kinds.has("ggd") ? firsts : [])
          if (other.hop.label === second.label) this.#triangle(walk, other.hop, other.ends);
      }
    }
    return this.#found;
  }

  #id(node: number | undefined): string {
    return this.survey.ids[node as number] as string;
  }

  #offer(words: readonly string[], fields: Omit<Entry, "name">, { cases, misses, exceptions }: Tally): void {
    const { quest } = this;
    if (cases === 0 || misses > quest.allowed(cases) || (!quest.all && cases - misses < SUPPORT_MIN * (1 + misses)))
      return;
    const constraint = defined({
      name: ruleName(
        this.#subject,
        words.map((word) => word.toLowerCase()),
      ),
      ...fields,
    }) as Entry;
    this.#found.push({
      type: "discovery",
      constraint,
      inScope: cases,
      coverage: 1,
      redundancy: 0,
      ...(misses > 0 && { misses, exceptions }),
    });
  }

  #oneHop(hop: Hop, ends: readonly Int32Array[]): void {
    const { kinds, all } = this.quest;
    const counts = ends.map(({ length }) => length);
    const [least, most] = [counts.reduce((a, b) => Math.min(a, b)), counts.reduce((a, b) => Math.max(a, b))];
    const tally = (min: number, max: number): Tally => {
      const own = Object.assign(new Tally(), { cases: counts.length });
      for (const [row, count] of counts.entries()) {
        const id = this.#id(this.table.nodes[row]);
        if (count < min || count > max)
          own.miss(() => ({ message: `node ${id} has ${counted(count, `${hop.type} relationship`)}`, nodes: [id] }));
      }
      return own;
    };
    const far = `${arrowText(hop)}${nodeText("", [hop.label])}`;
    const words = hop.isOutgoing ? [hop.type, hop.label] : [hop.type, "from", hop.label];
    const bound = (min: number, max: number): void =>
      this.#offer(
        words,
        {
          kind: "cardinality",
          path: this.#anchor + far,
          min: min || undefined,
          max: Number.isFinite(max) ? max : undefined,
        },
        tally(min, max),
      );
    const linked = counts.filter((count) => count > 0);
    const isLimit = linked.length >= SUPPORT_MIN && isALimit(most, linked);
    const hasBound = kinds.has("cardinality") && (all || isLimit);
    if (hasBound) bound(all || least === most ? least : Math.min(least, 1), most);
    if (
      kinds.has("cardinality") &&
      most > 1 &&
      linked.filter((count) => count === 1).length >= SUPPORT_MIN * linked.filter((count) => count > 1).length
    )
      bound(0, 1);
    if (hasBound && least > 0 && !all) return;
    if (kinds.has("ggd"))
      this.#offer(
        ["has", ...words],
        { kind: "ggd", match: this.#anchor, require: `(a)${far}` },
        tally(1, Number.POSITIVE_INFINITY),
      );
    else if (!hasBound || least === 0) bound(1, Number.POSITIVE_INFINITY);
  }

  #wayBack(hop: Hop, ends: readonly Int32Array[], back: Hop, backEnds: readonly Int32Array[]): void {
    if (back.isOutgoing || back.label !== hop.label) return;
    const tally = new Tally();
    for (const [row, others] of ends.entries()) {
      const returning = new Set(backEnds[row]);
      tally.cases += others.length;
      for (const other of others) {
        if (returning.has(other)) continue;
        const nodes = [this.#id(this.table.nodes[row]), this.#id(other)];
        tally.miss(() => ({ message: `nothing leads back from node ${nodes[1]} to node ${nodes[0]}`, nodes }));
      }
    }
    const match = `${this.#anchor}${arrowText(hop)}${nodeText("b", [hop.label])}`;
    this.#offer(
      [hop.type, "and", back.type, "back"],
      { kind: "ggd", match, require: `(b)${arrowText({ ...back, isOutgoing: true })}(a)` },
      tally,
    );
  }

  #twoHops({ path, words, ends, further, paths }: Walk): void {
    const counts: number[] = [];
    const arrivals = new Map<number, number>();
    let [pairs, widest] = [0, 0];
    for (const middles of ends) {
      const groups = new Map<number, number>();
      for (const middle of middles)
        for (const last of new Set(further.get(middle))) groups.set(last, (groups.get(last) ?? 0) + 1);
      for (const [last, count] of groups) arrivals.set(last, (arrivals.get(last) ?? 0) + count);
      for (const count of groups.values()) counts.push(count);
      pairs += (middles.length * (middles.length - 1)) / 2;
      widest = Math.max(widest, middles.length);
    }
    const max = counts.reduce((a, b) => Math.max(a, b));
    // Where each last node is reached by one path only, or two would seldom meet by chance, the bound says nothing.
    const meetings = [...arrivals.values()].reduce((sum, count) => sum + (pairs * count * (count - 1)) / paths ** 2, 0);
    if (!this.quest.all && !(widest > 2 * max && meetings >= 3 * SUPPORT_MIN && isALimit(max, counts))) return;
    this.#offer(words, { kind: "cardinality", path, max }, Object.assign(new Tally(), { cases: ends.length }));
  }

  #triangle({ path, words, ends, further, paths }: Walk, closing: Hop, closingEnds: readonly Int32Array[]): void {
    const tally = Object.assign(new Tally(), { cases: paths });
    for (let row = 0; row < ends.length && tally.misses <= this.quest.allowed(paths); row++) {
      const near = new Set(closingEnds[row]);
      for (const middle of ends[row] ?? []) {
        for (const last of further.get(middle) ?? []) {
          if (near.has(last)) continue;
          tally.miss(() => {
            const nodes = [this.table.nodes[row], middle, last].map((node) => this.#id(node));
            return { message: `the path over nodes ${nodes.join(", ")} is not closed`, nodes };
          });
        }
      }
    }
    this.#offer(
      [...words, "closed-by", closing.type],
      { kind: "ggd", match: path, require: `(a)${arrowText(closing)}(c)` },
      tally,
    );
  }
}

interface Walk {
  readonly path: string;
  readonly words: readonly string[];
  /** By row, the middle nodes; and by middle node, the last ones. */
  readonly ends: readonly Int32Array[];
  readonly further: ReadonlyMap<number, Int32Array>;
  readonly paths: number;
}

function isALimit(max: number, counts: readonly number[]): boolean {
  return max <= LIMIT_MAX && counts.filter((count) => count === max).length >= AT_LIMIT_SHARE_MIN * counts.length;
}
