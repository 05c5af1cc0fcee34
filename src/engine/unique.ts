/**
 * `unique`: no two elements in scope that have all the named properties match on `properties`.
 * State: the elements by value. A change costs O(1), plus O(log n) while its group of n is in violation.
 */
import type { Checker, Watcher } from "./checker.js";
import type { ValueGroups } from "./value-groups.js";

export class UniqueChecker implements Checker {
  readonly watchers: readonly Watcher[];
  readonly #scope: ValueGroups;

  constructor(scope: ValueGroups) {
    this.#scope = scope;
    this.watchers = [scope];
  }

  after(): void {
    this.check(this.#scope.takeNoticed());
  }

  check(noticed: readonly number[]): void {
    const scope = this.#scope;
    const { groups, findings } = scope;
    const arrivals: number[] = [];
    let newcomersByGroup: Map<number, number[]> | undefined;
    const newcomersOf = (group: number): number[] => {
      newcomersByGroup ??= new Map();
      const newcomers = newcomersByGroup.get(group) ?? [];
      newcomersByGroup.set(group, newcomers);
      return newcomers;
    };

    for (const slot of noticed) {
      const from = groups.groupOf(slot);
      const to = scope.regroup(slot);
      if (from === to) continue;
      if (from !== 0 && findings.get(from)) newcomersOf(from);
      if (to !== 0) arrivals.push(slot);
    }
    // Sizes mean something only now: halfway through a swap, a group holds two.
    for (const slot of arrivals) {
      const group = groups.groupOf(slot);
      if (groups.size(group) >= 2) newcomersOf(group).push(slot);
    }
    for (const [group, newcomers] of newcomersByGroup ?? []) {
      if (groups.size(group) < 2) scope.resolve(group);
      else {
        scope.report(group, "duplicate", groups.size(group));
        if (newcomers.length > 0) findings.offend(group, scope.ids(newcomers));
      }
    }
    groups.sweep();
  }
}
