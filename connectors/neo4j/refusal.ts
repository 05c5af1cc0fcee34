/** Why graphwarden's trigger failed a commit. */
export type GuardRefusal =
  /** The transaction broke a constraint. Sending it again gives the same answer. */
  | { readonly kind: "violation"; readonly constraint: string; readonly message: string }
  /** The guard's locks met another transaction's. Nothing is wrong with the data: send it again. */
  | { readonly kind: "deadlock" };

/** What a refused commit's error text contains, before the sentence. */
export function refusalPrefix(constraint: string): string {
  return `graphwarden: constraint ${JSON.stringify(constraint)} violated: `;
}

/** Marks where the sentence ends, since APOC and Neo4j go on with words of their own. */
export const REFUSAL_END = " [end of graphwarden's message]";

/** As good as a deadlock: another transaction took away what this one was waiting to lock. */
export const LOST_LOCK = "graphwarden: a lock was deleted while this transaction waited for it; send it again";

/** APOC lists each failed trigger as `name=message`. */
const OUR_FAILURE = /Error executing triggers \{(?:.*?, )??graphwarden=(.*)/s;
/** The sentence runs to the last marker, since a value in it may hold one too. */
const VIOLATION =
  /graphwarden: constraint ("(?:[^"\\\p{Cc}]|[\x7f-\x9f]|\\["\\bfnrt]|\\u[0-9a-f]{4})*") violated: (?:(.*) \[end of graphwarden's message\]|(.*))/su;

/** Recognises the guard in an error from a Neo4j driver. Any other error gives undefined. */
export function guardRefusal(error: unknown): GuardRefusal | undefined {
  const text = error instanceof Error ? OUR_FAILURE.exec(error.message)?.[1] : undefined;
  if (text === undefined) return undefined;
  const [, name, whole, cutShort = ""] = VIOLATION.exec(text) ?? [];
  if (name !== undefined) return { kind: "violation", constraint: JSON.parse(name), message: whole ?? cutShort };
  const isRace = text.includes(LOST_LOCK) || /DeadlockDetected|can't acquire/.test(text);
  return isRace ? { kind: "deadlock" } : undefined;
}
