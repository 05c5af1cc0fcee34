import { lastValueFrom } from "rxjs";
import { EmbeddedGraph } from "../../graph/embedded-graph.js";
import type { Transaction } from "../../graph/transaction.js";
import { EmbeddedDatabase } from "../../pipeline/embedded.js";
import { watch } from "../../pipeline/watch.js";
import { describeConstraint } from "../../policy/describe.js";
import { loadPolicy } from "../../policy/load.js";
import { DEMO_GRAPH, DEMO_POLICY, DEMO_SCENES } from "../demo-story.js";
import { openOutput } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

/** Runs the real pipeline on the embedded graph. Only the narration is scripted. */
export async function run(flags: Flags, terminal: Terminal): Promise<number> {
  const { format } = await Settings.of(flags);
  const { bold, dim } = terminal.colors;
  const narrate = (text: string): Promise<void> => terminal.print(format === "text" ? `${text}\n` : "");
  const { constraints } = loadPolicy([{ file: "demo", text: DEMO_POLICY }]);
  const graph = new EmbeddedGraph();
  for (const element of DEMO_GRAPH) graph.put(element);

  await narrate(bold("A school's graph, and five rules:"));
  for (const constraint of constraints) {
    await narrate(
      `  ${constraint.name} ${dim(`(${constraint.kind}, ${constraint.action})`)}\n    ${describeConstraint(constraint)}`,
    );
  }
  await narrate("");
  async function* requests(): AsyncGenerator<Transaction[]> {
    for (const [index, { narration, changes }] of DEMO_SCENES.entries()) {
      await narrate(`\n${bold(`${index + 1}. ${narration}`)}`);
      yield [{ id: String(index + 1), changes }];
    }
  }
  const database = new EmbeddedDatabase(graph, { requests: requests() });
  const output = openOutput(terminal, format, { constraints, limit: 0, isWatch: true });
  const { signal } = new AbortController();
  await lastValueFrom(watch({ constraints, source: database, store: database, output, withEvidence: true, signal }));
  await narrate(`\nNext, your own graph: ${bold("graphwarden check -p policy.yaml -g neo4j://localhost:7687")}`);
  return 0;
}
