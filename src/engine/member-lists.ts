import { SortedIds } from "./compact/sorted-ids.js";
import { SparseMap } from "./compact/sparse-map.js";
import type { MemberLister } from "./ledger.js";
import type { ElementTable } from "./store/element-table.js";
import { MEMBERS_LISTED_MAX } from "./violation.js";

/** The members of groups in violation, in id order, so that reporting a huge group does not mean sorting it. */
export class MemberLists {
  readonly #table: ElementTable;
  readonly #listMembers: MemberLister;
  readonly #lists = new SparseMap<SortedIds>();

  constructor(table: ElementTable, listMembers: MemberLister) {
    this.#table = table;
    this.#listMembers = listMembers;
  }

  joined(group: number, slot: number): void {
    this.#lists.get(group)?.add(this.#table.ids.idOf(slot));
  }

  left(group: number, slot: number): void {
    const list = this.#lists.get(group);
    list?.remove(this.#table.ids.idOf(slot));
    if (list?.size === 0) this.#lists.delete(group);
  }

  /** What a violation of the group lists. */
  listed(group: number): string[] {
    let list = this.#lists.get(group);
    if (!list) {
      list = new SortedIds(this.#listMembers(group));
      if (list.size > 0) this.#lists.set(group, list);
    }
    return list.smallest(MEMBERS_LISTED_MAX);
  }

  /** The group is out of violation. A large one keeps its list, since the next typo would have it sorted again. */
  retire(group: number): void {
    if ((this.#lists.get(group)?.size ?? 0) <= MEMBERS_LISTED_MAX) this.#lists.delete(group);
  }
}
