/** APOC does not check a trigger, and a broken one would fail every commit. So each statement is tried first. */
import { GENERATED_BY, OWN_LABELS } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import type { Constraint } from "../../src/policy/model.js";
import { type Connection, codeOf, explain, firstLine } from "./connection.js";
import type { Guard } from "./guard/compile.js";
import { type Program, TRIGGER_PARAMETERS, triggerProgram } from "./statement.js";
import type { Waiter } from "./waiting.js";

const NOTHING = Object.fromEntries(TRIGGER_PARAMETERS.map((name) => [name, /^(created|deleted)/.test(name) ? [] : {}]));
const NO_CHANGES = { ...NOTHING, nodeWrites: [], relationshipWrites: [], suspects: [] };

/** Neo4j compiles a statement again at its tenth run. */
const RUNS_TO_SETTLE = 11;

/** Neo4j keeps separate plans for transactions that have written something. */
const A_WRITE = `CREATE (:${OWN_LABELS.lock})`;

interface Plan {
  readonly operatorType: string;
  readonly children: readonly Plan[];
}

function operators({ operatorType, children }: Plan): string[] {
  return [operatorType.replace(/@.*/, ""), ...children.flatMap(operators)];
}

/**
 * The first operator in a part's plan whose work grows with the graph. Neo4j does not show the plan of a subquery
 * inside a CASE, so those rely on the compiler, which starts each from a bound element or an index hint.
 */
export async function scanIn(connection: Connection, part: string): Promise<string | undefined> {
  const session = connection.session();
  try {
    // In APOC's very words and after a write, so that the trigger finds this plan in Neo4j's cache.
    const transaction = await session.beginTransaction();
    await transaction.run(A_WRITE);
    const { summary } = await transaction.run(`EXPLAIN  WITH  $\`tx\` as \`tx\` ${part}`, { tx: NO_CHANGES });
    return operators(summary.plan as Plan).find((operator) => operator.includes("Scan"));
  } finally {
    await session.close();
  }
}

/** The guarded constraints for which Neo4j would scan, with the reason to give. */
export async function scanningRules(
  connection: Connection,
  { rules }: Guard,
  waiter: Waiter,
): Promise<Map<Constraint, string>> {
  const reasons = new Map<Constraint, string>();
  const { parts, owners } = triggerProgram(rules, undefined);
  for (const [index, part] of parts.entries()) {
    const constraint = rules.find((rule) => rule.constraint.name === owners[index])?.constraint;
    if (!constraint) continue;
    waiter.waiting("reading the guard's plans", index / parts.length);
    waiter.signal?.throwIfAborted();
    const scan = await onTrial(connection, () => scanIn(connection, part));
    if (scan !== undefined)
      reasons.set(constraint, `Neo4j's plan for it has a ${scan}, whose cost grows with the graph`);
  }
  return reasons;
}

/** In transactions that are rolled back. It leaves the parts' plans in Neo4j's cache, so that no client waits for one. */
export async function rehearse(connection: Connection, { statement, parts }: Program, waiter: Waiter): Promise<void> {
  const tryOut = (cypher: string, parameters: Record<string, unknown>): Promise<unknown> =>
    onTrial(connection, () =>
      connection.rehearse(async (run) => {
        await run(A_WRITE);
        return run(`${cypher} YIELD value RETURN count(*)`, parameters);
      }),
    );
  for (const [index, part] of parts.entries()) {
    waiter.waiting("trying the trigger", index / parts.length);
    waiter.signal?.throwIfAborted();
    await tryOut(`UNWIND range(1, ${RUNS_TO_SETTLE}) AS run CALL apoc.cypher.doIt($part, {tx: $tx})`, {
      part,
      tx: NO_CHANGES,
    });
  }
  await tryOut(
    `CREATE (n {${GENERATED_BY}: [1]}) WITH n, $nothing AS nothing
     CALL apoc.cypher.doIt($statement, nothing {.*, createdNodes: [n]})`,
    { statement, nothing: NOTHING },
  ).catch((error: unknown) => {
    // A rule about every node may well refuse this one, which shows that the guard works.
    if (!/graphwarden: constraint .* violated: /.test(firstLine(error))) throw error;
  });
}

async function onTrial<Result>(connection: Connection, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    const isSetup = /Security\.|Unavailable|Expired|sandboxed|no procedure with|Unknown function/;
    if (isSetup.test(`${codeOf(error)} ${firstLine(error)}`)) throw explain(error, connection.address);
    throw new GraphwardenError(
      `the trigger failed its trial, so it was not installed; it needs Neo4j 5.26 or newer. Neo4j said: ${firstLine(error)}`,
      { cause: error },
    );
  }
}
