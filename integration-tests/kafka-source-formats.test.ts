/** One random history through a real broker, in every format. */
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, it } from "vitest";
import type { Change } from "../src/graph/transaction.js";
import { CHANGE_FORMATS, encodeTransaction, NotCarried, startRegistry } from "../tests/support/change-formats.js";
import { eventsOf, violationsOf } from "../tests/support/oracle.js";
import { applied, type PlainGraph } from "../tests/support/plain-graph.js";
import { constraintsOf } from "../tests/support/policy.js";
import { Dice, drawGraph, drawPolicy, drawTransaction, drawWorld } from "../tests/support/random.js";
import { SEEDED } from "../tests/support/values.js";
import { ChangeTopic, eventsIn, exported } from "./support/change-topic.js";
import { openViolations } from "./support/topics.js";

const TRANSACTIONS = 40;
const KINDS = ["key", "unique", "dependency", "cardinality", "ggd"] as const;
const registry = await startRegistry();
afterAll(() => registry.stop());

/** Every format can carry it. Two of them lose the types of dates and the like, so it has none. */
function isCarried(changes: readonly Change[]): boolean {
  const values = changes.flatMap(({ before, after }) =>
    [before, after].flatMap((state) => Object.values(state?.properties ?? {})),
  );
  const isPlain = (value: unknown): boolean => typeof value !== "object" && !/^(NaN|-?Infinity)$/.test(String(value));
  if (changes.length === 0 || !values.flat().every(isPlain)) return false;
  try {
    for (const format of ["compact-avro", "extended"] as const)
      encodeTransaction({ id: "1", changes }, format, { registry });
    return true;
  } catch (error) {
    if (error instanceof NotCarried) return false;
    throw error;
  }
}

/** Drawn again until its transactions open, update and resolve violations, and touch every kind. */
function drawHistory(dice: Dice) {
  for (;;) {
    const world = drawWorld(dice, { storable: true, ids: "numbers", size: 6 });
    if (!world.properties.every((name) => /^\w+$/.test(name))) continue;
    const policy = KINDS.flatMap((kind) =>
      drawPolicy(dice, world, { kinds: [kind] })
        .slice(0, 1)
        .map((rule) => ({ ...rule, name: kind })),
    );
    const [constraints, graph] = [constraintsOf(policy), drawGraph(dice, world)];
    const steps: { changes: readonly Change[]; events: ReturnType<typeof eventsOf> }[] = [];
    let last: PlainGraph = graph;
    for (let draw = 0; draw < 5 * TRANSACTIONS && steps.length < TRANSACTIONS; draw++) {
      const changes = drawTransaction(dice, world, last);
      if (!isCarried(changes)) continue;
      const next = applied(last, changes);
      steps.push({ changes, events: eventsOf(last, next, constraints) });
      last = next;
    }
    const met = new Set(
      steps.flatMap(({ events }) => events.flatMap(({ status, violation }) => [status, violation.constraint.kind])),
    );
    if (steps.length === TRANSACTIONS && met.size === 3 + KINDS.length)
      return { policy, graph, steps, open: violationsOf(last, constraints) };
  }
}

const { policy, graph, steps, open } = drawHistory(new Dice(SEEDED.seed));

it.for(CHANGE_FORMATS)("gives the oracle's violations and ids from %s, with redelivery and cuts", async (format) => {
  const dice = new Dice(SEEDED.seed + CHANGE_FORMATS.indexOf(format));
  const topic = await ChangeTopic.create();
  // No silence is long enough to end a transaction, so the result does not depend on the machine's speed.
  const watch = await topic.watch(policy, exported(graph), { quietMs: 600_000, schemaRegistry: { url: registry.url } });
  const encoded = steps.map(({ changes }) => topic.encode(changes, format, { registry }));
  const messages = encoded.flat();
  for (let sent = 0; sent < messages.length; await sleep(5)) {
    const from = Math.max(0, sent - dice.pick([0, 0, 1, 3, 9]));
    sent += dice.between(1, 9);
    await topic.send(messages.slice(from, sent));
  }
  // The start of one more ends the last.
  const filler = (id: string): Change => ({
    before: undefined,
    after: { kind: "node", id, labels: [], properties: {} },
  });
  await topic.send(topic.encode([filler("9001"), filler("9002")], format, { registry }).slice(0, 1));
  topic.txId--;
  await topic.handled((encoded.at(-1)?.length ?? 0) - 1);
  expect(await watch.stop(), watch.stderr).toBe(0);

  const expected = steps.flatMap(({ events }, at) =>
    events.map(({ status, violation }) => `${at + 1} ${status} ${violation.id}`),
  );
  expect(eventsIn(watch).sort()).toEqual(expected.sort());
  const counted = ({ id, count }: { id: string; count: number }): string => `${id} ${count}`;
  expect(openViolations(watch.all("violation")).map(counted).sort()).toEqual(open.map(counted).sort());
  expect(await topic.output.open()).toEqual(openViolations(watch.all("violation")));
  expect([...watch.all("gap"), ...watch.all("dead-letter")]).toEqual([]);
  expect(watch.stderr.match(/^warning: .*(topic|transaction).*/gim) ?? []).toEqual(
    format === "compact" ? [expect.stringContaining("neo4j.payload-mode")] : [],
  );
});
