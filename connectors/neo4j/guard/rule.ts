/**
 * The guard's share of one constraint. Its checks run on the commits that concern them: they lock, and look for
 * violations near the changed elements. Only if one finds any does the judge run, which compares them with
 * the graph before the transaction and refuses the commit if they are an offence.
 */
import type { Constraint } from "../../../src/policy/model.js";
import { type IndexSource, Present } from "../compiler/present.js";
import { type Bound, type Context, Names } from "../compiler/scope.js";
import { lines, text } from "../cypher.js";
import { REFUSAL_END, refusalPrefix } from "../refusal.js";
import type { Signal } from "./changes.js";
import type { LockedEnd } from "./locks.js";
import { Past } from "./past.js";

const VALUE_SHOWN_MAX = 120;

export interface Check {
  readonly title: string;
  readonly signals: readonly Signal[];
  /** Gives one row, `suspects`, or none. */
  readonly cypher: string;
}

export interface Rule {
  /** In the order in which they must run. */
  readonly checks: readonly Check[];
  /** Gets a check's result as `$tx.suspects`. */
  readonly judge: string;
  readonly lockedEnds: readonly LockedEnd[];
}

/** The two states of the graph, for one statement. */
export interface Views {
  readonly now: Context & { readonly view: Present };
  readonly before: Context & { readonly view: Past };
}

export function viewsOf(indexes: IndexSource, variables: readonly Bound[] = []): Views {
  const names = new Names();
  const present = new Present(names, indexes);
  return { now: { variables, names, view: present }, before: { variables, names, view: new Past(names, present) } };
}

/** Ends a part that needs no judge. */
export const NO_SUSPECTS = "WITH null AS suspects WHERE false RETURN suspects";

export function returnSuspects(suspect: string): string {
  return `WITH collect(${suspect}) AS suspects WHERE suspects <> []\nRETURN suspects`;
}

/** Words, and expressions that give text. */
export type Sentence = readonly (string | { readonly cypher: string })[];

export function sentenceCypher(sentence: Sentence): string {
  const parts: (string | { cypher: string })[] = [];
  for (const part of sentence) {
    const last = parts.at(-1);
    if (typeof part === "string" && typeof last === "string") parts[parts.length - 1] = last + part;
    else parts.push(part);
  }
  return parts.map((part) => (typeof part === "string" ? text(part) : part.cypher)).join(" + ") || "''";
}

/** Fails the commit on the first row. */
export function refuse(constraint: Constraint, sentence: Sentence): string {
  const message = sentenceCypher([refusalPrefix(constraint.name), ...sentence, REFUSAL_END]);
  return lines(`CALL apoc.util.validate(true, '%s', [${message}])`, "RETURN count(*) AS refused");
}

export function shownValue(value: string): { cypher: string } {
  const whole = `CASE WHEN ${value} IS :: STRING | LIST<ANY> THEN apoc.convert.toJson(${value}) ELSE coalesce(toStringOrNull(${value}), '?') END`;
  return {
    cypher: `[s IN [${whole}] | CASE WHEN size(s) > ${VALUE_SHOWN_MAX} THEN left(s, ${VALUE_SHOWN_MAX - 1}) + '…' ELSE s END][0]`,
  };
}

/** `a`, `a and b`, `a, b and c`. */
export function listed(items: readonly Sentence[]): Sentence {
  return items.flatMap((item, at) => [at === 0 ? "" : at === items.length - 1 ? " and " : ", ", ...item]);
}
