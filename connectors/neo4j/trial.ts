/** APOC does not check a trigger, and a broken one would fail every commit. So each statement is tried first. */
import { GENERATED_BY, OWN_LABELS } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import type { Constraint } from "../../src/policy/model.js";
import { type Connection, codeOf, explain, firstLine } from "./connection.js";
import type { Guard } from "./guard/compile.js";
import { type Program, TRIGGER_PARAMETERS } from "./statement.js";
import type { Waiter } from "./waiting.js";

const NOTHING = Object.fromEntries(TRIGGER_PARAMETERS.map((name) => [name, /^(created|deleted)/.test(name) ? [] : {}]));
const NO_CHANGES = { ...NOTHING, nodeWrites: [], relationshipWrites: [], suspects: [] };

/** Neo4j compiles a statement again at its tenth run. */
const RUNS_TO_SETTLE = 11;

interface Plan {
  readonly operatorType: string;
  readonly children: readonly Plan[];
}

function operators({ operatorType, children }: Plan): string[] {
  return [operatorType.replace(/@.*/, ""), ...children.flatMap(operators)];
}

/** The first operator in a part's plan whose work grows with the graph. */
export async function scanIn(connection: Connection, part: string): Promise<string | undefined> {
  const session = connection.session();
  try {
    const { summary } = await session.run(`EXPLAIN WITH $tx AS tx\n${part}`, { tx: NO_CHANGES });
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
  for (const [index, { constraint, checks, judge }] of rules.entries()) {
    waiter.waiting("reading the guard's plans", index / rules.length);
    for (const part of [...checks.map(({ cypher }) => cypher), judge]) {
      waiter.signal?.throwIfAborted();
      const scan = await onTrial(connection, () => scanIn(connection, part));
      if (scan !== undefined)
        reasons.set(constraint, `Neo4j's plan for it has a ${scan}, whose cost grows with the graph`);
    }
  }
  return reasons;
}

/** In transactions that are rolled back. It leaves the parts' plans in Neo4j's cache, so that no client waits for one. */
export async function rehearse(connection: Connection, { statement, parts }: Program, waiter: Waiter): Promise<void> {
  const tryOut = (cypher: string, parameters: Record<string, unknown>): Promise<unknown> =>
    onTrial(connection, () =>
      connection.rehearse(async (run) => {
        // Neo4j keeps separate plans for transactions that have written something.
        await run(`CREATE (:${OWN_LABELS.lock})`);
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
