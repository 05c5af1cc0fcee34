import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { cover, implies } from "../src/index.js";
import { answerFor } from "../src/library/reasoning.js";
import { loadPolicy } from "../src/policy/load.js";
import { entryOf, policyYaml } from "../src/policy/write.js";
import { redundancies } from "../src/reasoning/cover.js";
import { reasonedWarnings } from "../src/reasoning/warnings.js";
import { runCli } from "./support/cli.js";
import { violationsOf } from "./support/oracle.js";
import { node, type PlainGraph } from "./support/plain-graph.js";
import { constraintsOf, policyText, type Rule } from "./support/policy.js";
import { Dice, drawGraph, drawPolicy, drawWorld } from "./support/random.js";
import { scratchFolder } from "./support/scratch.js";
import { SEEDED } from "./support/values.js";

const RUNS = Number(process.env.GRAPHWARDEN_RUNS ?? 150);
const seeds = Array.from({ length: RUNS }, (_, at) => SEEDED.seed + at);
type Unnamed = Omit<Rule, "name">;
const named = (rules: readonly Unnamed[]): Rule[] => rules.map((rule, at) => ({ name: `r${at}`, ...rule }));
const ask = (policy: readonly Unnamed[], candidate: Unnamed) => {
  const [answer] = implies(policyText(named(policy)), policyText(named([candidate])));
  return answer?.implied ? answer.because.join() : answer?.implied;
};

describe("keys, uniqueness and dependencies", () => {
  const [LABELS, PROPERTIES] = [
    ["A", "B"],
    ["p", "q", "r"],
  ];
  const subsets = (items: string[]): string[][] =>
    items.reduce<string[][]>((all, item) => all.flatMap((one) => [one, [...one, item]]), [[]]);
  /** Up to renaming values. The second node holds each property as the first does, or otherwise. */
  const graphs: PlainGraph[] = subsets(LABELS).flatMap((first) =>
    subsets(PROPERTIES).flatMap((held) => {
      const one = node(1, first, Object.fromEntries(held.map((name) => [name, 0])));
      const others = subsets(LABELS).flatMap((second) =>
        subsets(PROPERTIES).flatMap((own) =>
          subsets(own.filter((name) => held.includes(name))).map((same) =>
            node(2, second, Object.fromEntries(own.map((name) => [name, same.includes(name) ? 0 : 1]))),
          ),
        ),
      );
      return [[one], ...others.map((other) => [one, other])];
    }),
  );
  const draw = (dice: Dice): Unnamed => {
    const scope = dice.chance(0.2) ? { anyLabel: LABELS } : { labels: dice.some(LABELS, 0, 2) };
    const [left, whenPresent] = [dice.some(PROPERTIES, dice.chance(0.1) ? 0 : 1, 2), dice.some(PROPERTIES, 0, 1)];
    return dice.pick([
      { kind: "key", ...scope, properties: left },
      { kind: "unique", ...scope, properties: left, whenPresent },
      { kind: "dependency", ...scope, from: left, to: dice.some(PROPERTIES, 1, 1), whenPresent },
    ]);
  };

  it("agree with a search over all graphs of two nodes", () => {
    const dice = new Dice(SEEDED.seed);
    const pool = constraintsOf(named(dice.times(60, 60, () => draw(dice))));
    const meets = new Map(pool.map((rule) => [rule, graphs.map((graph) => violationsOf(graph, [rule]).length === 0)]));
    const follows = (policy: typeof pool, candidate: (typeof pool)[number]) =>
      graphs.every((_, at) => meets.get(candidate)?.[at] || policy.some((rule) => !meets.get(rule)?.[at]));
    let proofs = 0;
    for (let run = 0; run < 8 * RUNS; run++) {
      const [candidate, ...policy] = dice.some(pool, 2, 6) as [(typeof pool)[number]];
      const answer = answerFor(policy, candidate);
      const story = JSON.stringify([candidate, ...policy].map(entryOf));
      expect(answer.implied, story).toBe(follows(policy, candidate));
      if (answer.implied) {
        proofs++;
        expect(
          follows(
            pool.filter(({ name }) => answer.because.includes(name)),
            candidate,
          ),
          story,
        ).toBe(true);
      } else if (answer.implied === false) {
        expect([violationsOf(answer.witness, policy), answer.witness.length <= 2], story).toEqual([[], true]);
        expect(violationsOf(answer.witness, [candidate]), story).not.toEqual([]);
      }
    }
    expect(proofs).toBeGreaterThan(RUNS);
  });

  const fd = (labels: string[], from: string, to: string, more = ""): Unnamed => ({
    kind: "dependency",
    labels,
    from: [...from],
    to: [...to],
    whenPresent: [...more],
  });
  const unique = (labels: string[], properties: string[], whenPresent: string[] = []): Unnamed => ({
    kind: "unique",
    labels,
    properties,
    whenPresent,
  });
  const key = (labels: string[], ...properties: string[]): Unnamed => ({ kind: "key", labels, properties });
  const [EVENT, BOTH] = [["Event"], ["Actor", "Director"]];
  const PHI = [fd(EVENT, "CT", "V"), fd(EVENT, "VT", "N")];
  const SIGMA = [unique(EVENT, ["C", "T"]), fd(EVENT, "N", "C"), fd(EVENT, "NT", "V"), fd(EVENT, "TV", "N")];
  it.each<[string, Unnamed[], Unnamed, string | false]>([
    ["normalization, Example 6.2", PHI, fd(EVENT, "CT", "N", "V"), "r0,r1"],
    ["normalization, Example 6.5", PHI, fd(EVENT, "CT", "N"), false],
    ["normalization, section 2", SIGMA, unique(EVENT, ["T", "V"], ["N", "C"]), "r0,r1,r3"],
    ["no dependency gives uniqueness", [fd(EVENT, "N", "C")], unique(EVENT, ["N"], ["C"]), false],
    ["uniqueness 6.2, the first", [unique(BOTH, ["bornIn", "name"])], unique(BOTH, ["name"], ["bornIn"]), false],
    [
      "uniqueness 6.2, the second",
      [unique(BOTH, ["name"], ["poster"])],
      unique(BOTH, ["bornIn", "name"], ["poster"]),
      "r0",
    ],
    ["a superset of a key need be none", [key(["A"], "p")], key(["A"], "p", "q"), false],
    [
      "but is one where other keys force it",
      [key(["A"], "p"), key(["B"], "q", "r")],
      key(["A", "B"], "p", "q"),
      "r0,r1",
    ],
    [
      "relationships",
      [{ kind: "key", type: "R", properties: "p" }, key([], "id")],
      { kind: "unique", type: "R", properties: "q" },
      false,
    ],
  ])("%s", (_, policy, candidate, expected) => expect(ask(policy, candidate)).toBe(expected));
});

