/** YAML's nodes to our tree: aliases and `<<` resolved, keys checked, and nothing ever made an object key. */
import { type Alias, isAlias, isMap, isSeq, type ParsedNode, type Scalar, type YAMLMap, type YAMLSeq } from "yaml";
import type { FileReport } from "./file-report.js";
import { ALIASES_MAX, FILE_LENGTH_MAX } from "./limits.js";
import { quoted } from "./problems.js";
import { type Entry, isNull, itemsOf, type ScalarTree, type Tree } from "./tree.js";
import { holdsNotation, isCutAtComma, quotingAdvice } from "./unquoted.js";

/** `skipped` holds the offsets of values that have been reported already. */
export function buildTree(
  root: ParsedNode | null,
  text: string,
  skipped: ReadonlySet<number>,
  report: FileReport,
): Tree {
  return new TreeBuilder(text, skipped, report).build(root);
}

const STYLES: Readonly<Record<Scalar.Type, ScalarTree["style"]>> = {
  PLAIN: "plain",
  QUOTE_SINGLE: "single",
  QUOTE_DOUBLE: "double",
  BLOCK_FOLDED: "block",
  BLOCK_LITERAL: "block",
};

const CUT = "between [ ] or { }, YAML ends a value at a comma";

class TreeBuilder {
  readonly #text: string;
  readonly #skipped: ReadonlySet<number>;
  readonly #report: FileReport;
  readonly #anchors = new Map<string, { tree: Tree; length: number }>();
  #aliases = 0;
  /** The characters that writing out the aliases so far would add. */
  #aliasedLength = 0;
  #isOverLimit = false;

  constructor(text: string, skipped: ReadonlySet<number>, report: FileReport) {
    this.#text = text;
    this.#skipped = skipped;
    this.#report = report;
  }

  build(root: ParsedNode | null): Tree {
    const tree = this.#tree(root, 0, "");
    return this.#isOverLimit ? { kind: "broken", offset: 0 } : tree;
  }

  #tree(node: ParsedNode | null, near: number, field: string): Tree {
    if (node === null) return { kind: "empty", offset: near };
    const [offset, end] = node.range;
    if (this.#isOverLimit || this.#skipped.has(offset)) return { kind: "broken", offset };
    if (isAlias(node)) return this.#alias(node);
    if (node.tag !== undefined && node.tag !== "tag:yaml.org,2002:str") {
      return this.#broken(
        offset,
        'a leading "!" starts a YAML tag, which a policy cannot hold; remove it or quote the value',
      );
    }
    const aliasedBefore = this.#aliasedLength;
    const tree = isMap(node) ? this.#map(node) : isSeq(node) ? this.#list(node, field) : this.#scalar(node, near);
    if (node.anchor)
      this.#anchors.set(node.anchor, { tree, length: end - offset + this.#aliasedLength - aliasedBefore });
    return tree;
  }

  #scalar(node: Scalar.Parsed, near: number): Tree {
    const [offset, end] = node.range;
    if (offset === end) return { kind: "empty", offset: near };
    const written = this.#text.slice(offset, end);
    return { kind: "scalar", offset, text: node.source, style: STYLES[node.type ?? "PLAIN"], written };
  }

  #alias({ source, range: [offset] }: Alias.Parsed): Tree {
    const anchor = this.#anchors.get(source);
    if (!anchor) {
      return this.#broken(
        offset,
        `no value before this alias has the anchor ${quoted(`&${source}`)}; add it, or quote the text`,
      );
    }
    this.#aliases++;
    this.#aliasedLength += anchor.length;
    this.#isOverLimit = this.#aliases > ALIASES_MAX || this.#text.length + this.#aliasedLength > FILE_LENGTH_MAX;
    if (!this.#isOverLimit) return anchor.tree;
    const limits = `at most ${ALIASES_MAX} aliases, and ${FILE_LENGTH_MAX} characters with them written out`;
    return this.#broken(offset, `a policy file holds ${limits}; use fewer`);
  }

  #list(node: YAMLSeq.Parsed, field: string): Tree {
    const [offset] = node.range;
    const items = node.items.map((item) => this.#tree(item, item.range?.[0] ?? offset, ""));
    if (!node.flow || !holdsNotation(field)) return { kind: "list", offset, items };
    const kept: Tree[] = [];
    for (let index = 0; index < items.length; index++) {
      let item = items[index] as Tree;
      const pieces = piecesAfter(items, index);
      if (pieces > 0) item = this.#broken(item.offset, quotingAdvice(field, CUT));
      index += pieces;
      kept.push(item);
    }
    return { kind: "list", offset, items: kept };
  }

  #map(node: YAMLMap.Parsed): Tree {
    const [offset] = node.range;
    const entries = new Map<string, Entry>();
    const merged: Tree[] = [];
    let last: Entry | undefined;
    for (const pair of node.items) {
      const key = this.#tree(pair.key, offset, "");
      if (key.kind !== "scalar") {
        return key.kind === "broken"
          ? key
          : this.#broken(key.offset, "a field needs a name; write one before the colon");
      }
      if (node.flow && pair.value === null && last && holdsNotation(last.key.text)) {
        const value = this.#broken(last.value.offset, quotingAdvice(last.key.text, CUT));
        entries.set(last.key.text, { key: last.key, value });
        continue;
      }
      last = { key, value: nullAsEmpty(key, this.#tree(pair.value, key.offset, key.text)) };
      const earlier = entries.get(key.text);
      if (key.written === "<<") merged.push(last.value);
      else if (!earlier) entries.set(key.text, last);
      else {
        const { line } = this.#report.place(earlier.key.offset);
        this.#report.error(key.offset, `${quoted(key.text)} is already given on line ${line}; remove one of the two`);
      }
    }
    for (const base of merged.flatMap(itemsOf)) {
      if (base.kind === "broken") return base;
      if (base.kind !== "map") return this.#broken(base.offset, '"<<" takes a map; give it an alias of one');
      for (const [name, entry] of base.entries) if (!entries.has(name)) entries.set(name, entry);
    }
    return { kind: "map", offset, entries };
  }

  #broken(offset: number, message: string): Tree {
    this.#report.error(offset, message);
    return { kind: "broken", offset };
  }
}

const PIECES_MAX = 16;

/** How many of the following items are the rest of this one. */
function piecesAfter(items: readonly Tree[], index: number): number {
  let joined = items[index] as Tree;
  for (let pieces = 0; pieces < PIECES_MAX; pieces++) {
    if (!isCutAtComma(joined)) return pieces;
    const next = items[index + pieces + 1];
    if (joined.kind !== "scalar" || next?.kind !== "scalar") break;
    joined = { ...joined, text: `${joined.text}, ${next.written}` };
  }
  return 0;
}

/** JSON quotes every name, so its `null` is never one. */
function nullAsEmpty(key: ScalarTree, value: Tree): Tree {
  return key.style === "double" && value.kind === "scalar" && isNull(value)
    ? { kind: "empty", offset: key.offset }
    : value;
}
