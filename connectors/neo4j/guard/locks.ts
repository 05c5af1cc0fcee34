/**
 * What makes racing writers take turns. Every transaction takes its locks in one order: nodes by id,
 * then each constraint's gate or values, in the order of the constraints' names.
 */
import { hash } from "node:crypto";
import { OWN_LABELS } from "../../../src/graph/elements.js";
import type { Constraint } from "../../../src/policy/model.js";
import { digest } from "../compiler/values.js";
import { anyOf, block, lines, text, texts } from "../cypher.js";
import { LOST_LOCK } from "../refusal.js";
import { created, deleted, writes } from "./changes.js";
import { NO_SUSPECTS } from "./rule.js";

const LOCK = OWN_LABELS.lock;
const LOCKING_PROPERTY = "_graphwardenLock";
/** Neo4j's default. Where the guess is wrong, the price is a needless lock or a deadlock, never a violation. */
const SPARSE_DEGREE_MAX = 50;
export const GATE_PREFIX = "gate-";

/** By name, so that an old and a new version of the trigger meet at the same locks. */
function lockName({ name }: Constraint): string {
  return hash("sha256", name, "hex").slice(0, 16);
}

export function gateId(constraint: Constraint): string {
  return GATE_PREFIX + lockName(constraint);
}

/** A node for the whole constraint. It comes back by itself after a client has deleted everything. */
export function gate(constraint: Constraint, mode: "shared" | "exclusive"): string {
  return lines(
    `MERGE (gate:${LOCK} {id: '${gateId(constraint)}'})`,
    `WITH * CALL apoc.lock.${mode === "shared" ? "read." : ""}nodes([gate])`,
    // A lock on a gate that was deleted or overwritten while we waited keeps nobody out.
    `WITH * WHERE CASE WHEN properties(gate).id = '${gateId(constraint)}' THEN true ELSE apoc.util.validatePredicate(true, ${text(LOST_LOCK)}, []) END`,
  );
}

/**
 * Locks the tuple `values` for each `variable` in `list`. The lock is that of a uniqueness constraint on a node
 * which is deleted at once: it lasts until the commit, and nothing is stored.
 */
export function valueLocks(constraint: Constraint, list: string, variable: string, values: readonly string[]): string {
  return block(
    "CALL (*)",
    `UNWIND ${list} AS ${variable}`,
    `WITH DISTINCT ${digest([`'${lockName(constraint)}'`, ...values])} AS id ORDER BY id`,
    `CREATE (lock:${LOCK} {id: id}) DELETE lock`,
  );
}

/** Relationships of these types (of any, if there are none) are checked under a lock on this end. */
export interface LockedEnd {
  readonly types: readonly string[];
  /** Undefined where the gate does the locking. */
  readonly end: "start" | "end" | undefined;
}

/**
 * Locks the ends that checks ask for, and with them the sparse ends: the commit would lock those anyway,
 * but after the gates, and so could deadlock with a writer who holds one and waits at a gate.
 */
export function nodeLocks(ends: readonly LockedEnd[]): string {
  const isOf = (some: readonly LockedEnd[]): string => {
    if (some.some(({ types }) => types.length === 0)) return "true";
    const types = [...new Set(some.flatMap((one) => one.types))];
    return types.length === 0 ? "false" : `type(r) IN ${texts(types)}`;
  };
  const side = (end: "start" | "end"): string => `[${end}Node(r), ${isOf(ends.filter((one) => one.end === end))}]`;
  const isOld = `NOT ${anyOf([`side[0] IN ${created("node")}`, `side[0] IN ${deleted("node")}`])}`;
  return lines(
    `UNWIND [r IN ${created("relationship")} + ${deleted("relationship")} + [w IN ${writes("relationship")} | w.relationship]`,
    `  WHERE ${isOf(ends)}] AS r`,
    `UNWIND [side IN [${side("start")}, ${side("end")}]`,
    `  WHERE ${isOld}] AS side`,
    `WITH side[0] AS node, side[1] AS isAsked WHERE isAsked OR COUNT { (node)--() } <= ${SPARSE_DEGREE_MAX}`,
    "WITH DISTINCT node ORDER BY node",
    // Not apoc.lock.nodes: it also wants a lock that all who link to the node share, so any two would deadlock.
    // So does SET, unless a MATCH has shown that its target is a node.
    `MATCH (node) SET node.${LOCKING_PROPERTY} = true REMOVE node.${LOCKING_PROPERTY}`,
    NO_SUSPECTS,
  );
}
