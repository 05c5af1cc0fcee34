import { setTimeout as sleep } from "node:timers/promises";
import { lastValueFrom } from "rxjs";
import { browserQuery } from "../../../connectors/neo4j/snippets.js";
import { EmbeddedGraph } from "../../graph/embedded-graph.js";
import type { Transaction } from "../../graph/transaction.js";
import { Crew, LEAD } from "../../pipeline/crew.js";
import { EmbeddedDatabase } from "../../pipeline/embedded.js";
import type { RecordSink } from "../../pipeline/records.js";
import { summaryOf } from "../../pipeline/transcript.js";
import { follow } from "../../pipeline/watch.js";
import { describeConstraint } from "../../policy/describe.js";
import { loadPolicy } from "../../policy/load.js";
import { DEMO_GRAPH, DEMO_POLICY, DEMO_SCENES } from "../demo-story.js";
import { demoTraffic } from "../demo-traffic.js";
import { openMonitor } from "../monitor.js";
import { openOutput } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import { stopSignal } from "../stop-signal.js";
import type { Terminal } from "../terminal.js";

const TRAFFIC_PAUSE_MS = 600;

/** Runs the real pipeline on the embedded graph. Only the narration and the clients are scripted. */
export async function run(flags: Flags, terminal: Terminal): Promise<number> {
  const settings = await Settings.of(flags);
  const { bold, dim } = terminal.colors;
  const narrate = (text: string): Promise<void> => terminal.print(settings.format === "text" ? `${text}\n` : "");
  const { constraints } = loadPolicy([{ file: "demo", text: DEMO_POLICY }]);
  const graph = new EmbeddedGraph();
  for (const element of DEMO_GRAPH) graph.put(element);
  const crew = Object.assign(new Crew(), { constraints });
  const post = Object.assign(crew.take(LEAD), { isReady: true });
  const monitor =
    flags.http === undefined
      ? undefined
      : await openMonitor(settings, terminal, crew, {
          source: "The demo's school, with sample traffic",
          queryFor: browserQuery,
        });
  const signal = stopSignal();
  let isTold = false;

  await narrate(bold("A school's graph, and five rules:"));
  for (const constraint of constraints) {
    await narrate(
      `  ${constraint.name} ${dim(`(${constraint.kind}, ${constraint.action})`)}\n    ${describeConstraint(constraint)}`,
    );
  }
  await narrate("");
  async function* requests(): AsyncGenerator<Transaction[]> {
    let count = 0;
    for (const { narration, changes } of DEMO_SCENES) {
      await narrate(`\n${bold(`${++count}. ${narration}`)}`);
      yield [{ id: String(count), changes }];
    }
    if (!monitor) return;
    await narrate(`\nThe school goes on. Watch it at ${bold(monitor.url)}, and end it with Ctrl-C.`);
    isTold = true;
    for (const changes of demoTraffic(graph)) {
      yield [{ id: String(++count), at: new Date().toISOString(), changes }];
      await sleep(TRAFFIC_PAUSE_MS);
    }
  }
  const database = new EmbeddedDatabase(graph, { requests: requests() });
  const printed = openOutput(terminal, settings.format, { constraints, limit: 0, isWatch: true });
  const output: RecordSink = {
    async publish(records) {
      crew.onRecords?.(records);
      if (!isTold || settings.format === "jsonl") await printed.publish(records);
    },
  };
  const { transcript, vitals } = post;
  const options = { constraints, source: database, store: database, output, transcript, vitals, signal };
  await lastValueFrom(follow({ ...options, withEvidence: true, stopwatch: crew.stopwatch }), {
    defaultValue: undefined,
  });
  monitor?.close();
  await printed.publish([summaryOf([transcript], constraints)]);
  await narrate(`\nNext, your own graph: ${bold("graphwarden check -p policy.yaml -g neo4j://localhost:7687")}`);
  return 0;
}
