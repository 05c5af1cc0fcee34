/** How much of a single process's state each of four shards holds, on people and courses. Heap and buffers are counted. */
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { Engine } from "../dist/src/engine/engine.js";
import { Share } from "../dist/src/pipeline/shards/share.js";
import { loadPolicy } from "../dist/src/policy/load.js";
import { policyText } from "../tests/support/policy.js";
import { printTable, setting, whole } from "./support/figures.js";
import { bytesHeld } from "./support/memory.js";
import { People } from "./workloads/people.js";
import { checkFindings, findingOf, parsedElements } from "./workloads/workload.js";

const PEOPLE = setting("PEOPLE", 400_000);
const SHARDS = 4;

setFlagsFromString("--expose-gc");
globalThis.gc = runInNewContext("gc");

const workload = new People(PEOPLE);
for (let count = 0; count < 2000; count++) workload.next();
const { constraints } = loadPolicy([{ file: "policy.json", text: policyText(workload.policy) }]);

function measure(share: Share | undefined): { bytes: number; findings: string[] } {
  const before = bytesHeld();
  const engine = new Engine(share?.constraints ?? constraints);
  for (const lot of parsedElements(workload)) {
    const changes = lot.map((after) => ({ before: undefined, after }));
    engine.loadChanges(share?.loads(changes) ?? changes);
  }
  engine.start();
  return { bytes: bytesHeld() - before, findings: Array.from(engine.violations(), findingOf) };
}

const single = measure(undefined);
const shards = Array.from({ length: SHARDS }, (_, shard) => measure(new Share(constraints, shard, SHARDS)));
checkFindings("one process", single.findings, workload.expected());
checkFindings(
  "the shards",
  shards.flatMap(({ findings }) => findings),
  workload.expected(),
);
printTable(
  `State, for ${whole(PEOPLE)} people`,
  ["Holder", "MiB", "Of one process"],
  [single, ...shards].map(({ bytes }, at) => [
    at === 0 ? "One process" : `Shard ${at - 1} of ${SHARDS}`,
    whole(bytes / 2 ** 20),
    `${whole((100 * bytes) / single.bytes)} %`,
  ]),
);
