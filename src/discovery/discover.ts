/** Goes through a graph's label sets, and finds the rules of each. */
import type { GraphNode } from "../graph/elements.js";
import { GraphwardenError } from "../graph/errors.js";
import { loadEntries } from "../policy/load.js";
import type { Constraint } from "../policy/model.js";
import { suggestion } from "../policy/problems.js";
import { KINDS } from "../policy/schema.js";
import { nameGiver } from "../policy/write.js";
import { redundancies } from "../reasoning/cover.js";
import { prove } from "../reasoning/prove.js";
import { type Discovery, type DiscoveryOptions, type Quest, SUPPORT_MIN } from "./finding.js";
import { Hops } from "./hops.js";
import { LinkRules, PATHS_MAX } from "./link-rules.js";
import { Measurer } from "./measure.js";
import { perfectSample, RuleSearch, UNIQUE } from "./minimal-rules.js";
import { Partitioner } from "./partitions.js";
import { nearMisses, propertyRules } from "./property-rules.js";
import type { Survey, Table } from "./survey.js";

const SIZE_MAX = 3;
/** Of a label set's properties, so many of the commonest are looked at. */
const COLUMNS_MAX = 64;
/** The short list, for each label set. Keys count as `unique`. */
const BEST = { unique: 3, dependency: 3, cardinality: 4, ggd: 3, "near miss": 8 };
const PRUNING_STEPS = 20_000;

export interface Watchers {
  /** Once it says yes, the search ends with what it has. */
  isOver?(): boolean;
  progress?(share: number): void;
  readonly wantsSample?: boolean;
}

export interface Discovered {
  readonly discoveries: readonly Discovery[];
  /** The search was cut short. What it gives is true, but there may be more. */
  readonly isPartial: boolean;
  /** What was passed over, and why. */
  readonly notes: readonly string[];
  readonly sample: readonly GraphNode[];
}

export function discoverIn(survey: Survey, options: DiscoveryOptions, watchers: Watchers = {}): Discovered {
  const { labels, all = false, tolerance = 0, maxSize = SIZE_MAX } = options;
  const labelSets = labels ? [checked(labels, survey)] : survey.labelSets().filter((set) => !set.includes(""));
  let [isPartial, done] = [false, 0];
  const quest: Quest = {
    kinds: new Set(options.kinds ?? KINDS),
    sizeMax: maxSize || Number.POSITIVE_INFINITY,
    all,
    allowed: (inScope) => (tolerance < 1 ? Math.floor(tolerance * inScope) : tolerance),
    isOver() {
      watchers.progress?.(done / labelSets.length);
      isPartial ||= watchers.isOver?.() ?? false;
      return isPartial;
    },
  };
  const [hops, list, notes, sample] = [
    new Hops(survey, all),
    new Listing(all),
    [] as string[],
    new Map<string, GraphNode>(),
  ];
  for (const set of labelSets) {
    if (quest.isOver()) break;
    const whole = survey.table(set);
    // A file can have a property with no name, which no policy can speak of.
    const table = { ...whole, columns: whole.columns.filter(({ name }) => name !== "").slice(0, COLUMNS_MAX) };
    const say = (note: string): number => notes.push(`${set.join(":")}: ${note}.`);
    const partitioner = new Partitioner(table);
    if (watchers.wantsSample)
      for (const row of sampleOf(table, partitioner, quest))
        sample.set(`${table.nodes[row]}`, survey.nodeAt(whole, row));
    done++;
    if (table.nodes.length < (all ? 1 : SUPPORT_MIN)) {
      say(`fewer than ${all ? 1 : SUPPORT_MIN} nodes, too few to tell a rule by`);
      continue;
    }
    if (whole.columns.length > COLUMNS_MAX)
      say(`only the ${COLUMNS_MAX} commonest of ${whole.columns.length} properties were looked at`);
    const measurer = new Measurer(survey, table, partitioner);
    const skip = (path: string): number => say(`${path} has more than ${PATHS_MAX} matches, and was passed over`);
    // Each of several labels has had its turn, and would mostly say the same again.
    const hasLinks = (quest.kinds.has("cardinality") || quest.kinds.has("ggd")) && (all || labels || set.length === 1);
    list.add([
      ...propertyRules(measurer, quest),
      ...(tolerance > 0 ? nearMisses(measurer, quest) : []),
      ...(hasLinks ? new LinkRules(survey, hops, table, quest).find(skip) : []),
    ]);
  }
  return { discoveries: list.finish(), isPartial, notes, sample: [...sample.values()] };
}

function checked(labels: readonly string[], survey: Survey): readonly string[] {
  const known = [...new Set(survey.labelSets().flat())];
  const unknown = labels.find((label) => !known.includes(label));
  if (unknown === undefined) return labels;
  const advice = known.length > 0 ? suggestion(unknown, known) : "check its spelling";
  throw new GraphwardenError(`no node has the label ${JSON.stringify(unknown)}; ${advice}`);
}

function sampleOf(table: Table, partitioner: Partitioner, { isOver }: Quest): number[] {
  const unbounded = Number.POSITIVE_INFINITY;
  const search = new RuleSearch(table, partitioner, {
    targets: [UNIQUE],
    sizeMax: unbounded,
    extrasMax: unbounded,
    isOver,
  });
  search.run();
  return perfectSample(search);
}

/** Names the discoveries, and unless all are wanted, keeps the best few that do not follow from others. */
class Listing {
  readonly #listed: Discovery[] = [];
  readonly #holding = new Map<Constraint, Discovery>();
  readonly #missing: Constraint[] = [];
  readonly #giveName = nameGiver();

  constructor(readonly all: boolean) {}

  /** Those of one label set, each kind's best first. */
  add(found: readonly Discovery[]): void {
    const room = { ...BEST };
    const order = ({ constraint, misses }: Discovery): number =>
      misses === undefined ? Math.max(1, KINDS.indexOf(constraint.kind)) : KINDS.length;
    for (const one of found.toSorted((a, b) => order(a) - order(b))) {
      const { kind } = one.constraint;
      const sort = one.misses !== undefined ? "near miss" : kind === "key" ? "unique" : kind;
      if (!this.all && room[sort] === 0) continue;
      const [constraint] = this.all ? [] : loadEntries([one.constraint]);
      const known = [...this.#holding.keys(), ...(sort === "near miss" ? this.#missing : [])];
      if (constraint && prove(known, constraint, PRUNING_STEPS)) continue;
      const named = { ...one, constraint: { ...one.constraint, name: this.#giveName(one.constraint.name) } };
      this.#listed.push(named);
      room[sort]--;
      if (constraint && sort === "near miss") this.#missing.push(constraint);
      else if (constraint) this.#holding.set(constraint, named);
    }
  }

  /** A later rule can make an earlier one redundant. */
  finish(): Discovery[] {
    const dropped = new Set(
      [...redundancies([...this.#holding.keys()], PRUNING_STEPS).keys()].map((one) => this.#holding.get(one)),
    );
    return this.#listed.filter((one) => !dropped.has(one));
  }
}
