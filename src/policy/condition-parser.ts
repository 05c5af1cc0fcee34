/**
 * conditions = condition { AND condition }
 * condition  = "(" conditions ")" | TRUE | FALSE | property IS [ NOT ] NULL | operand OP operand { OP operand }
 * operand    = variable | term
 * term       = variable "." name | literal | ( toLower | trim ) "(" term ")" | distance "(" term "," term ")"
 */
import { listInWords } from "../graph/display.js";
import { type Complain, isName, NotationError, type Token, Tokens } from "./lexer.js";
import { NESTING_MAX } from "./limits.js";
import { atLiteral, LITERAL_FUNCTIONS, parseLiteral } from "./literal.js";
import type { Condition, Distance, Operator, Term, Variable } from "./model.js";
import { nearestName } from "./nearest.js";
import type { Located } from "./pattern-parser.js";
import { quoted, suggestion } from "./problems.js";

export interface Vocabulary {
  /** Undefined where a pattern could not be read: any name may then be a variable, and only syntax is checked. */
  readonly variables: readonly Variable[] | undefined;
  /** How many of the variables may be named. The rest belong to `require`. */
  readonly visible: number;
  readonly distances: ReadonlyMap<string, Distance>;
}

/** Throws a `NotationError` where the rest of the text cannot be read. After a complaint the result has no meaning. */
export function parseConditions(text: string, vocabulary: Vocabulary, complain: Complain): Located<Condition>[] {
  return new ConditionParser(new Tokens(text), vocabulary, complain).parse();
}

export const TEXT_FUNCTIONS = ["toLower", "trim"] as const;

type Operand = Term | { readonly term: "element"; readonly variable: number; readonly name: string };

const UNKNOWN = -1;
const OPERATORS: readonly Operator[] = ["=", "<>", "<", "<=", ">", ">="];

const UNSUPPORTED: readonly [tokens: readonly string[], refusal: string][] = [
  [["or", "xor", "||"], 'OR and XOR are not supported; for alternatives in "where", write one constraint for each'],
  [["not", "!"], "NOT is not supported; use the opposite comparison, such as <> for =, or IS NULL"],
  [["=="], '"==" is not an operator; write ='],
  [["&&"], '"&&" is not an operator; write AND'],
  [["in"], 'IN is not supported; for alternatives in "where", write one constraint for each'],
  [["=~", "contains", "starts", "ends"], "text matching is not supported; compare whole values, or use a distance"],
  [
    ["+", "-", "*", "/", "%", "^"],
    "arithmetic is not supported; use diff(a, b) for a difference, and backticks round a name with signs",
  ],
  [[":"], "a condition cannot test a label or type; put it in the pattern"],
  [[","], "a comma does not join conditions; write AND, or a list"],
];

class ConditionParser {
  readonly #tokens: Tokens;
  readonly #vocabulary: Vocabulary;
  readonly #complain: Complain;
  readonly #conditions: Located<Condition>[] = [];

  constructor(tokens: Tokens, vocabulary: Vocabulary, complain: Complain) {
    this.#tokens = tokens;
    this.#vocabulary = vocabulary;
    this.#complain = complain;
  }

  parse(): Located<Condition>[] {
    this.#conjunction(0);
    if (this.#tokens.peek().type !== "end") throw this.#unexpected("AND or the end of the condition");
    return this.#conditions;
  }

  #conjunction(depth: number): void {
    const tokens = this.#tokens;
    this.#checkDepth(depth);
    do {
      if (tokens.take("(")) {
        if (tokens.at(")", 1) && (tokens.at("-", 2) || tokens.at("<", 2))) {
          throw tokens.refusal('a condition cannot hold a pattern; move it to "match" or "require"');
        }
        this.#conjunction(depth + 1);
        if (!tokens.take(")")) throw this.#unexpected('AND or ")"');
      } else this.#condition(depth);
    } while (tokens.take("and"));
  }

  #condition(depth: number): void {
    const tokens = this.#tokens;
    let { index } = tokens.peek();
    let left = this.#operand(depth);
    let operator = this.#operator();
    if (operator === undefined) this.#conditions.push({ part: this.#withoutOperator(left), index });
    while (operator !== undefined) {
      const rightIndex = tokens.peek().index;
      const right = this.#operand(depth);
      this.#conditions.push({ part: this.#comparison(left, operator, right, index), index });
      [left, index, operator] = [right, rightIndex, this.#operator()];
    }
  }

