/**
 * `unique`: no two elements in scope that have all the named properties match on `properties`.
 * State: the elements by value. A change costs O(1), plus O(log n) while its group of n is in violation.
 */
import type { Checker, Watcher } from "./checker.js";
import { IntList } from "./compact/int-list.js";
import type { ValueGroups } from "./value-groups.js";

export class UniqueChecker implements Checker {
  readonly watchers: readonly Watcher[];
  readonly #scope: ValueGroups;
  readonly #arrivals = new IntList();
  /** The groups to judge, each with the members that joined it. */
  readonly #touched = new Map<number, number[]>();

  constructor(scope: ValueGroups) {
    this.#scope = scope;
    this.watchers = [scope];
  }

  after(): void {
    this.check(this.#scope.takeNoticed());
  }

  check(noticed: IntList): void {
    const scope = this.#scope;
    const { groups, findings } = scope;
    const arrivals = this.#arrivals;
    for (let index = 0; index < noticed.length; index++) {
      const slot = noticed.at(index);
      const from = groups.groupOf(slot);
      const to = scope.regroup(slot);
      if (from === to) continue;
      if (from !== 0 && findings.get(from)) this.#touch(from);
      if (to !== 0) arrivals.push(slot);
    }
    // Sizes mean something only now: halfway through a swap, a group holds two.
    for (let index = 0; index < arrivals.length; index++) {
      const group = groups.groupOf(arrivals.at(index));
      if (groups.size(group) >= 2) this.#touch(group).push(arrivals.at(index));
    }
    arrivals.clear();
    if (this.#touched.size > 0) this.#judge();
    groups.sweep();
  }

  #touch(group: number): number[] {
    const newcomers = this.#touched.get(group) ?? [];
    this.#touched.set(group, newcomers);
    return newcomers;
  }

  #judge(): void {
    const scope = this.#scope;
    for (const [group, newcomers] of this.#touched) {
      const size = scope.groups.size(group);
      if (size < 2) scope.resolve(group);
      else {
        scope.report(group, "duplicate", size);
        if (newcomers.length > 0) scope.findings.offend(group, scope.ids(newcomers));
      }
    }
    this.#touched.clear();
  }
}
