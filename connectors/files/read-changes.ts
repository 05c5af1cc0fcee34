import { GraphwardenError } from "../../src/graph/errors.js";
import { localId } from "../../src/graph/ids.js";
import type { Change, Transaction } from "../../src/graph/transaction.js";
import { decodeAnyChange, txIdOf } from "../../src/pipeline/formats/change.js";
import { parseJsonExact } from "../../src/pipeline/formats/json.js";
import { TRANSACTION_CHANGES_MAX } from "../../src/pipeline/log/assembler.js";
import { located } from "./errors.js";
import { readLines } from "./text.js";

/**
 * Whole transactions, their changes as written: perhaps partial, perhaps several for one element.
 * A fault is thrown after the transactions that are known to be whole. An abort ends the iteration quietly.
 */
export async function* readChangesFile(path: string, signal?: AbortSignal): AsyncIterable<Transaction[]> {
  const assembler = new Assembler();
  let line = 0;
  try {
    for await (const { first, texts } of readLines(path, { signal })) {
      line = first;
      for (const text of texts) {
        if (text !== "") assembler.add(parseJsonExact(text));
        line++;
      }
      if (signal?.aborted) return;
      yield* assembler.takeWhole();
    }
  } catch (error) {
    if (signal?.aborted) return;
    yield* assembler.takeWhole();
    throw located(error, path, line);
  }
  if (signal?.aborted) return;
  assembler.close();
  yield* assembler.takeWhole();
}

/** Nothing marks a transaction's end but the start of the next. */
class Assembler {
  readonly #whole: Transaction[] = [];
  #open: (Transaction & { readonly changes: Change[] }) | undefined;

  add(json: unknown): void {
    // Before decoding: even a bad record ends a transaction by naming another.
    const txId = txIdOf(json);
    if (txId !== undefined && txId !== this.#open?.id) this.close();
    const record = decodeAnyChange(json, localId);
    if (record.isOwn) return;
    this.#open ??= { id: record.txId, at: record.at, user: record.user, changes: [] };
    if (this.#open.changes.push(record.change) > TRANSACTION_CHANGES_MAX) {
      throw new GraphwardenError(
        `transaction ${record.txId} has more than ${TRANSACTION_CHANGES_MAX} changes; split it, with a txId for each part`,
      );
    }
  }

  close(): void {
    if (this.#open) this.#whole.push(this.#open);
    this.#open = undefined;
  }

  /** One batch, or none. */
  takeWhole(): Transaction[][] {
    return this.#whole.length === 0 ? [] : [this.#whole.splice(0)];
  }
}
