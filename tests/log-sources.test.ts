/** `watch` on a log of change records, with the log and the database in memory. */
import { lastValueFrom } from "rxjs";
import { describe, expect, it } from "vitest";
import { Temporal } from "../src/graph/values.js";
import { EmbeddedDatabase } from "../src/pipeline/embedded.js";
import { LiveSource } from "../src/pipeline/log/live-source.js";
import { MirrorSource } from "../src/pipeline/log/mirror-source.js";
import type { OutputRecord } from "../src/pipeline/records.js";
import { watch } from "../src/pipeline/watch.js";
import { drop, loaded, put } from "./support/enforce.js";
import { embeddedOf, LoggedDatabase, type LogOptions } from "./support/logged-database.js";
import { eventsOf, offencesOf, violationsOf } from "./support/oracle.js";
import { applied, changesBetween, node, type PlainGraph, relationship } from "./support/plain-graph.js";
import type { Rule } from "./support/policy.js";
import { Dice, drawScenario } from "./support/random.js";
import { shapeOf } from "./support/shape.js";
import { SEEDED } from "./support/values.js";

const RUNS = Number(process.env.GRAPHWARDEN_RUNS ?? 15);
const UNIQUE: Rule = { name: "email", kind: "unique", labels: "User", properties: "email" };
const REJECT: Rule[] = [{ ...UNIQUE, action: "reject" }];
const user = (id: number, email: unknown, more = {}) => node(id, "User", { email: email as string, ...more });
const GARBAGE = { type: "dead-letter", message: "not JSON" } as const;

/** Each step runs when `watch` has nothing left to do. With `exported`, that is its graph, and not the database. */
async function run(policy: readonly Rule[], database: LoggedDatabase, steps: (() => unknown)[], exported?: PlainGraph) {
  const constraints = loaded(policy);
  const [records, warnings] = [[] as OutputRecord[], [] as string[]];
  const common = {
    changeLog: database.log,
    enforced: constraints.filter(({ action }) => action !== "flag").map(({ fingerprint }) => fingerprint),
    log: { info() {}, warn: (text: string) => void warnings.push(text) },
  };
  const graph = exported && embeddedOf(exported);
  const live = {
    snapshot: database.snapshot,
    settle: async () => database.clock,
    guarded: async () => undefined,
    tidy: async () => {},
  };
  const source = graph ? new MirrorSource({ ...common, graph }) : new LiveSource({ ...common, ...live });
  let [idleTurns, published] = [0, 0];
  source.wait = async () => {
    // A silence takes a turn to end a transaction, and a mirror hands over one a turn.
    if (published !== records.length) [idleTurns, published] = [0, records.length];
    if (++idleTurns < (graph ? 60 : 3)) return true;
    idleTurns = 0;
    const step = steps.shift();
    step?.();
    return step !== undefined;
  };
  await lastValueFrom(
    watch({
      constraints,
      source,
      ...(graph ? { store: new EmbeddedDatabase(graph), onlyPlans: true } : { store: database }),
      stillStand: database.options.lags && !graph ? async () => true : undefined,
      output: { publish: async (lot) => void records.push(...lot) },
      signal: new AbortController().signal,
    }),
  );
  const violations = records.filter((record) => record.type === "violation");
  const latest = [...new Map(violations.map((record) => [record.id, record])).values()];
  return {
    warnings,
    events: violations.flatMap(({ tx, status, id }) => (tx ? [`${tx.id} ${status} ${id}`] : [])),
    open: latest.flatMap(({ status, id, count }) => (status === "resolved" ? [] : [`${id} ${count}`])).sort(),
    outcomes: records.flatMap((record) => (record.type === "action" ? [record.outcome] : [])),
    notices: records.flatMap((record) => (record.type === "gap" || record.type === "dead-letter" ? [record.type] : [])),
  };
}

const openIn = (graph: PlainGraph, policy: readonly Rule[]): string[] =>
  violationsOf(graph, loaded(policy))
    .map(({ id, count }) => `${id} ${count}`)
    .sort();

const LOGS: Record<string, LogOptions> = {
  "CDC, FULL": {},
  "CDC, DIFF": { isPartial: true },
  "a topic": { lags: true },
  "a topic, DIFF": { lags: true, isPartial: true },
  "a topic that counts its records": { lags: true, isCounted: true },
};

