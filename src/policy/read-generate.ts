/** Reads `generate`, the one place where a policy holds property values as YAML. */
import { type Properties, setProperty } from "../graph/elements.js";
import { GraphwardenError } from "../graph/errors.js";
import { parseTyped } from "../graph/value-json.js";
import type { Scalar, Value } from "../graph/values.js";
import type { FileReport } from "./file-report.js";
import { exactNumber } from "./literal.js";
import type { Variable } from "./model.js";
import { quoted, suggestion } from "./problems.js";
import { booleanOf, DECIMAL, type Entry, isNull, type MapTree, type ScalarTree, type Tree } from "./tree.js";

interface Path {
  readonly variables: readonly Variable[];
  readonly lastNode: number;
}

/** `path` is undefined where it could not be read; the values are checked all the same. */
export function readGenerate(tree: Tree, path: Path | undefined, report: FileReport): Map<number, Properties> {
  const generate = new Map<number, Properties>();
  if (tree.kind !== "map") {
    report.error(tree.offset, '"generate" must be a map of properties, such as { name: Unknown }, or {} for none');
    return generate;
  }
  const give = (variable: number | undefined, offset: number, entries: readonly Entry[]): void => {
    const properties = readProperties(entries, report);
    if (variable === undefined || entries.length === 0) return;
    if (variable > 0) generate.set(variable, properties);
    else report.error(offset, "the path's first node exists already; give these properties to another variable");
  };
  const entries = [...tree.entries.values()];
  if (!entries.some(({ value }) => isPropertyMap(value))) {
    give(path?.lastNode, tree.offset, entries);
    return generate;
  }
  for (const { key, value } of entries) {
    if (isPropertyMap(value)) give(path && variableOf(key, path, report), key.offset, [...value.entries.values()]);
    else if (value.kind !== "broken") {
      report.error(
        key.offset,
        `"generate" takes properties or variables, not both; put ${quoted(key.text)} under a variable`,
      );
    }
  }
  return generate;
}

function isPropertyMap(tree: Tree): tree is MapTree {
  return tree.kind === "map" && !tree.entries.has("$type");
}

function variableOf({ text, offset }: ScalarTree, { variables }: Path, report: FileReport): number | undefined {
  const names = variables.map(({ name }) => name);
  if (names.includes(text)) return names.indexOf(text);
  report.error(offset, `unknown variable ${quoted(text)}; ${suggestion(text, names.slice(1))}`);
  return undefined;
}

function readProperties(entries: readonly Entry[], report: FileReport): Properties {
  const properties: Record<string, Value> = {};
  for (const { key, value } of entries) {
    if (key.text === "") report.error(key.offset, "a property name cannot be empty; write one between the quotes");
    setProperty(properties, key.text, readValue(value, report));
  }
  return properties;
}

function readValue(tree: Tree, report: FileReport): Value | undefined {
  const isTypedList = tree.kind === "map" && typeOf(tree) === "List";
  const list = isTypedList ? tree.entries.get("_value")?.value : tree;
  if (list?.kind !== "list") return readItem(tree, report);
  return list.items.flatMap((item): Scalar[] => {
    const value = readItem(item, report);
    if (!(value instanceof Uint8Array)) return value === undefined ? [] : [value];
    report.error(item.offset, "a list cannot hold Base64 values; give each a property of its own");
    return [];
  });
}

function typeOf(map: MapTree): string | undefined {
  const type = map.entries.get("$type")?.value;
  return type?.kind === "scalar" && map.entries.size === 2 ? type.text : undefined;
}

function readItem(tree: Tree, report: FileReport): Scalar | Uint8Array | undefined {
  try {
    return tree.kind === "broken" ? undefined : itemOf(tree);
  } catch (error) {
    if (!(error instanceof GraphwardenError)) throw error;
    report.error(tree.offset, error.message);
    return undefined;
  }
}

function itemOf(tree: Tree): Scalar | Uint8Array {
  if (tree.kind === "list") throw new GraphwardenError("a property cannot hold a list of lists; write one flat list");
  if (tree.kind === "map") {
    const [type, text] = [typeOf(tree), tree.entries.get("_value")?.value];
    if (type !== undefined && text?.kind === "scalar") return parseTyped(type, text.text);
    throw new GraphwardenError(
      "a property cannot hold a map; write a typed value like { $type: Date, _value: 2026-03-01 }",
    );
  }
  if (tree.kind !== "scalar" || isNull(tree))
    throw new GraphwardenError("null is no value; give one, or leave this out");
  return tree.style === "plain" && DECIMAL.test(tree.text) ? exactNumber(tree.text) : (booleanOf(tree) ?? tree.text);
}
