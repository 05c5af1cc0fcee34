/**
 * Tells a live reader of the outbox from a dead one, where no Kafka group does: a newcomer calls, and a live reader
 * answers. Unlike a heartbeat, it writes nothing while nobody calls.
 */
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { OWN_LABELS } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import type { Connection } from "./connection.js";
import { despiteDeletions } from "./deletions.js";
import { PROCESS } from "./owner.js";

const LISTEN_EVERY_MS = 1000;
const ANSWER_WITHIN_MS = 2500;
const LOOK_EVERY_MS = 100;

const OWNER = `MATCH (o:${OWN_LABELS.owner} {id: 'outbox'})`;
const CALL = "_graphwardenCall";
const ANSWER = "_graphwardenAnswer";
/** The process that has stopped in good order, and so need not be called. */
const LEFT = "_graphwardenLeft";

/** This process's own earlier connections. */
const OURS = new Set<string>();

/** Throws if another process reads the outbox at this moment. */
export async function rollCall(connection: Connection, signal: AbortSignal): Promise<void> {
  const call = { token: randomUUID(), ours: [...OURS] };
  const ask = (cypher: string): Promise<unknown[]> =>
    despiteDeletions(() => connection.transaction((run) => run(`${OWNER} ${cypher} RETURN 1 AS found`, call)));
  const called = await ask(
    `WHERE NOT o.${PROCESS} IN $ours + coalesce(o.${LEFT}, '') SET o.${CALL} = coalesce(o.${CALL}, []) + $token`,
  );
  for (let waited = 0; called.length > 0 && waited < ANSWER_WITHIN_MS; waited += LOOK_EVERY_MS) {
    await sleep(LOOK_EVERY_MS);
    signal.throwIfAborted();
    if ((await ask(`WHERE $token IN o.${ANSWER}`)).length === 0) continue;
    throw new GraphwardenError(
      "another watch is reading the outbox of this database; stop it first, or give both --kafka, so that one stands by",
    );
  }
}

/** Answers until the function that it returns is called, which says that the process has left. */
export function answerRollCalls(connection: Connection, process: string): () => Promise<void> {
  OURS.clear();
  OURS.add(process);
  const mine = `${OWNER} WHERE o.${PROCESS} = $process`;
  // A lost connection is for the pipeline to notice.
  const attempt = (cypher: string): Promise<unknown[]> => connection.run(cypher, { process }).catch(() => []);
  let isListening = false;
  const timer = setInterval(async () => {
    if (isListening) return;
    isListening = true;
    await attempt(`${mine} AND o.${CALL} IS NOT NULL SET o.${ANSWER} = o.${CALL} REMOVE o.${CALL}`);
    isListening = false;
  }, LISTEN_EVERY_MS).unref();
  return async () => {
    clearInterval(timer);
    await attempt(`${mine} SET o.${LEFT} = $process`);
  };
}