describe.each(Object.entries(LOGS))("on %s", (_, options) => {
  function* histories(actions: ("flag" | "reject")[] = ["flag"]) {
    for (let seed = SEEDED.seed; seed < SEEDED.seed + RUNS; seed++) {
      const dice = new Dice(seed);
      const { policy, graph, transactions } = drawScenario(dice, { actions, size: 2 + (seed % 4) });
      const database = new LoggedDatabase(graph, { ...options, pageSize: dice.pick([1, 3, 1000]) });
      const expected: string[] = [];
      const pending = [...transactions];
      const commitNext = (): void => {
        const [before, changes = []] = [database.graph, pending.shift()];
        const id = database.commit((now) => applied(now, changes));
        const events = eventsOf(before, database.graph, loaded(policy));
        expected.push(...events.map(({ status, violation }) => `${id} ${status} ${violation.id}`));
      };
      yield { note: `GRAPHWARDEN_SEED=${seed}`, dice, policy, graph, database, expected, pending, commitNext };
    }
  }

  it("judges each transaction once: those before the start, during the snapshot and after", async () => {
    for (const { note, dice, policy, database, expected, pending, commitNext } of histories()) {
      database.saved.push({ position: 0 });
      const commitAndDeliver = (): void => {
        commitNext();
        database.deliver();
        const back = dice.pick([0, 0, 1, 2, 7]);
        if (options.lags && back > 0) database.entries.push(...database.entries.slice(-back));
      };
      dice.times(0, 2, commitAndDeliver);
      database.duringSnapshot = () => dice.chance(0.2) && commitAndDeliver();
      const { events, open, notices } = await run(
        policy,
        database,
        pending.map(() => commitAndDeliver),
      );
      expect({ events: events.sort(), notices }, note).toEqual({ events: expected.sort(), notices: [] });
      expect(open, note).toEqual(openIn(database.graph, policy));
    }
  });

  it("undoes each offender, and nothing else", async () => {
    let undone = 0;
    for (const { note, policy, database, pending } of histories(["reject"])) {
      let right = database.graph;
      const steps = pending.flatMap((changes) => [
        () => {
          const edited = applied(right, changes);
          // Drawn for a history without undos, it may no longer fit.
          if ("refusal" in embeddedOf(right).commit(changesBetween(right, edited))) return;
          database.commit(() => edited);
          if (offencesOf(right, database.graph, loaded(policy)).length > 0) undone++;
          else right = database.graph;
          database.deliver();
        },
        () => {
          expect(shapeOf(database.graph), note).toEqual(shapeOf(right));
          right = database.graph;
          database.deliver();
        },
      ]);
      const { open, notices } = await run(policy, database, steps);
      expect({ open, notices }, note).toEqual({ open: openIn(database.graph, policy), notices: [] });
    }
    expect(undone).toBeGreaterThan(RUNS / 2);
  });

  if (!options.lags) return;

  it("ends right however late and in whatever pieces the records come", async () => {
    for (const { note, dice, policy, database, pending, commitNext } of histories()) {
      const trickle = (): void => {
        commitNext();
        database.deliver(dice.pick([0, 1, 2, 5]));
      };
      dice.times(0, 2, trickle);
      database.duringSnapshot = () => dice.chance(0.2) && trickle();
      const { open } = await run(policy, database, [...pending.map(() => trickle), () => database.deliver()]);
      expect(open, note).toEqual(openIn(database.graph, policy));
    }
  });

  it("gives the same from an export taken at any time, and repeats nothing after a restart", async () => {
    for (const { note, dice, policy, database, expected, pending, commitNext } of histories()) {
      const step = (): void => {
        commitNext();
        database.deliver();
      };
      dice.times(0, 2, step);
      const exported = database.graph;
      const first = await run(policy, database, [step], exported);
      step();
      const second = await run(
        policy,
        database,
        pending.map(() => step),
        exported,
      );
      expect([...first.events, ...second.events].sort(), note).toEqual(expected.sort());
      expect(second.open, note).toEqual(openIn(database.graph, policy));
    }
  });
});

