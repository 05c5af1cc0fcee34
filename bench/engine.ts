/** The engine alone against db-ivm, on people and courses: changes a second and bytes an element, as the graph grows. */
import { type Result, race } from "./contenders/process.js";
import { printTable, ratios, setting, spread, times, whole } from "./support/figures.js";

const PEOPLE = setting("PEOPLE", 1_000_000);
const SIZES = [PEOPLE / 100, PEOPLE / 10, PEOPLE];
const CONTENDERS = ["graphwarden", "db-ivm-people"];
/** Few enough that the smallest graph stays near its size. */
const TRANSACTIONS = setting("TRANSACTIONS", 5000);

const entries = SIZES.flatMap((size) => CONTENDERS.map((contender) => ({ contender, workload: "people", size })));
const results = await race(entries, setting("ROUNDS", 7), TRANSACTIONS);
const pairs = SIZES.map((_, index) => results.slice(2 * index) as [Result, Result]);

printTable(
  "The engine, on people and courses",
  [
    "People",
    "graphwarden, changes/s",
    "db-ivm, changes/s",
    "Ratio",
    "graphwarden, bytes/element",
    "db-ivm, bytes/element",
  ],
  pairs.map(([ours, peer], index) => [
    whole(SIZES[index] as number),
    spread(ours.rates, whole),
    spread(peer.rates, whole),
    spread(ratios(ours.rates, peer.rates), times),
    whole(ours.bytesPerElement),
    whole(peer.bytesPerElement),
  ]),
);
const [smaller, larger] = pairs.slice(-2).map(([ours]) => ours.rates) as [number[], number[]];
console.log(`\nA change at the largest size, against a tenth of it: ${spread(ratios(smaller, larger), times)}`);
