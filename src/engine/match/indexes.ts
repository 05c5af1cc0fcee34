import { stringify } from "../../graph/value-json.js";
import type { Join } from "../../policy/joins.js";
import type { Pattern } from "../../policy/model.js";
import { termReads } from "../../policy/reads.js";
import { ownConditions, variableSelector } from "../../policy/selectors.js";
import type { Binding } from "./binding.js";
import { type CandidateFilter, CandidateIndex } from "./candidate-index.js";
import { EqualityFilter } from "./equality-filter.js";
import { NearFilter } from "./near-filter.js";

/** The indexes that one constraint's searches share. All are asked for before the graph is loaded. */
export class Indexes {
  readonly all: CandidateIndex[] = [];
  readonly #binding: Binding;
  readonly #byPurpose = new Map<string, CandidateIndex>();

  constructor(binding: Binding) {
    this.#binding = binding;
  }

  /** Without a join, the filter offers every element that fits the variable. */
  filter(pattern: Pattern, variable: number, join?: Join): CandidateFilter {
    const binding = this.#binding;
    const conditions = ownConditions(pattern, variable);
    const own = variableSelector(binding.variables, { ...pattern, conditions }, variable);
    const purpose = stringify([variable, own.labels, conditions, join]);
    let index = this.#byPurpose.get(purpose);
    if (!index) {
      const joined = join ? termReads(join.soughtTerm).map((read) => read.property) : [];
      const selector = { ...own, properties: [...own.properties, ...joined] };
      const filter = join?.nearness
        ? new NearFilter(binding, join, join.nearness)
        : new EqualityFilter(binding, variable, join);
      index = new CandidateIndex(selector, filter, binding, variable, binding.fit(pattern, variable));
      this.#byPurpose.set(purpose, index);
      this.all.push(index);
    }
    return index.filter;
  }

  refresh(): void {
    for (const index of this.all) index.refresh();
  }
}
