/** The one place where a user's text becomes Cypher. */
import { printable } from "../../src/graph/display.js";
import { OWN_LABELS } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import { floatText, stringify, typedForm } from "../../src/graph/value-json.js";
import { Duration, isInteger, isList, Point, Temporal, type Value, WholeFloat } from "../../src/graph/values.js";

/** A label, type or property name. */
export function name(text: string): string {
  if (text === "" || text.includes("\u0000")) {
    throw new GraphwardenError(
      `Neo4j has no label, type or property named ${JSON.stringify(text)}; correct the policy`,
    );
  }
  // Cypher resolves \uXXXX before it looks for the closing backtick, so a backslash is itself written that way.
  const escaped = printable(text.replace(/\\/g, "\\u005c")).replace(/`/g, "``");
  return `\`${escaped}\``;
}

/** A string inside a statement that cannot take parameters of ours. */
export function text(value: string): string {
  return `'${printable(value.replace(/[\\']/g, "\\$&"))}'`;
}

export function texts(values: readonly string[]): string {
  return `[${values.map(text).join(", ")}]`;
}

/** A policy's value inside such a statement. */
export function literal(value: Value): string {
  if (typeof value === "string") return text(value);
  if (typeof value === "boolean" || isInteger(value)) return String(value);
  if (typeof value === "number") return floatLiteral(value);
  if (value instanceof WholeFloat) return floatLiteral(value.value);
  if (isList(value)) return `[${value.map(literal).join(", ")}]`;
  if (value instanceof Temporal) return `${value.type.toLowerCase()}(${text(typedForm(value)?._value ?? "")})`;
  if (value instanceof Duration) {
    const { months, days, seconds, nanoseconds } = value;
    return `duration({months: ${months}, days: ${days}, seconds: ${seconds}, nanoseconds: ${nanoseconds}})`;
  }
  if (!(value instanceof Point)) throw new GraphwardenError(`Cypher has no way to write ${stringify(value)}`);
  const coordinates = value.coordinates.map((coordinate, axis) => `${"xyz"[axis]}: ${floatLiteral(coordinate)}`);
  return `point({srid: ${value.srid}, ${coordinates.join(", ")}})`;
}

function floatLiteral(value: number): string {
  return Number.isFinite(value) ? floatText(value).replace("e+", "e") : `toFloat('${value}')`;
}

export function comment(note: string): string {
  return `// ${printable(note).replace(/\\/g, "/")}`;
}

/** Label expression for any of our own nodes. */
export const OWN = `(${Object.values(OWN_LABELS).join("|")})`;

export function indent(block: string): string {
  return block.replace(/^(?=.)/gm, "  ");
}

/** Joins the lines that are there. */
export function lines(...parts: readonly (string | false | undefined)[]): string {
  return parts.filter((part) => typeof part === "string" && part !== "").join("\n");
}

export function block(opening: string, ...body: readonly (string | false | undefined)[]): string {
  return `${opening} {\n${indent(lines(...body))}\n}`;
}

/** The rows of all branches. Inside an EXISTS, `*` misses the outer variables: name them there. */
export function union(branches: readonly string[], imports: readonly string[] = ["*"]): string {
  return block(`CALL (${[...new Set(imports)].join(", ")})`, branches.join("\nUNION ALL\n"));
}

/**
 * True when all are, and never null. The planner cannot look inside,
 * so it finds no label there from which to start a scan.
 */
export function allOf(tests: readonly string[]): string {
  return tests.length === 0 ? "true" : `coalesce(${tests.join(" AND ")}, false)`;
}

export function anyOf(tests: readonly string[]): string {
  return tests.length === 1 ? (tests[0] as string) : `(${tests.join(" OR ") || "false"})`;
}

export function where(tests: readonly string[]): string | undefined {
  return tests.length > 0 ? `WITH * WHERE ${allOf(tests)}` : undefined;
}
