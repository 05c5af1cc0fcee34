/** The one place where a user's text becomes Cypher. */
import { printable } from "../../src/graph/display.js";
import { OWN_LABELS } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";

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

/** A statement as a string inside another. It keeps its lines, so that a DBA can still read it. */
export function quotedStatement(statement: string): string {
  return `"${statement.replace(/[\\"]/g, "\\$&")}"`;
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
