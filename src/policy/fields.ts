/** Checks a map against its zod schema field by field, so that a mistake in one field hides none in the others. */

import { z } from "zod";
import { listInWords } from "../graph/display.js";
import type { FileReport } from "./file-report.js";
import { LIST_LENGTH_MAX } from "./limits.js";
import { nearestName } from "./nearest.js";
import { quoted, suggestion } from "./problems.js";
import { booleanOf, DECIMAL, type Entry, isNull, itemsOf, type MapTree, type ScalarTree, type Tree } from "./tree.js";
import { holdsNotation, quotingAdvice } from "./unquoted.js";

/** These hold maps, which their readers check in turn. */
const NESTED: ReadonlySet<string> = new Set(["constraints", "repair", "generate"]);

export interface FieldOptions {
  /** Ends `unknown field "x" in ...`. */
  readonly owner: string;
  /** Says why a field that is valid elsewhere is not valid here. */
  readonly misplaced?: (field: string) => string | undefined;
}

export class Fields<Data> {
  readonly report: FileReport;
  readonly offset: number;
  /** A misspelt field is here under its right name, so that it is not also reported as missing. */
  readonly #entries = new Map<string, Entry>();
  readonly #valid = new Map<string, unknown>();

  constructor(map: MapTree, schema: z.ZodObject & z.ZodType<Data>, report: FileReport, options: FieldOptions) {
    this.report = report;
    this.offset = map.offset;
    const shape = new Map<string, z.ZodType>(Object.entries(schema.shape));
    for (const [name, entry] of map.entries) {
      const fieldSchema = shape.get(name);
      if (fieldSchema) this.#check(name, entry, fieldSchema);
      else this.#refuseUnknown(entry, [...shape.keys()], map, options);
    }
    for (const [name, fieldSchema] of shape) {
      if (this.#entries.has(name) || fieldSchema instanceof z.ZodOptional) continue;
      const expected = expectation(fieldSchema, undefined);
      report.error(map.offset, `${options.owner} needs "${name}"; add it${expected ? `, with ${expected}` : ""}`);
    }
  }

  /** Written, whether well or not. */
  has(field: keyof Data & string): boolean {
    return this.#entries.has(field);
  }

  /** Written, and reported as wrong. What depends on it should keep quiet. */
  isBroken(field: keyof Data & string): boolean {
    return this.has(field) && !this.#valid.has(field);
  }

  get<Field extends keyof Data & string>(field: Field): Data[Field] | undefined {
    return this.#valid.get(field) as Data[Field] | undefined;
  }

  /** Undefined where the field is absent or broken. */
  tree(field: keyof Data & string): Tree | undefined {
    return this.#valid.has(field) ? this.#entries.get(field)?.value : undefined;
  }

  /** The items of a list of texts, even where others of them are broken. */
  scalars(field: keyof Data & string): ScalarTree[] {
    const value = this.#entries.get(field)?.value;
    const items = value && (this.#valid.has(field) || value.kind === "list") ? itemsOf(value) : [];
    return items.filter((item): item is ScalarTree => item.kind === "scalar" && item.text !== "");
  }

  /** Without repeats. */
  names(field: keyof Data & string): string[] {
    return [...new Set(this.scalars(field).map(({ text }) => text))];
  }

  keyOffset(field: keyof Data & string): number {
    return this.#entries.get(field)?.key.offset ?? this.offset;
  }

  valueOffset(field: keyof Data & string): number {
    return this.#entries.get(field)?.value.offset ?? this.offset;
  }

  #refuseUnknown({ key }: Entry, names: readonly string[], map: MapTree, options: FieldOptions): void {
    const misplaced = options.misplaced?.(key.text);
    const nearest = misplaced === undefined ? nearestName(key.text, names) : undefined;
    if (nearest !== undefined && !map.entries.has(nearest)) {
      this.#entries.set(nearest, { key, value: { kind: "broken", offset: key.offset } });
    }
    const unknown = `unknown field ${quoted(key.text)} in ${options.owner}; ${suggestion(key.text, names)}`;
    this.report.error(key.offset, misplaced ?? unknown);
  }

  #check(name: string, { key, value }: Entry, schema: z.ZodType): void {
    this.#entries.set(name, { key, value });
    if (value.kind === "broken") return;
    if (value.kind === "empty") {
      this.report.error(key.offset, `"${name}" has no value; give it ${expectation(schema, null) ?? "one"}`);
    } else if (NESTED.has(name)) this.#valid.set(name, undefined);
    else if (value.kind === "list" && value.items.length > LIST_LENGTH_MAX) {
      this.#entries.set(name, { key, value: { kind: "broken", offset: value.offset } });
      this.report.error(value.offset, `"${name}" holds at most ${LIST_LENGTH_MAX} entries; split the constraint`);
    } else {
      const accepted = readingsOf(value).find((reading) => schema.safeParse(reading).success);
      if (accepted === undefined) this.#refuseValue(name, value, schema);
      else this.#valid.set(name, accepted);
      if (accepted !== undefined && value.kind === "scalar" && isNull(value) && !holdsNotation(name)) {
        this.report.warn(
          value.offset,
          `${value.text} is read as text here; quote it if that is meant, else remove "${name}"`,
        );
      }
    }
  }

