import type { Bookmark, ChangeLog } from "./change-log.js";

/** How often a bookmark is saved that has moved past nothing of the user's. */
export const IDLE_SAVE_MS = 60_000;

/** Saves a log's bookmark, and with it the rules under which what follows it was committed. */
export class BookmarkKeeper<Position> {
  readonly #log: ChangeLog<Position>;
  readonly #enforced: readonly string[];
  #inherited: ReadonlySet<string> | undefined;
  #saved = "";
  #savedAt = Number.NEGATIVE_INFINITY;
  #isDue = true;

  /** `enforced` holds the fingerprints of the constraints that this process acts on. */
  constructor(log: ChangeLog<Position>, enforced: readonly string[]) {
    this.#log = log;
    this.#enforced = enforced;
  }

  /** Until `backlogIsOver`: those of our rules that the process before this one enforced too. */
  get inherited(): ReadonlySet<string> | undefined {
    return this.#inherited;
  }

  async load(): Promise<Bookmark<Position> | undefined> {
    const bookmark = await this.#log.load();
    const wasInForce = (fingerprint: string): boolean =>
      bookmark?.inForce?.some((beginning) => fingerprint.startsWith(beginning)) ?? false;
    this.#inherited = bookmark && new Set(this.#enforced.filter(wasInForce));
    return bookmark;
  }

  backlogIsOver(): void {
    if (this.#inherited) this.#isDue = true;
    this.#inherited = undefined;
  }

  /** Saving can itself be a change in the log, so only the user's transactions call for it at once. */
  noteProgress(): void {
    this.#isDue = true;
  }

  async save({ position, handled }: Bookmark<Position>): Promise<void> {
    if (!this.#isDue && Date.now() - this.#savedAt < IDLE_SAVE_MS) return;
    const bookmark = { position, handled, inForce: [...(this.#inherited ?? this.#enforced)] };
    const text = JSON.stringify(bookmark);
    // An idle one is saved again all the same, since Kafka forgets a group's old offsets.
    if (!this.#isDue || text !== this.#saved) await this.#log.save(bookmark);
    [this.#saved, this.#savedAt, this.#isDue] = [text, Date.now(), false];
  }
}