  #withoutOperator(operand: Operand): Condition {
    const tokens = this.#tokens;
    if (operand.term === "literal" && typeof operand.value === "boolean")
      return { test: "constant", holds: operand.value };
    if (!tokens.at("is")) throw this.#unexpected("a comparison (=, <>, <, <=, >, >=) or IS NULL");
    if (operand.term !== "property") throw tokens.refusal("IS NULL tests a property; write it like x.name IS NULL");
    tokens.next();
    const present = tokens.take("not");
    tokens.expect("null", present ? "NULL" : "NULL or NOT NULL");
    return { test: "presence", present, variable: operand.variable, property: operand.property };
  }

  #operator(): Operator | undefined {
    return this.#tokens.take("!=") ? "<>" : OPERATORS.find((operator) => this.#tokens.take(operator));
  }

  #comparison(left: Operand, operator: Operator, right: Operand, index: number): Condition {
    if (left.term !== "element" && right.term !== "element") return { test: "compare", operator, left, right };
    if (left.term !== "element" || right.term !== "element") {
      return { test: "compare", operator, left: this.#asTerm(left, index), right: this.#asTerm(right, index) };
    }
    const kinds = [left, right].map(({ variable }) => this.#vocabulary.variables?.[variable]?.kind);
    if (operator !== "=" && operator !== "<>") {
      this.#complain(index, "nodes and relationships have no order; use = or <>, or compare their properties");
    } else if (kinds[0] !== kinds[1] && !kinds.includes(undefined)) {
      this.#complain(index, "a node is never a relationship; compare two nodes, two relationships or their properties");
    }
    return { test: "identity", same: operator === "=", left: left.variable, right: right.variable };
  }

  #asTerm(operand: Operand, index: number): Term {
    if (operand.term !== "element") return operand;
    const { variable, name } = operand;
    const kind = this.#vocabulary.variables?.[variable]?.kind;
    if (kind) this.#complain(index, `${quoted(name)} is a ${kind}, not a value; name a property, as in ${name}.id`);
    return { term: "property", variable, property: "" };
  }

  #operand(depth: number): Operand {
    const tokens = this.#tokens;
    this.#checkDepth(depth);
    if (atLiteral(tokens)) return { term: "literal", value: parseLiteral(tokens) };
    if (!isName(tokens.peek()) || (tokens.at("not") && !tokens.at(".", 1))) {
      const wanted = "a property such as x.name, a literal or a function";
      throw tokens.at("not") || tokens.at("!") ? this.#unexpected(wanted) : tokens.unexpected(wanted);
    }
    const name = tokens.next();
    if (tokens.take("(")) return this.#call(name, depth + 1);
    if (!tokens.take(".")) return { term: "element", variable: this.#variable(name, true), name: name.text };
    const property = tokens.expectName("a property name").text;
    if (tokens.at(".") || tokens.at("(")) {
      throw tokens.refusal("properties have no parts and functions no namespace; put a name with a dot in backticks");
    }
    return { term: "property", variable: this.#variable(name, false), property };
  }

  #call(name: Token, depth: number): Term {
    const { distances } = this.#vocabulary;
    const functions = [...TEXT_FUNCTIONS, ...distances.keys()];
    const lowered = name.text.toLowerCase();
    const known = distances.has(name.text) ? name.text : functions.find((other) => other.toLowerCase() === lowered);
    if (known === undefined) {
      const fix =
        lowered === "exists" ? "write x.p IS NOT NULL" : suggestion(name.text, [...functions, ...LITERAL_FUNCTIONS]);
      throw new NotationError(name.index, `unknown function ${quoted(name.text)}; ${fix}`);
    }
    if (known === "toLower" || known === "trim")
      return { term: known, of: this.#argument(depth, ")", `${known} takes one value`) };
    const left = this.#argument(depth, ",", `${known} takes two values`);
    const right = this.#argument(depth, ")", `${known} takes two values`);
    return { term: "distance", name: known, measure: distances.get(known) as Distance, left, right };
  }

  #argument(depth: number, followedBy: string, arity: string): Term {
    const tokens = this.#tokens;
    const { index } = tokens.peek();
    const term = this.#asTerm(this.#operand(depth), index);
    if (term.term === "distance") {
      this.#complain(index, "a distance cannot stand inside a function; compare it with a number instead");
    }
    if (tokens.take(followedBy)) return term;
    const wanted = `"${followedBy}" (${arity})`;
    throw tokens.at(",") ? tokens.unexpected(wanted) : this.#unexpected(wanted);
  }

  #variable({ text, index }: Token, mayBeString: boolean): number {
    const { variables, visible } = this.#vocabulary;
    if (!variables) return UNKNOWN;
    const found = variables.findIndex(({ name, named }) => named && name === text);
    if (found >= 0 && found < visible) return found;
    if (found >= 0) {
      this.#complain(
        index,
        `"where" sees only the variables of "match"; move this condition on ${quoted(text)} to "ensure"`,
      );
      return UNKNOWN;
    }
    const names = variables.slice(0, visible).flatMap(({ name, named }) => (named ? [name] : []));
    const nearest = nearestName(text, names);
    const choice = names.length > 0 ? `use ${listInWords(names, "or")}` : "name it in the pattern";
    const fix = nearest
      ? `did you mean ${quoted(nearest)}?`
      : `${choice}${mayBeString ? ", or put text in quotes" : ""}`;
    this.#complain(index, `unknown variable ${quoted(text)}; ${fix}`);
    return UNKNOWN;
  }

  #checkDepth(depth: number): void {
    if (depth > NESTING_MAX)
      throw this.#tokens.refusal(`a condition nests at most ${NESTING_MAX} levels deep; flatten it`);
  }

  #unexpected(wanted: string): NotationError {
    const tokens = this.#tokens;
    const refusal = UNSUPPORTED.find(([texts]) => texts.some((text) => tokens.at(text)))?.[1];
    return refusal === undefined ? tokens.unexpected(wanted) : tokens.refusal(refusal);
  }
}
