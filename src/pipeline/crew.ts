import type { Constraint } from "../policy/model.js";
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
  readonly #posts = new Map<string, Post>();

  get held(): Post[] {
    return [...this.#posts.values()].filter(({ isHeld }) => isHeld);
  }

  /** A role that comes back goes on from what it had printed. */
  take(role: string): Post {
    const post = this.#posts.get(role) ?? new Post(role);
    this.#posts.set(role, post);
    return Object.assign(post, { vitals: new Vitals(), isHeld: true, isReady: false });
  }
}
