/**
 * A hub with `size` followers, a tenth as many accounts that share one email, and 200 rules that no change concerns:
 * half on other labels, half on other properties of the accounts.
 */
import type { GraphElement, GraphNode, GraphRelationship } from "../../src/graph/elements.js";
import type { Change } from "../../src/graph/transaction.js";
import { node, relationship } from "../../tests/support/plain-graph.js";
import type { Rule } from "../../tests/support/policy.js";
import { Dice } from "../../tests/support/random/dice.js";
import { finding, type Workload } from "./workload.js";

const RULES: readonly Rule[] = [
  { name: "email", kind: "unique", labels: "Account", properties: "email" },
  { name: "followers", kind: "cardinality", path: "(h:Hub)<-[:FOLLOWS]-(:Account)", max: 10 },
  { name: "followed", kind: "ggd", match: "(h:Hub)", require: "(h)<-[:FOLLOWS]-(:Account)" },
  { name: "open", kind: "ggd", match: "(a:Account)-[:FOLLOWS]->(h:Hub)", ensure: "h.visits >= 0" },
];
const UNCONCERNED = Array.from({ length: 200 }, (_, n): Rule => {
  const [name, labels] = [`rule-${n}`, n % 2 === 0 ? "Account" : `Thing${n}`];
  return n % 4 < 2
    ? { name, kind: "unique", labels, properties: `code${n}` }
    : { name, kind: "dependency", labels, from: `zip${n}`, to: `city${n}` };
});

/** Accounts that change. They are as many at every size, so that only the skew differs. */
const VISITORS = 1000;
const SHARED = "shared";

export type Variant = "follow" | "hub" | "duplicate" | "rename" | "rename-under-few-rules";

export class Skewed implements Workload {
  readonly policy: readonly Rule[];
  readonly #dice = new Dice(1);
  readonly #emails = Array.from({ length: VISITORS }, (_, visitor) => `visitor ${visitor}`);
  readonly #follows = new Uint8Array(VISITORS);
  #serial = 0;
  #visits = 0;

  constructor(
    readonly size: number,
    readonly variant: Variant,
  ) {
    this.policy = variant === "rename-under-few-rules" ? RULES : [...RULES, ...UNCONCERNED];
  }

  /** Node 0 is the hub, then come the visitors, then the followers. A relationship has its account's id. */
  *elements(): Generator<GraphElement> {
    yield this.#hub();
    for (let visitor = 0; visitor < VISITORS; visitor++) yield this.#visitor(visitor);
    for (let at = 0; at < this.size; at++) {
      yield node(1 + VISITORS + at, "Account", { email: at % 10 === 0 ? SHARED : `follower ${at}` });
    }
    for (let at = 0; at < VISITORS + this.size; at++) if (this.#follows[at] !== 0) yield follow(at);
  }

  next(): Change[] {
    const visitor = this.#dice.between(0, VISITORS - 1);
    if (this.variant === "hub") {
      const before = this.#hub();
      this.#visits++;
      return [{ before, after: this.#hub() }];
    }
    if (this.variant === "follow") {
      const leaves = this.#follows[visitor] === 1;
      this.#follows[visitor] = leaves ? 0 : 1;
      return [leaves ? { before: follow(visitor), after: undefined } : { before: undefined, after: follow(visitor) }];
    }
    const before = this.#visitor(visitor);
    const joins = this.variant === "duplicate" && this.#emails[visitor] !== SHARED;
    this.#emails[visitor] = joins ? SHARED : `renamed ${this.#serial++}`;
    return [{ before, after: this.#visitor(visitor) }];
  }

  expected(): string[] {
    const duplicates = Math.ceil(this.size / 10) + this.#emails.filter((email) => email === SHARED).length;
    const followers = this.size + this.#follows.reduce((sum, follows) => sum + follows, 0);
    return [finding("email", [SHARED], duplicates), finding("followers", [0], followers)];
  }

  #hub(): GraphNode {
    return node(0, "Hub", { visits: this.#visits });
  }

  #visitor(visitor: number): GraphNode {
    return node(1 + visitor, "Account", { email: this.#emails[visitor] as string });
  }
}

const follow = (account: number): GraphRelationship => relationship(1 + account, 1 + account, "FOLLOWS", 0);

export const create = (size: number, variant: Variant): Workload => new Skewed(size, variant);
