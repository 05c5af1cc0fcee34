/** The other end of `startRunner`. */
import { bytesHeld } from "../support/memory.js";
import { checkFindings, parsedTransactions, type Workload } from "../workloads/workload.js";
import type { Contender } from "./contender.js";
import type { Entry } from "./process.js";

/** Drawn and parsed outside the clock, about as many as one read of a source gives. */
const TRANSACTIONS_A_LOT = 50;

const entry: Entry = JSON.parse(process.argv[2] as string);
const workload: Workload = (await import(`../workloads/${entry.workload}.js`)).create(entry.size, entry.variant);
const { start } = await import(`./${entry.contender}.js`);
let elements = 0;
for (const _ of workload.elements()) elements++;
const bytesBefore = bytesHeld();
const contender: Contender = start(workload);
process.send?.({ bytesPerElement: (bytesHeld() - bytesBefore) / elements });

function round(transactions: number): number {
  let [changes, milliseconds] = [0, 0];
  for (let left = transactions; left > 0; left -= TRANSACTIONS_A_LOT) {
    const lot = parsedTransactions(workload, Math.min(left, TRANSACTIONS_A_LOT));
    const began = performance.now();
    for (const transaction of lot) contender.apply(transaction);
    milliseconds += performance.now() - began;
    for (const transaction of lot) changes += transaction.length;
  }
  return (1000 * changes) / milliseconds;
}

process.on("message", (question: number | "finish") => {
  if (question !== "finish") return void process.send?.(round(question));
  checkFindings(entry.contender, contender.findings(), workload.expected());
  process.send?.("checked", () => process.disconnect());
});
