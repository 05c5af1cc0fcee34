/**
 * pattern = path { "," path }
 * path    = node { [ "<" ] "-" [ "[" [ name ] [ types ] [ map ] "]" ] "-" [ ">" ] node }
 * node    = "(" [ name ] [ labels ] [ map ] ")"
 */
import { type ElementKind, isOwnNode } from "../graph/elements.js";
import { type Complain, isName, NotationError, Tokens } from "./lexer.js";
import { parseLiteral, parseLiteralMap } from "./literal.js";
import type { Condition, NodePattern, Step } from "./model.js";
import { quoted } from "./problems.js";
import type { VariableTable } from "./variable-table.js";

/** A part of a pattern or condition, and where it starts in the text. */
export interface Located<Part> {
  readonly part: Part;
  readonly index: number;
}

export interface ParsedPattern {
  /** One for each mention, in written order. */
  readonly nodes: NodePattern[];
  readonly steps: Located<Step>[];
  /** From inline maps. */
  readonly conditions: Located<Condition>[];
  readonly pathStarts: number[];
}

/** Throws a `NotationError` where the rest of the text cannot be read. */
export function parsePattern(text: string, table: VariableTable, complain: Complain): ParsedPattern {
  return new PatternParser(new Tokens(text), table, complain).parse();
}

export function ownLabelRefusal(label: string): string | undefined {
  if (!isOwnNode([label])) return undefined;
  return `${quoted(label)} marks graphwarden's own nodes, which are never checked; use a label of your data`;
}

const CLAUSES = ["match", "optional", "where", "with", "return"];

class PatternParser {
  readonly #tokens: Tokens;
  readonly #table: VariableTable;
  readonly #complain: Complain;
  readonly #pattern: ParsedPattern = { nodes: [], steps: [], conditions: [], pathStarts: [] };

  constructor(tokens: Tokens, table: VariableTable, complain: Complain) {
    this.#tokens = tokens;
    this.#table = table;
    this.#complain = complain;
  }

  parse(): ParsedPattern {
    do this.#path();
    while (this.#tokens.take(","));
    if (this.#tokens.peek().type !== "end") throw this.#unexpected('a relationship such as -[:TYPE]->, or ","');
    return this.#pattern;
  }

  #path(): void {
    const tokens = this.#tokens;
    if (isName(tokens.peek()) && tokens.at("=", 1)) {
      throw tokens.refusal("a path cannot have a name; name its nodes and relationships instead");
    }
    this.#pattern.pathStarts.push(tokens.peek().index);
    let node = this.#node();
    while (tokens.at("-") || tokens.at("<")) node = this.#step(node);
  }

  #node(): number {
    const tokens = this.#tokens;
    if (!tokens.take("(")) throw this.#unexpected("a node such as (n:Label)");
    if (tokens.at("(")) throw tokens.refusal("a group of steps in parentheses is not supported; write each step out");
    const variable = this.#variable("node");
    this.#pattern.nodes.push({ variable, labels: tokens.take(":") ? this.#labels() : [] });
    this.#close(variable, ")");
    return variable;
  }

  /** Returns the node on the right. */
  #step(left: number): number {
    const tokens = this.#tokens;
    const { index } = tokens.peek();
    const leftwards = tokens.take("<");
    tokens.expect("-");
    const bracketed = tokens.take("[");
    const variable = bracketed ? this.#variable("relationship") : this.#table.mention("relationship", undefined, index);
    const types = bracketed && tokens.take(":") ? this.#types() : [];
    if (bracketed) this.#close(variable, "]");
    tokens.expect("-", bracketed ? '"-" or "->"' : "a relationship such as -[:TYPE]-> or -->");
    if (leftwards && tokens.at(">")) throw tokens.refusal("an arrow has one head; for either direction, write none");
    const rightwards = tokens.take(">");
    const right = this.#node();
    const [from, to] = leftwards ? [right, left] : [left, right];
    this.#pattern.steps.push({ part: { variable, types, from, to, directed: leftwards || rightwards }, index });
    return right;
  }

  #variable(kind: ElementKind): number {
    const token = this.#tokens.peek();
    return this.#table.mention(kind, isName(token) ? this.#tokens.next().text : undefined, token.index);
  }

  #labels(): string[][] {
    const tokens = this.#tokens;
    const groups: string[][] = [];
    let bareChoice: number | undefined;
    do {
      const { index } = tokens.peek();
      const grouped = tokens.take("(");
      const group = this.#alternatives("label");
      if (grouped) tokens.expect(")", '"|" or ")"');
      else if (group.length > 1) bareChoice ??= index;
      groups.push(group);
    } while (tokens.take(":") || tokens.take("&"));
    if (bareChoice === undefined || groups.length === 1) return groups;
    throw new NotationError(bareChoice, 'next to ":" or "&", alternatives need parentheses, as in :(A|B)&C');
  }

  #types(): string[] {
    const types = this.#alternatives("type");
    if (!this.#tokens.at(":") && !this.#tokens.at("&")) return types;
    throw this.#tokens.refusal("a relationship has one type; write alternatives as :A|B");
  }

  #alternatives(noun: "label" | "type"): string[] {
    const tokens = this.#tokens;
    const names = new Set<string>();
    do {
      if (names.size > 0) tokens.take(":");
      if (tokens.at("!") || tokens.at("%")) {
        throw tokens.refusal(
          `${quoted(tokens.peek().text)} is not supported; list the ${noun}s that match, as in :A|B`,
        );
      }
      const { text, index } = tokens.expectName(`a ${noun}`);
      const refusal = noun === "label" ? ownLabelRefusal(text) : undefined;
      if (refusal !== undefined) this.#complain(index, refusal);
      names.add(text);
    } while (tokens.take("|"));
    return [...names];
  }

  #close(variable: number, bracket: string): void {
    const tokens = this.#tokens;
    for (const [{ text: property, index }, value] of tokens.at("{") ? parseLiteralMap(tokens, parseLiteral) : []) {
      const left = { term: "property", variable, property } as const;
      const part: Condition = { test: "compare", operator: "=", left, right: { term: "literal", value } };
      this.#pattern.conditions.push({ part, index });
    }
    if (tokens.take(bracket)) return;
    const mayBeOddName = isName(tokens.peek()) || tokens.at(".") || (tokens.at("-") && isName(tokens.peek(1)));
    throw this.#unexpected(
      mayBeOddName ? `"${bracket}" (a name with spaces or signs needs backticks)` : `"${bracket}"`,
    );
  }

  #unexpected(wanted: string): NotationError {
    const tokens = this.#tokens;
    if (
      tokens.at("*") ||
      tokens.at("+") ||
      (tokens.at("{") && (tokens.peek(1).type === "number" || tokens.at(",", 1)))
    ) {
      return tokens.refusal("variable-length relationships are not supported; write each step out");
    }
    if (tokens.at("where"))
      return tokens.refusal('a pattern holds no WHERE; move the condition to "where" or "ensure"');
    if (CLAUSES.some((clause) => tokens.at(clause))) {
      return tokens.refusal(`a pattern holds no clauses; remove ${tokens.peek().text} and separate paths with commas`);
    }
    return tokens.unexpected(wanted);
  }
}
