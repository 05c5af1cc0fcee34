import { setTimeout as sleep } from "node:timers/promises";

/** The pause between two empty reads grows from the first of these to the second. */
const POLL_MS_MIN = 2;
const POLL_MS_MAX = 100;
/** After this long with no row, the waiting is left to the server. */
const BUSY_MS = 10;
const RETRY_AFTER_FAILURE_MS = 60_000;

/** The time between two reads of the outbox: short after a row, and cheap when there has been none for a while. */
export class OutboxPause {
  readonly #awaitRow: () => Promise<boolean>;
  #idleSince = Date.now();
  /** The server saw a row that no read has given, such as one stamped in the future. It would say so again at once. */
  #isRowOwed = false;
  #failedAt = Number.NEGATIVE_INFINITY;

  /** `awaitRow` waits on the server for a bounded time, and says whether there is a row. */
  constructor(awaitRow: () => Promise<boolean>) {
    this.#awaitRow = awaitRow;
  }

  noteRows(): void {
    this.#idleSince = Date.now();
    this.#isRowOwed = false;
  }

  /** With rows read and not yet deleted, the server cannot tell that there is a new one. */
  async take(hasKeptRows: boolean, signal: AbortSignal): Promise<void> {
    const idleMs = Date.now() - this.#idleSince;
    const mustPoll = hasKeptRows || this.#isRowOwed || Date.now() - this.#failedAt < RETRY_AFTER_FAILURE_MS;
    if (mustPoll || idleMs < BUSY_MS || signal.aborted) {
      await sleep(Math.min(POLL_MS_MAX, POLL_MS_MIN + idleMs / 20), undefined, { signal }).catch(() => {});
      return;
    }
    await new Promise<void>((resolve) => {
      const end = (): void => {
        signal.removeEventListener("abort", end);
        resolve();
      };
      signal.addEventListener("abort", end);
      void this.#waitOnServer().then(end);
    });
  }

  async #waitOnServer(): Promise<void> {
    try {
      this.#isRowOwed = await this.#awaitRow();
    } catch {
      // A missing right or a short timeout only means polling. Anything worse fails the next read too.
      this.#failedAt = Date.now();
    }
  }
}