describe("bounds and ggds", () => {
  const bound = (path: string, more: object): Unnamed => ({ kind: "cardinality", path, ...more });
  const ggd = (match: string, more: object): Unnamed => ({ kind: "ggd", match, ...more });
  const [ONE, TWO] = [
    "(s:Student)-[:ENROLLS]->(c:Course)",
    "(s:Student)-[:ENROLLS]->(c:Course)-[:HELD_IN]->(t:Semester)",
  ];
  const PARENT = ggd("(a:Person)", { require: "(a)-[:PARENT]->(:Person)" });
  it.each<[string, Unnamed[], Unnamed, string | false | null]>([
    [
      "bounds intersect",
      [bound(ONE, { min: 2, max: 9 }), bound(ONE, { max: 300 }), bound(ONE, { min: 1, max: 5 })],
      bound(ONE, { min: 2, max: 5 }),
      "r0,r2",
    ],
    [
      "a max carries to a longer path",
      [bound(ONE, { max: 300 })],
      bound(TWO, { max: 300, where: "c.open = true" }),
      "r0",
    ],
    ["but not to a shorter one", [bound(TWO, { max: 3 })], bound(ONE, { max: 3 }), false],
    ["nor to a coarser grouping", [bound(TWO, { max: 3 })], bound(TWO, { max: 3, per: [] }), false],
    ["a large max has a witness", [bound(ONE, { max: 310 })], bound(ONE, { max: 309 }), false],
    ["a min carries to a shorter path", [bound(TWO, { min: 2 })], bound(ONE, { min: 2 }), "r0"],
    ["but not to a finer grouping", [bound(TWO, { min: 2, per: [] })], bound(TWO, { min: 2 }), false],
    ["a ggd gives a min", [ggd("(s:Student)", { require: "(s)-[:ENROLLS]->(:Course)" })], bound(ONE, { min: 1 }), "r0"],
    ["ggds chain", [PARENT], ggd("(a:Person)", { require: "(a)-[:PARENT]->()-[:PARENT]->()" }), "r0"],
    ["a rule without end has a finite witness", [PARENT], ggd("(a:Person)", { require: "(a)-[:KNOWS]->()" }), false],
    [
      "a bound on a value gives a looser one",
      [ggd("(a:P)", { ensure: "a.n > 5" })],
      ggd("(a:P)", { ensure: "a.n >= 0" }),
      "r0",
    ],
    ["and no tighter one", [ggd("(a:P)", { ensure: "a.n > 5" })], ggd("(a:P)", { ensure: "a.n > 7" }), false],
    [
      "NaN does not equal itself",
      [{ kind: "key", labels: "P", properties: "n" }],
      ggd("(a:P)", { ensure: "a.n = a.n" }),
      null,
    ],
    [
      "a ggd gives uniqueness",
      [ggd("(a:P), (b:P)", { where: "a.n = b.n", ensure: "a = b" })],
      { kind: "unique", labels: "P", properties: "n" },
      "r0",
    ],
    [
      "arithmetic is unknown",
      [ggd("(a:P)", { ensure: ["a.x < a.y", "a.y < a.z"] })],
      ggd("(a:P)", { ensure: "a.x < a.z" }),
      null,
    ],
  ])("%s", (_, policy, candidate, expected) => expect(ask(policy, candidate)).toBe(expected));

  it("gives no proof that a random graph refutes, and no witness that the oracle does not confirm", () => {
    const answers = new Map<unknown, number>();
    for (const seed of seeds) {
      const dice = new Dice(seed);
      const world = drawWorld(dice, { size: 4 });
      const [candidate, ...policy] = constraintsOf(
        [0, 1].flatMap((at) => drawPolicy(dice, world).map((rule) => ({ ...rule, name: `${rule.name}-${at}` }))),
      );
      if (!candidate) continue;
      for (const rules of [policy.slice(0, 2), [...policy.slice(0, 1), candidate]]) {
        const answer = answerFor(rules, candidate);
        answers.set(answer.implied, (answers.get(answer.implied) ?? 0) + 1);
        const breaks = (graph: PlainGraph, given = rules) =>
          violationsOf(graph, [candidate]).length > 0 && violationsOf(graph, given).length === 0;
        if (rules.includes(candidate)) expect(answer.implied, `seed ${seed}`).not.toBe(false);
        else if (answer.implied === false && answer.witness.length < 15)
          expect(breaks(answer.witness), `seed ${seed}`).toBe(true);
        else if (answer.implied) {
          const reasons = rules.filter(({ name }) => answer.because.includes(name));
          expect(
            dice.times(40, 40, () => drawGraph(dice, world)).find((graph) => breaks(graph, reasons)),
            `seed ${seed}`,
          ).toBeUndefined();
        }
      }
    }
    expect(answers.get(null) ?? 0).toBeLessThan(RUNS / 3);
    expect(Math.min(answers.get(true) ?? 0, answers.get(false) ?? 0)).toBeGreaterThan(RUNS / 3);
  });
});

