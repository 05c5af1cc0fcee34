import type { Breaker } from "../../pipeline/breaker.js";
import type { Crew, Post } from "../../pipeline/crew.js";
import type { Constraint } from "../../policy/model.js";
import type { Flags, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

export interface WatchFlags extends Flags {
  readonly install?: boolean;
  readonly guard: boolean;
  readonly takeOver?: boolean;
  readonly dryRun?: boolean;
  readonly outGraph?: string;
  readonly readyFile?: string;
  readonly limit: number;
}

/** What stays the same for the life of the process. */
export interface Context {
  readonly flags: WatchFlags;
  readonly settings: Settings;
  readonly terminal: Terminal;
  readonly crew: Crew;
}

/** What one run leaves to the next, for as long as the process holds a role. */
export interface Tenure {
  /** Whether Kafka's group chose this process. */
  readonly isElected: boolean;
  /** Throws unless the role is still this process's. */
  confirm(): Promise<void>;
  /** The source that was chosen at first. */
  changes?: string;
  /** Whether the database has been set up and claimed once. */
  hasBegun: boolean;
  /** Whether another process had the role while this one stood by. */
  readonly isTakeover: boolean;
  /** By fingerprint, the outbox's stamp after which this process has enforced a rule. */
  readonly enforcedSince: Map<string, bigint>;
  /** Fingerprints of `reject` rules whose transactions have shown that the guard does not always check them. */
  readonly unguarded: Set<string>;
  breaker: Breaker | undefined;
}

/** One run of one role, under one policy. */
export interface Job extends Context {
  readonly constraints: readonly Constraint[];
  readonly post: Post;
  readonly tenure: Tenure;
  /** Ends the run with the batch in hand. */
  readonly signal: AbortSignal;
  /** Ends it at the next quiet moment. */
  readonly handOver: AbortSignal;
  /** Nobody waits for it any more. */
  readonly abandoned: AbortSignal;
}

export function enforcedBy({ flags, constraints }: Pick<Job, "flags" | "constraints">): string[] {
  return flags.dryRun
    ? []
    : constraints.filter(({ action }) => action !== "flag").map(({ fingerprint }) => fingerprint);
}
