/** Neo4j reads take no locks, so a statement can meet an element in the moment that a client deletes it. */
import { GraphwardenError } from "../../src/graph/errors.js";
import { codeOf } from "./connection.js";

/** Each failure needs a deletion of its own, and this many in a row mean that something else is wrong. */
const ATTEMPTS_MAX = 50;

/** For where Neo4j does not fail the statement, and gives an element with no properties instead. */
export class Vanished extends GraphwardenError {}

/** Repeats `work` until no deletion gets in its way. */
export async function despiteDeletions<Result>(work: () => Promise<Result>): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      const hasVanished = error instanceof Vanished || codeOf(error).endsWith("EntityNotFound");
      if (!hasVanished || attempt === ATTEMPTS_MAX) throw error;
    }
  }
}