describe("cover", () => {
  const KEY = { name: "key", kind: "key", labels: "A", properties: "p" };
  const WEAK = { name: "weak", kind: "unique", labels: ["A", "B"], properties: "p" };
  it.each<[object, object, string[]]>([
    [{}, {}, ["weak"]],
    [{ action: "reject" }, { action: "repair" }, ["weak"]],
    [{}, { action: "reject" }, []],
    [{ action: "repair" }, { action: "reject" }, []],
    [{ action: "repair" }, { action: "repair", repair: { merge: true } }, []],
    [{ action: "reject", severity: "warning" }, {}, []],
  ])("of a key with %j and its consequence with %j drops %j", (strong, weak, dropped) => {
    const result = cover(
      policyText([
        { ...WEAK, ...weak },
        { ...KEY, ...strong },
      ]),
    );
    expect(result.dropped).toEqual(dropped.map((constraint) => ({ constraint, because: ["key"] })));
    expect(loadPolicy([{ file: "cover", text: result.policy }]).constraints).toHaveLength(2 - dropped.length);
  });

  it("writes any constraint so that it loads as the same", () => {
    for (const seed of seeds) {
      const dice = new Dice(seed);
      const constraints = constraintsOf(drawPolicy(dice, drawWorld(dice, {})));
      const text = policyYaml(constraints.map((one) => ({ entry: entryOf(one), comments: ["a\nb"] })));
      expect(
        loadPolicy([{ file: "written", text }]).constraints.map(({ fingerprint }) => fingerprint),
        text,
      ).toEqual(constraints.map(({ fingerprint }) => fingerprint));
    }
  });
});

