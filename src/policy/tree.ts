/** A file's content with its offsets. Scalars stay text: only the field knows whether `007` is a number or a name. */

export interface ScalarTree {
  readonly kind: "scalar";
  readonly offset: number;
  readonly text: string;
  readonly style: "plain" | "single" | "double" | "block";
  /** As it stands in the file, quotes and all. */
  readonly written: string;
}

export interface ListTree {
  readonly kind: "list";
  readonly offset: number;
  readonly items: readonly Tree[];
}

export interface Entry {
  readonly key: ScalarTree;
  readonly value: Tree;
}

export interface MapTree {
  readonly kind: "map";
  readonly offset: number;
  readonly entries: ReadonlyMap<string, Entry>;
}

/** `empty` is a field or item with nothing after it. `broken` stands for what has been reported already. */
export type Tree = ScalarTree | ListTree | MapTree | { readonly kind: "empty" | "broken"; readonly offset: number };

/** A list of one may be written without brackets. */
export function itemsOf(tree: Tree): readonly Tree[] {
  return tree.kind === "list" ? tree.items : [tree];
}

export const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export function booleanOf({ style, text }: ScalarTree): boolean | undefined {
  return style === "plain" && /^(true|false)$/i.test(text) ? text.toLowerCase() === "true" : undefined;
}

export function isNull({ style, text }: ScalarTree): boolean {
  return style === "plain" && /^(null|Null|NULL|~)$/.test(text);
}
