const WINDOW_MS = 60_000;
/** Writes this close together are counted as one entry. */
const TICK_MS = 1000;

export const ACTIONS_PER_MINUTE = 1000;

/** Stops a wrong policy from rewriting a database. Once it has tripped, it stays so for the life of the process. */
export class Breaker {
  readonly #limit: number;
  readonly #now: () => number;
  /** Oldest first. */
  #recent: { readonly at: number; count: number }[] = [];
  #alarmedAt = Number.NEGATIVE_INFINITY;
  #hasTripped = false;

  constructor(limit: number, now: () => number = () => performance.now()) {
    this.#limit = limit;
    this.#now = now;
  }

  get hasTripped(): boolean {
    return this.#hasTripped;
  }

  get message(): string {
    return (
      `the circuit breaker has tripped, at its limit of ${this.#limit} undos and repairs a minute, so from now on ` +
      "violations are only flagged; check the policy, raise --max-actions-per-minute if it is right, and restart"
    );
  }

  /** Counts that many more writes, or trips if they are too many. */
  allows(count: number): boolean {
    const now = this.#now();
    this.#recent = this.#recent.filter(({ at }) => at > now - WINDOW_MS);
    this.#hasTripped ||= this.#recent.reduce((sum, entry) => sum + entry.count, count) > this.#limit;
    const last = this.#recent.at(-1);
    if (last && now - last.at < TICK_MS) last.count += count;
    else this.#recent.push({ at: now, count });
    return !this.#hasTripped;
  }

  /** True at most once a minute. */
  isAlarmDue(): boolean {
    if (this.#now() - this.#alarmedAt < WINDOW_MS) return false;
    this.#alarmedAt = this.#now();
    return true;
  }
}