it.each<[RegExp | undefined, ...Unnamed[]]>([
  [
    /"r1" is redundant.*"r0"/,
    { kind: "key", labels: "A", properties: "p" },
    { kind: "unique", labels: "A", properties: "p" },
  ],
  [
    /"r0" cannot be met by any A node/,
    { kind: "cardinality", path: "(:A)-[:R]->(:B)", min: 3 },
    { kind: "cardinality", path: "(:A)-[:R]->()", max: 2 },
  ],
  [
    /undo each other: both set "s"/,
    ...["x", "y"].map((value) => ({ kind: "ggd", match: "(a:A)", ensure: `a.s = '${value}'`, action: "repair" })),
  ],
  [
    undefined,
    ...["x", "y"].map((value) => ({
      kind: "ggd",
      match: `(a:A {t: '${value}'})`,
      ensure: `a.s = '${value}'`,
      action: "repair",
    })),
  ],
  [
    /one deletes/,
    { kind: "ggd", match: "(a:A)<-[:R]-(b:A)", require: "(a)-[:S]->(b)", action: "repair" },
    { kind: "cardinality", path: "(:A)-[:S]->(:A)", max: 2, action: "repair" },
  ],
  [
    undefined,
    { kind: "ggd", match: "(a:A)", require: "(a)-[:S]->(:B)", action: "repair" },
    { kind: "cardinality", path: "(:A)-[:S]->(:B)", max: 1, action: "repair" },
  ],
])("lint warns %s", (expected, ...rules) => {
  expect(reasonedWarnings(constraintsOf(named(rules))).map(({ message }) => message)).toEqual(
    expected ? [expect.stringMatching(expected)] : [],
  );
});

it("prints what the manual shows", async () => {
  const page = readFileSync(new URL("../docs/reasoning.md", import.meta.url), "utf8");
  const [policy = "", candidates = "", session = ""] = [...page.matchAll(/^```\w+\n(.*?)^```$/gms)].map(
    ([, text]) => text,
  );
  const [command = "", ...output] = session.split("\n");
  const cwd = scratchFolder({ "policy.yaml": policy, "candidates.yaml": candidates });
  expect((await runCli([...command.split(" ").slice(2), "--witness", "w.jsonl"], { cwd })).stdout).toBe(
    output.join("\n"),
  );
  const checks = ["policy.yaml", "candidates.yaml"].map((file) =>
    runCli(["check", "-p", file, "-g", "w.jsonl"], { cwd }),
  );
  expect((await Promise.all(checks)).map(({ status }) => status)).toEqual([0, 1]);
});

it("keeps in a cover two ggds that repair in different ways", () => {
  const twins = { kind: "ggd", match: "(a:P), (b:P)", where: "a.email = b.email", action: "repair" };
  const policy = constraintsOf([
    { name: "merge", ...twins, ensure: "a = b", allowMerge: true },
    { name: "link", ...twins, where: ["a.email = b.email", "a <> b"], require: "(a)-[:SAME]->(b)" },
  ]);
  expect(redundancies(policy).size).toBe(0);
  expect(redundancies(policy.map((rule) => ({ ...rule, action: "flag" }))).size).toBe(1);
});
