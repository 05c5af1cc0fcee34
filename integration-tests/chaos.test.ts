/** Kills, restarts and a pause under load, on servers of its own. `npm run chaos` is the long form. */
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { Dice } from "../tests/support/random.js";
import { SEEDED } from "../tests/support/values.js";
import { startKafka, startNeo4j } from "./fixture/index.js";
import { install } from "./support/commands.js";
import { TestDatabase } from "./support/database.js";
import { eventually } from "./support/eventually.js";
import { LOAD_POLICY, Load } from "./support/load.js";
import { shortSession, Topics } from "./support/topics.js";
import { Watch } from "./support/watch.js";

const KILLS = Number(process.env.GRAPHWARDEN_KILLS ?? 2);

it.each(KILLS > 2 ? [1, 2] : [1])(
  "keeps its promise with --shards %i",
  { timeout: 300_000 + 30_000 * KILLS },
  async (shards) => {
    const [neo4j, kafka] = await Promise.all([startNeo4j(), startKafka()]);
    const db = new TestDatabase(neo4j.uri);
    onTestFinished(async () => void (await Promise.all([db.close(), neo4j.stop(), kafka.stop()])));
    const topics = new Topics(kafka.brokers);
    await install(LOAD_POLICY, ["--no-guard", "-g", neo4j.uri]);
    const args = ["-g", neo4j.uri, "--http", "0", ...topics.args, ...shortSession({ shards, maxActionsPerMinute: 0 })];
    const watches = [new Watch(LOAD_POLICY, args), new Watch(LOAD_POLICY, args)];
    const load = new Load(db);
    onTestFinished(() => load.stop());
    const allReady = (): Promise<unknown> =>
      eventually(() =>
        Promise.all(watches.map(async (one) => expect((await one.get("/readyz")).status, one.stderr).toBe(200))),
      );
    const nextToAct = (): Promise<Watch> => {
      const before = watches.map((one) => one.all("action").length);
      return eventually(() => {
        const acting = watches.find((one, at) => one.all("action").length > (before[at] as number));
        if (!acting) throw new Error(`no process acts:\n${watches.map(({ stderr }) => stderr).join("\n")}`);
        return acting;
      });
    };

    const dice = new Dice(SEEDED.seed);
    for (let kill = 0; kill < KILLS; kill++) {
      const victim = await nextToAct();
      await sleep(dice.between(0, 30));
      await victim.stop("SIGKILL");
      watches[watches.indexOf(victim)] = new Watch(LOAD_POLICY, args);
    }
    for (const server of [neo4j, kafka]) {
      await nextToAct();
      await server.restart(() =>
        eventually(async () => {
          const answers = await Promise.all(watches.map((one) => one.get("/readyz")));
          expect(answers.map(({ status }) => status)).toContain(503);
        }),
      );
      await load.goesOn();
      await allReady();
    }
    const paused = await nextToAct();
    paused.signal("SIGSTOP");
    while ((await nextToAct()) === paused);
    paused.signal("SIGCONT");
    await load.goesOn();
    await allReady();

    await load.expectPromiseKept(topics);
    expect(await Promise.all(watches.map((one) => one.stop()))).toEqual([0, 0]);
  },
);
