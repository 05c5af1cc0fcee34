/** The engine alone against db-ivm, on the Train Benchmark's six rules, as faults are injected and repaired. */
import { type Result, race } from "./contenders/process.js";
import { printTable, ratios, setting, spread, times, whole } from "./support/figures.js";

const ROUTES = setting("ROUTES", 10_000);
const SIZES = [ROUTES / 10, ROUTES];
const CONTENDERS = ["graphwarden", "db-ivm-railway"];

const entries = SIZES.flatMap((size) => CONTENDERS.map((contender) => ({ contender, workload: "railway", size })));
const results = await race(entries, setting("ROUNDS", 7), setting("TRANSACTIONS", 2000));

printTable(
  "The engine, on a railway of 127 elements a route",
  [
    "Routes",
    "graphwarden, changes/s",
    "db-ivm, changes/s",
    "Ratio",
    "graphwarden, bytes/element",
    "db-ivm, bytes/element",
  ],
  SIZES.map((size, index) => {
    const [ours, peer] = results.slice(2 * index) as [Result, Result];
    return [
      whole(size),
      spread(ours.rates, whole),
      spread(peer.rates, whole),
      spread(ratios(ours.rates, peer.rates), times),
      whole(ours.bytesPerElement),
      whole(peer.bytesPerElement),
    ];
  }),
);
