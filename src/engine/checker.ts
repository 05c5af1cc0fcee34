import type { Selector } from "../policy/selectors.js";
import type { Edit } from "./store/element-table.js";

/** Is told of the changes to the elements that its selector picks, and to no others. */
export interface Watcher {
  readonly selector: Selector;
  /** Called once for each such element of a transaction, while the store still shows the old state. */
  notice(edit: Edit): void;
  /** Called for each such element of the first graph. */
  load?(slot: number): void;
  /** Like `load`, but for all elements before the first `load`. */
  index?(slot: number): void;
}

/** Keeps one constraint's violations. It runs only when one of its watchers was told of something. */
export interface Checker {
  readonly watchers: readonly Watcher[];
  /** Runs on the old state. */
  before?(): void;
  /** Runs on the new state, and tells the ledger. */
  after(): void;
}
