export const TOMBSTONE_AFTER_MS = 24 * 60 * 60 * 1000;
/** About 30 MB. Past it, the oldest fall due early. */
const TOMBSTONES_WAITING_MAX = 250_000;

/** The resolved violations that wait for their tombstones, oldest first. */
export class TombstoneQueue {
  readonly #resolvedAt = new Map<string, number>();

  constructor(
    readonly afterMs: number,
    readonly waitingMax: number = TOMBSTONES_WAITING_MAX,
  ) {}

  get isOverfull(): boolean {
    return this.#resolvedAt.size > this.waitingMax;
  }

  get nextDueAt(): number | undefined {
    for (const at of this.#resolvedAt.values()) return at + this.afterMs;
    return undefined;
  }

  /** Calls come in the order of `resolvedAt`. */
  add(id: string, resolvedAt: number): void {
    this.#resolvedAt.delete(id);
    this.#resolvedAt.set(id, resolvedAt);
  }

  remove(id: string): void {
    this.#resolvedAt.delete(id);
  }

  clear(): void {
    this.#resolvedAt.clear();
  }

  /** They stay in the queue until they are removed. An overfull queue sheds a tenth, so that this is rare. */
  due(now: number): string[] {
    const surplus = this.isOverfull ? this.#resolvedAt.size - Math.ceil(this.waitingMax * 0.9) : 0;
    const ids: string[] = [];
    for (const [id, at] of this.#resolvedAt) {
      if (ids.length >= surplus && at + this.afterMs > now) break;
      ids.push(id);
    }
    return ids;
  }
}