describe("a topic beside a database", () => {
  const setUp = (graph: PlainGraph, more: LogOptions = {}) => new LoggedDatabase(graph, { lags: true, ...more });

  it("does not undo the first half of a swap, which a silence has cut off", async () => {
    const database = setUp([user(1, "a"), user(2, "b")]);
    const swap = () => database.commit(put(user(1, "b"), user(2, "a")));
    const { outcomes, open } = await run(REJECT, database, [swap, () => database.deliver(1), () => database.deliver()]);
    expect({ outcomes, open }).toEqual({ outcomes: ["planned", "conflict"], open: [] });
    expect(database.graph).toEqual([user(1, "b"), user(2, "a")]);
  });

  it("only flags the rest of a transaction that a silence has cut, and one with a record missing", async () => {
    const database = setUp([user(1, "a")]);
    const steps = [
      () => database.commit(put(user(2, "b"), user(3, "a"))),
      () => database.deliver(1),
      () => database.deliver(),
      () => database.commit(put(node(4, "Other"), user(5, "b"))),
      () => database.underWay.shift() && database.deliver(),
    ];
    const { outcomes, open, warnings } = await run(REJECT, database, steps);
    expect({ outcomes, open: open.length }).toEqual({ outcomes: [], open: 2 });
    expect(warnings).toEqual([expect.stringContaining("incomplete or in pieces")]);
  });

  it("keeps a duplicate whose original was deleted in a transaction that has not arrived", async () => {
    const database = setUp([user(1, "a")]);
    const steps = [
      () => [database.commit(put(user(2, "a"))), database.commit(drop(user(1, "a")))],
      () => database.deliver(1),
    ];
    expect((await run(REJECT, database, steps)).outcomes).toEqual(["planned", "conflict"]);
    expect(database.graph).toEqual([user(2, "a")]);
  });

  it("does not blame a client for a value that an undo brought back after its commit", async () => {
    const database = setUp([user(1, "a"), user(2, "b")]);
    const steps = [
      () => [database.commit(put(user(2, "a"))), database.commit(put(user(3, "b")))],
      () => database.deliver(1),
      () => database.deliver(),
    ];
    const { outcomes, open } = await run(REJECT, database, steps);
    expect({ outcomes, open: open.length }).toEqual({ outcomes: ["planned", "applied"], open: 1 });
    expect(database.graph).toContainEqual(user(3, "b"));
  });

  it("never saves a position inside a transaction", async () => {
    const database = setUp([], { pageSize: 2 });
    const steps = [0, 1, 2].flatMap((n) => [
      () => database.commit(put(...[1, 2, 3].map((k) => user(3 * n + k, `${n}${k}`)))),
      () => database.deliver(2),
      () => database.deliver(),
    ]);
    await run([UNIQUE], database, steps);
    expect([...new Set(database.saved.map(({ position }) => position))]).toEqual([0, 3, 6]);
  });

  it("only flags where types are lost, and stops where a constrained value needs its type", async () => {
    const database = setUp([user(1, "a")], { hasLostTypes: true });
    const twin = () => [database.commit(put(user(database.clock + 2, "a"))), database.deliver()];
    const { outcomes, open, warnings } = await run(REJECT, database, [twin]);
    expect({ outcomes, open: open.length }).toEqual({ outcomes: [], open: 1 });
    expect(warnings).toEqual([expect.stringContaining("neo4j.payload-mode")]);
    database.commit(put(user(9, new Temporal("Date", 20_000, 0, 0, undefined))));
    await expect(run(REJECT, database, [twin])).rejects.toThrow(/"email".*neo4j.payload-mode/);
  });
});

