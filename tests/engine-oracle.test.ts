/**
 * The engine against the brute-force oracle, after every random transaction.
 * Run n draws from the seed `GRAPHWARDEN_SEED` + n, and `GRAPHWARDEN_RUNS` says how many runs there are.
 */
import { describe, expect, it } from "vitest";
import { agreedVerdicts, type Verdict } from "./support/agreement.js";
import { constraintsOf } from "./support/policy.js";
import { Dice, drawCrowdScenario, drawScenario } from "./support/random.js";
import { describeScenario, type Scenario, shrunk } from "./support/scenario.js";
import { SEEDED } from "./support/values.js";

const RUNS = Number(process.env.GRAPHWARDEN_RUNS ?? 800);
/** A replay of a few runs cannot meet every case. */
const RUNS_FOR_COVERAGE = 500;
const NO_TIMEOUT = 0;

function failureOf(scenario: Scenario): unknown {
  try {
    agreedVerdicts(scenario);
    return undefined;
  } catch (error) {
    return error;
  }
}

/** Returns the cases that came up. */
function playAll(runs: number, draw: (dice: Dice) => Scenario): Set<string> {
  const seen = new Set<string>();
  for (let seed = SEEDED.seed; seed < SEEDED.seed + runs; seed++) {
    const scenario = draw(new Dice(seed));
    try {
      for (const verdict of agreedVerdicts(scenario)) for (const name of casesIn(verdict)) seen.add(name);
    } catch {
      const small = shrunk(scenario, (candidate) => failureOf(candidate) !== undefined);
      const replay = `replay with GRAPHWARDEN_SEED=${seed} GRAPHWARDEN_RUNS=1`;
      throw new Error(`${replay}\n${describeScenario(small)}`, { cause: failureOf(small) });
    }
  }
  return seen;
}

function* casesIn({ events, offences }: Verdict): Generator<string> {
  const offended = new Set(offences.map(({ id }) => id));
  for (const { constraint, reason } of offences) yield `${constraint.kind} ${reason} offence`;
  for (const { status, violation, previous } of events) {
    const subject = `${violation.constraint.kind} ${violation.reason}`;
    yield `${subject} ${status}`;
    if (status !== "updated" || !previous) continue;
    if (!offended.has(violation.id)) yield `${subject} updated without offence`;
    if (violation.truncated !== previous.truncated) yield `${subject} ${violation.truncated ? "cut" : "whole again"}`;
  }
}

function combined(subjects: readonly string[], cases: readonly string[]): string[] {
  return subjects.flatMap((subject) => cases.map((name) => `${subject} ${name}`));
}

const GROUPS = [
  "key duplicate",
  "unique duplicate",
  "dependency conflict",
  "cardinality above-max",
  "cardinality below-min",
];

describe("the engine agrees with the oracle", () => {
  it("on random policies, graphs and transactions", { timeout: NO_TIMEOUT }, () => {
    const seen = playAll(RUNS, drawScenario);
    const wanted = [
      ...combined([...GROUPS, "key missing", "ggd unsatisfied"], ["opened", "resolved", "offence"]),
      ...combined([...GROUPS, "key missing"], ["updated", "updated without offence"]),
    ];
    if (RUNS >= RUNS_FOR_COVERAGE) expect(wanted.filter((name) => !seen.has(name))).toEqual([]);
  });

  it("on groups that pass 100 members and shrink again", { timeout: NO_TIMEOUT }, () => {
    const seen = playAll(Math.ceil(RUNS / 200), drawCrowdScenario);
    const wanted = combined(GROUPS, ["cut", "whole again"]);
    if (RUNS >= RUNS_FOR_COVERAGE) expect(wanted.filter((name) => !seen.has(name))).toEqual([]);
  });
});

describe("the generators", () => {
  const seeds = Array.from({ length: 300 }, (_, seed) => seed);

  it("give the same scenario for the same seed", () => {
    const [first, again, other] = [7, 7, 8].map((seed) => describeScenario(drawScenario(new Dice(seed))));
    expect(again).toBe(first);
    expect(other).not.toBe(first);
  });

  it("use every option of the language", () => {
    const text = seeds
      .flatMap((seed) => drawScenario(new Dice(seed)).policy.map((rule) => JSON.stringify(rule)))
      .join("\n");
    const options = [
      ...["anyLabel", "type", "whenPresent", "min", "max", "per", "where", "require", "ensure"].map(
        (name) => `"${name}":`,
      ),
      ...["labels", "properties", "from", "per"].map((name) => `"${name}":[]`),
      ...["levenshtein", "jaccard", "jaroWinkler", "diff", "haversine", "toLower", "trim"].map((name) => `${name}(`),
      ...[")--(", "<-[", ":A|B", ":R|S", ":A:B", "()", " {p: ", "IS NULL", "IS NOT NULL", "n0 <> n1", "e0 = e1"],
    ];
    expect(options.filter((option) => !text.includes(option))).toEqual([]);
  });

  it("give the actions asked for, in policies that load", () => {
    const actions = seeds
      .flatMap((seed) => constraintsOf(drawScenario(new Dice(seed), { actions: ["reject", "repair"] }).policy))
      .map(({ action }) => action);
    expect(actions).toEqual(expect.arrayContaining(["reject", "repair"]));
  });
});
