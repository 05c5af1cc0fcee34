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

const VIOLATION = /graphwarden: constraint ("(?:[^"\\]|\\.)*") violated: (.*?)(?: \[end of graphwarden's message\]|$)/s;

/** Recognises the guard in an error from a Neo4j driver. Any other error gives undefined. */
export function guardRefusal(error: unknown): GuardRefusal | undefined {
  const text = error instanceof Error ? error.message : "";
  if (!text.includes("Error executing triggers")) return undefined;
  const [, name, message] = VIOLATION.exec(text) ?? [];
  if (name !== undefined && message !== undefined) return { kind: "violation", constraint: JSON.parse(name), message };
  const isRace = text.includes(LOST_LOCK) || /graphwarden=.*(deadlock|can't acquire)/is.test(text);
  return isRace ? { kind: "deadlock" } : undefined;
}