describe("a log beside a database", () => {
  it("undoes what committed while watch was down, but only under a rule that was in force then", async () => {
    const database = new LoggedDatabase([user(1, "a")]);
    await run([UNIQUE], database, []);
    database.commit(put(user(2, "a")));
    expect((await run(REJECT, database, [])).outcomes).toEqual([]);
    database.commit(put(user(3, "a")));
    expect((await run(REJECT, database, [])).outcomes).toEqual(["planned", "applied"]);
    expect(database.graph).toEqual([user(1, "a"), user(2, "a")]);
  });

  it("announces pruned history, at the start or later, and reads the graph afresh", async () => {
    const database = new LoggedDatabase([user(1, "a")]);
    const missed = (id: number) => () => {
      database.commit(put(user(id, "a")));
      database.earliest = database.entries.length;
    };
    await run(REJECT, database, []);
    missed(2)();
    const { notices, open, outcomes } = await run(REJECT, database, [missed(3)]);
    expect({ notices, open, outcomes }).toEqual({
      notices: ["gap", "gap"],
      open: openIn(database.graph, REJECT),
      outcomes: [],
    });
  });

  it("dead-letters each unreadable record once, rescans, and judges what follows the last", async () => {
    const database = new LoggedDatabase([user(1, "a"), user(2, "b")]);
    const spoil = (id: number): void => {
      database.commit(put(user(id, "a")));
      database.entries.splice(-1, 1, GARBAGE);
    };
    const { notices, open, outcomes } = await run(REJECT, database, [
      () => [spoil(3), spoil(4), spoil(5), database.commit(put(user(6, "b")))],
    ]);
    expect(notices.filter((type) => type === "dead-letter")).toHaveLength(3);
    expect({ open, outcomes }).toEqual({ open: openIn(database.graph, REJECT), outcomes: ["planned", "applied"] });
    expect(database.graph).toHaveLength(5);
  });

  it("follows a change to DIFF, with the properties of a node that gets its label only then", async () => {
    const database = new LoggedDatabase([user(1, "a"), node(2, "Guest", { email: "a", note: "kept" })]);
    const relabel = (): void => {
      database.options = { isPartial: true };
      database.commit(put(user(2, "a", { note: "kept" })));
    };
    const { notices, outcomes } = await run(REJECT, database, [relabel]);
    expect({ notices, outcomes }).toEqual({ notices: [], outcomes: ["planned", "applied"] });
    expect(database.graph).toEqual([user(1, "a"), node(2, "Guest", { email: "a", note: "kept" })]);
  });
});

describe("a topic beside an export", () => {
  it("plans each action and writes nothing, until a record is unreadable", async () => {
    const database = new LoggedDatabase([user(1, "a")], { lags: true });
    const twin = (id: number) => () => [database.commit(put(user(id, "a"))), database.deliver()];
    const steps = [twin(2), twin(3), () => database.entries.push(GARBAGE), twin(4)];
    const { outcomes, notices, open } = await run(REJECT, database, steps, database.graph);
    expect({ outcomes, notices }).toEqual({ outcomes: ["planned", "planned"], notices: ["dead-letter", "gap"] });
    expect(open).toEqual(openIn(database.graph, REJECT));
  });

  it("warns of an export that is older than the topic's first record", async () => {
    const database = new LoggedDatabase([user(1, "b")], { lags: true });
    database.commit(put(user(1, "c")));
    database.deliver();
    const { warnings } = await run([UNIQUE], database, [], [user(1, "a")]);
    expect(warnings).toEqual([expect.stringMatching(/node 1 in a state that the topic never shows/)]);
  });

  it("winds a newer export back though the record of a relationship is unreadable", async () => {
    const database = new LoggedDatabase([user(1, "a")], { lags: true });
    database.commit(put(user(2, "a")));
    database.commit(put(relationship(1, 1, "KNOWS", 2)));
    database.deliver(1);
    database.entries.push(GARBAGE);
    const policy: Rule[] = [UNIQUE, { name: "alone", kind: "cardinality", path: "(u:User)-[:KNOWS]->(:User)", max: 0 }];
    const { open, notices } = await run(policy, database, [], database.graph);
    expect({ open, notices }).toEqual({ open: openIn(database.graph, policy), notices: ["dead-letter", "gap"] });
  });

  it("warns that an export's dates are text", async () => {
    const database = new LoggedDatabase([], { lags: true });
    const dated = () => [database.commit(put(user(2, new Temporal("Date", 0, 0, 0, undefined)))), database.deliver()];
    const { warnings } = await run([UNIQUE], database, [dated], [user(1, "1970-01-01")]);
    expect(warnings).toEqual([expect.stringMatching(/"email" holds dates/)]);
  });
});