  #refuseValue(name: string, value: Tree, schema: z.ZodType): void {
    if (value.kind === "list" && value.items.length > 0 && schema.safeParse(["text"]).success) {
      for (const item of value.items) {
        const data = [textOf(item)];
        if (item.kind === "broken" || schema.safeParse(data).success) continue;
        this.report.error(item.offset, wrongValue(name, item, schema, data));
      }
    } else this.report.error(value.offset, wrongValue(name, value, schema, readingsOf(value)[0]));
  }
}

function textOf(tree: Tree): string | null {
  return tree.kind === "scalar" ? tree.text : null;
}

/** Text comes first, which is how `no`, `007` and `true` stay names wherever a name is wanted. */
function readingsOf(tree: Tree): unknown[] {
  if (tree.kind === "list") return [tree.items.map(textOf)];
  if (tree.kind !== "scalar") return [null];
  return [tree.text, ...(tree.style === "plain" ? typedReadings(tree) : [])];
}

function typedReadings(scalar: ScalarTree): unknown[] {
  const flag = booleanOf({ ...scalar, style: "plain" });
  if (flag !== undefined) return [flag];
  return DECIMAL.test(scalar.text) ? [Number(scalar.text) + 0] : [];
}

function choicesOf(schema: z.ZodType): string[] | undefined {
  const issue = schema.safeParse(null).error?.issues[0];
  return issue?.code === "invalid_value" ? issue.values.map(String) : undefined;
}

/** What the schema wants in place of `data`, where it has words for that. */
function expectation(schema: z.ZodType, data: unknown): string | undefined {
  const choices = choicesOf(schema);
  if (choices) return choices.length === 1 ? `the value ${choices[0]}` : `one of ${listInWords(choices, "or")}`;
  return schema.safeParse(data, { error: () => "" }).error?.issues[0]?.message || undefined;
}

function wrongValue(name: string, tree: Tree, schema: z.ZodType, data: unknown): string {
  if (tree.kind === "map" && holdsNotation(name))
    return quotingAdvice(name, 'YAML reads text with ": " in it as a map');
  const rule = `"${name}" must be ${expectation(schema, data)}`;
  if (tree.kind === "empty") return `${rule}; fill in or remove this empty item`;
  if (tree.kind === "list" && tree.items.length > 0 && schema.safeParse(["text"]).success) {
    return `${rule}, not a list of lists; remove the inner brackets`;
  }
  if (tree.kind !== "scalar") {
    return `${rule}, not ${tree.kind === "list" && tree.items.length === 0 ? "an empty list" : `a ${tree.kind}`}`;
  }
  if (typedReadings(tree).some((reading) => schema.safeParse(reading).success)) return `${rule}; remove the quotes`;
  const choices = choicesOf(schema);
  if (choices && choices.length > 1)
    return `unknown ${name === "keep" || name === "detach" ? "strategy" : name} ${quoted(tree.text)}; ${suggestion(tree.text, choices)}`;
  return `${rule}, not ${quoted(tree.text)}`;
}
