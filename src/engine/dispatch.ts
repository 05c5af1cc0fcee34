import type { ElementKind } from "../graph/elements.js";
import { passes } from "../policy/selectors.js";
import type { Watcher } from "./checker.js";
import type { Edit } from "./store/element-table.js";
import type { Shape } from "./store/shapes.js";
import type { Store } from "./store/store.js";

interface Watching {
  readonly watchers: readonly Watcher[];
}

interface Route {
  readonly watcher: Watcher;
  readonly owner: Owner;
  lastEdit: number;
}

interface Owner {
  readonly checker: Watching;
  readonly order: number;
  isActive: boolean;
}

interface ShapeRoutes {
  readonly all: readonly Route[];
  /** By the column's index. */
  readonly byColumn: readonly (readonly Route[])[];
}

/** Sends a change, by label, type and property, to the watchers it can affect. The others cost nothing. */
export class Dispatch<Checker extends Watching> {
  readonly #store: Store;
  readonly #routes: readonly Route[];
  readonly #byShape: Record<ElementKind, ShapeRoutes[]> = { node: [], relationship: [] };
  #active: Owner[] = [];
  #edits = 0;

  constructor(store: Store, checkers: readonly Checker[]) {
    this.#store = store;
    this.#routes = checkers.flatMap((checker, order) => {
      const owner = { checker, order, isActive: false };
      return checker.watchers.map((watcher) => ({ watcher, owner, lastEdit: 0 }));
    });
  }

  notice(edit: Edit): void {
    const kind = edit.table === this.#store.nodes ? "node" : "relationship";
    const routes = this.#routesOf(kind, edit.to);
    this.#edits++;
    if (edit.reshapes) {
      this.#tell(this.#routesOf(kind, edit.from).all, edit);
      this.#tell(routes.all, edit);
    } else {
      for (let cell = edit.cells; cell; cell = cell.next)
        this.#tell(routes.byColumn[cell.column.index] as Route[], edit);
    }
  }

  announce(pass: "index" | "load", kind: ElementKind, slot: number): void {
    for (const route of this.#routesOf(kind, this.#store.table(kind).shapeOf(slot)).all) {
      if (!route.watcher[pass]) continue;
      route.watcher[pass](slot);
      this.#activate(route.owner);
    }
  }

  /** The checkers told of something since the last call, in the policy's order. */
  takeActive(): Checker[] {
    const active = this.#active;
    this.#active = [];
    for (const owner of active) owner.isActive = false;
    return active.map((owner) => owner.checker as Checker);
  }

  #tell(routes: readonly Route[], edit: Edit): void {
    for (const route of routes) {
      if (route.lastEdit === this.#edits) continue;
      route.lastEdit = this.#edits;
      this.#store.work++;
      route.watcher.notice(edit);
      this.#activate(route.owner);
    }
  }

  #activate(owner: Owner): void {
    if (owner.isActive) return;
    owner.isActive = true;
    let at = this.#active.length;
    for (; at > 0 && (this.#active[at - 1] as Owner).order > owner.order; at--) {
      this.#active[at] = this.#active[at - 1] as Owner;
    }
    this.#active[at] = owner;
  }

  #routesOf(kind: ElementKind, shape: Shape): ShapeRoutes {
    const known = this.#byShape[kind];
    while (known.length <= shape.index) {
      const { index, labels, columns } = this.#store.table(kind).shapes.all[known.length] as Shape;
      const all = this.#routes.filter(
        ({ watcher: { selector } }) => index !== 0 && selector.kind === kind && passes(selector.labels, labels),
      );
      const byColumn: Route[][] = [];
      for (const { index, name } of columns) {
        byColumn[index] = all.filter(({ watcher }) => watcher.selector.properties.includes(name));
      }
      known.push({ all, byColumn });
    }
    return known[shape.index] as ShapeRoutes;
  }
}
