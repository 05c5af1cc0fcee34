/** Whether a change costs more beside a supernode, in a huge group, or under many rules that it does not concern. */
import { type Result, race } from "./contenders/process.js";
import { printTable, ratios, setting, spread, times, whole } from "./support/figures.js";
import type { Variant } from "./workloads/skewed.js";

const LARGE = setting("FOLLOWERS", 1_000_000);
const SMALL = LARGE / 100;

type Side = [size: number, variant: Variant];
const beside = (variant: Variant): [Side, Side] => [
  [SMALL, variant],
  [LARGE, variant],
];
const degrees = `${whole(SMALL)} and ${whole(LARGE)} relationships`;
const COMPARISONS: [change: string, compared: string, sides: [Side, Side]][] = [
  ["A relationship of the hub comes or goes", degrees, beside("follow")],
  ["A property of the hub changes", degrees, beside("hub")],
  ["A duplicate comes or goes", `groups of ${whole(SMALL / 10)} and ${whole(LARGE / 10)}`, beside("duplicate")],
  [
    "An email changes",
    "4 and 204 rules",
    [
      [SMALL, "rename-under-few-rules"],
      [SMALL, "rename"],
    ],
  ],
];

const rows: string[][] = [];
for (const [change, compared, sides] of COMPARISONS) {
  const entries = sides.map(([size, variant]) => ({ contender: "graphwarden", workload: "skewed", size, variant }));
  const [plain, skewed] = (await race(entries, setting("ROUNDS", 7), 30_000)) as [Result, Result];
  rows.push([change, compared, spread(skewed.rates, whole), spread(ratios(plain.rates, skewed.rates), times)]);
}
printTable(
  "Skew",
  ["Transaction of one change", "Compared", "Changes/s, the larger", "Its cost against the smaller"],
  rows,
);
