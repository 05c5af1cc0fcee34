import type { Stopwatch } from "../engine/checkers.js";
import type { Constraint } from "../policy/model.js";
import type { OutputRecord } from "./records.js";
import { Transcript } from "./transcript.js";
import { Vitals } from "./vitals.js";

/** The role of the one process that reads the database's changes and acts on them. */
export const LEAD = "lead";

export function rolesFor(shards: number): string[] {
  return [LEAD, ...(shards === 1 ? [] : Array.from({ length: shards }, (_, shard) => `shard-${shard}`))];
}

/** One pipeline of a process: the lead's, or a shard's. */
export class Post {
  readonly transcript = new Transcript();
  vitals = new Vitals();
  /** Whether the process holds this role at present. */
  isHeld = false;
  isReady = false;

  constructor(readonly role: string) {}
}

/** All that one `watch` process is doing. */
export class Crew {
  constraints: readonly Constraint[] = [];
  /** Its place in Kafka's group, if it has one. */
  group: { readonly contactAt: number; readonly hasRoles: boolean } | undefined;
  shards = 1;
  /** Set by whoever looks on. */
  onRecords: ((records: readonly OutputRecord[]) => void) | undefined;
  stopwatch: Stopwatch | undefined;
  readonly #posts = new Map<string, Post>();

  get all(): Post[] {
    return [...this.#posts.values()];
  }

  get held(): Post[] {
    return this.all.filter(({ isHeld }) => isHeld);
  }

  /** A role that comes back goes on from what it had printed. */
  take(role: string): Post {
    const post = this.#posts.get(role) ?? new Post(role);
    this.#posts.set(role, post);
    return Object.assign(post, {
      vitals: Object.assign(new Vitals(), { restarts: post.vitals.restarts }),
      isHeld: true,
      isReady: false,
    });
  }
}
