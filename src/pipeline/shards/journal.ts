/** The ordered stream that the shards read: its port, and what its messages hold. */
import type { GraphElement } from "../../graph/elements.js";
import type { Transaction } from "../../graph/transaction.js";
import { stringify } from "../../graph/value-json.js";
import { parseJsonExact } from "../formats/json.js";
import { decodeOwnProperties } from "../formats/properties.js";
import type { TransactionInfo } from "../records.js";

export interface JournalPage {
  readonly messages: readonly { readonly offset: number; readonly text: string }[];
  readonly next: number;
  readonly isAtEnd: boolean;
}

/** `NAME.changes`. */
export interface Journal {
  /** Of one message. */
  readonly bytesMax: number;
  /** Returns the offset after the last of them. */
  append(texts: readonly string[]): Promise<number>;
  tail(): Promise<{ readonly last: string | undefined; readonly end: number }>;
  /** Throws `LostHistory` where the offset is gone. It may wait a moment for a message. */
  read(from: number, mayWait: boolean): Promise<JournalPage>;
}

/** On every message, so that the last one tells a new process all that it needs. */
export interface Heading {
  /** 1 says that the stream stops here. */
  readonly shards: number;
  /** The offset from which there have been this many shards. */
  readonly era: number;
  /** The transactions from this offset on may not be acknowledged, so the source may give them again. */
  readonly since: number;
  readonly latest?: TransactionInfo | undefined;
}

export interface Entry {
  readonly transactions?: readonly Transaction[] | undefined;
  /** All that had committed by this time, on the database's clock, is now in the stream. */
  readonly headAt?: number | undefined;
  /** Transactions may be missing from here to the next `headAt`. */
  readonly isGap?: boolean | undefined;
}

/** An entry goes whole if it fits, and otherwise as its text, in parts. */
interface Message extends Heading {
  readonly entry?: Entry;
  readonly part?: number;
  readonly parts?: number;
  readonly text?: string;
}

/** JSON's escapes take at most this many bytes for a character. */
const CHARACTER_BYTES_MAX = 6;

export function encodeEntry(heading: Heading, entry: Entry, bytesMax: number): string[] {
  const transactions = entry.transactions?.map(({ id, at, user, action, changes }) => ({
    id,
    at,
    user,
    action,
    changes,
  }));
  const text = stringify({ ...entry, transactions });
  const opening = JSON.stringify(heading).slice(0, -1);
  const room = bytesMax - 3 * opening.length - 64;
  if (3 * text.length <= room) return [`${opening},"entry":${text}}`];
  const length = Math.floor(room / CHARACTER_BYTES_MAX);
  const parts = Math.ceil(text.length / length);
  return Array.from({ length: parts }, (_, at) =>
    JSON.stringify({ ...heading, part: at + 1, parts, text: text.slice(at * length, (at + 1) * length) }),
  );
}

export function headingOf(text: string | undefined): Heading | undefined {
  if (text === undefined) return undefined;
  const { shards, era, since, latest } = JSON.parse(text) as Message;
  return { shards, era, since, latest };
}

export interface Placed extends Entry {
  readonly shards: number;
  /** The offset after it. */
  readonly next: number;
}

/** Whole entries, from an offset on. Parts whose writer died before the last are passed over. */
export class JournalReader {
  isAtEnd = false;
  readonly #journal: Journal;
  #offset: number;
  #parts: string[] = [];

  constructor(journal: Journal, from: number) {
    this.#journal = journal;
    this.#offset = from;
  }

  async read(mayWait: boolean): Promise<Placed[]> {
    const { messages, next, isAtEnd } = await this.#journal.read(this.#offset, mayWait);
    [this.#offset, this.isAtEnd] = [next, isAtEnd];
    return messages.flatMap(({ offset, text }) => {
      const message = parseJsonExact(text) as Message;
      const entry = message.entry ?? this.#join(message);
      return entry ? [{ ...decoded(entry), shards: message.shards, next: offset + 1 }] : [];
    });
  }

  #join({ part, parts, text = "" }: Message): Entry | undefined {
    if (part === 1) this.#parts = [];
    if (part !== this.#parts.length + 1 || this.#parts.push(text) !== parts) return undefined;
    return parseJsonExact(this.#parts.splice(0).join("")) as Entry;
  }
}

function decoded(entry: Entry): Entry {
  const exact = (element: GraphElement | undefined): GraphElement | undefined =>
    element && { ...element, properties: decodeOwnProperties(element.properties) };
  const transactions = entry.transactions?.map((transaction) => ({
    ...transaction,
    changes: transaction.changes.map(({ before, after }) => ({ before: exact(before), after: exact(after) })),
  }));
  return { ...entry, transactions };
}
