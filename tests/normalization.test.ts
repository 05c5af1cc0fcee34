import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { GraphwardenError } from "../src/graph/errors.js";
import { analyse } from "../src/normalization/analysis.js";
import { EmbeddedMigrator } from "../src/normalization/embedded-migrator.js";
import { type Plan, planYaml, readPlan } from "../src/normalization/plan.js";
import { Rewriter } from "../src/normalization/rewrite.js";
import { Schema } from "../src/normalization/schema.js";
import { encodeApocRecord } from "../src/pipeline/formats/apoc.js";
import { loadPolicy } from "../src/policy/load.js";
import { policyYaml } from "../src/policy/write.js";
import { recordsIn, runCli } from "./support/cli.js";
import { DATASETS, datasetPath } from "./support/datasets/files.js";
import { embeddedOf } from "./support/logged-database.js";
import { replayPage } from "./support/manual.js";
import { violationsOf } from "./support/oracle.js";
import { node, nodesOf, type PlainGraph } from "./support/plain-graph.js";
import { constraintsOf, policyText, type Rule } from "./support/policy.js";
import { Dice } from "./support/random.js";
import { scratchFolder } from "./support/scratch.js";
import { SEEDED } from "./support/values.js";

const RUNS = Number(process.env.GRAPHWARDEN_RUNS ?? 300);
const PACE = { signal: new AbortController().signal, onBatch() {} };
type Unnamed = Omit<Rule, "name">;
const words = (text: string): string[] => text.split(" ").filter(Boolean);
const fd = (from: string, to: string, more = ""): Unnamed => ({
  kind: "dependency",
  labels: "E",
  from: words(from),
  to: words(to),
  whenPresent: words(more),
});
const unique = (properties: string): Unnamed => ({ kind: "unique", labels: "E", properties: words(properties) });
const policyOf = (rules: readonly Unnamed[]) => constraintsOf(rules.map((rule, at) => ({ name: `r${at}`, ...rule })));

function normalized(rules: readonly Unnamed[], properties?: string) {
  const policy = policyOf(rules);
  const { schema, planned } = analyse(policy, ["E"], properties === undefined ? undefined : words(properties));
  if (!planned) return undefined;
  const { plan, decomposition } = planned;
  const text = policyYaml(new Rewriter(policy, schema, decomposition, plan, []).rewrite());
  const sets = [plan.stays, ...plan.parts.map((part) => part.properties)].map((set) => set.toSorted().join(" "));
  return { policy, plan, sets, rewritten: loadPolicy([{ file: "rewritten", text }]).constraints, text };
}

/** Without asking whether the graph is fit for it: each distinct tuple of values gets a node. */
function split(graph: PlainGraph, { plan }: NonNullable<ReturnType<typeof normalized>>): PlainGraph {
  const holders = new Map<string, PlainGraph[number]>();
  const rest = nodesOf(graph).flatMap((one): PlainGraph => {
    if (!plan.properties.every((name) => name in one.properties)) return [one];
    const only = (keep: (name: string) => boolean) =>
      Object.fromEntries(Object.entries(one.properties).filter(([name]) => keep(name)));
    const links = plan.parts.map(({ label, type, properties }) => {
      const end = `${label} ${properties.map((name) => one.properties[name])}`;
      holders.set(
        end,
        node(
          end,
          label,
          only((name) => properties.includes(name)),
        ),
      );
      return { kind: "relationship", id: `${one.id} ${label}`, type, start: one.id, end, properties: {} } as const;
    });
    return [
      { ...one, properties: only((name) => plan.stays.includes(name) || !plan.properties.includes(name)) },
      ...links,
    ];
  });
  return [...holders.values(), ...rest];
}

/** By the textbook's definitions, over all subsets of the properties. */
function flawsOf({ properties, stays, parts }: Plan, policy: ReturnType<typeof policyOf>): string[] {
  type Fd = { from: readonly string[]; to: readonly string[] };
  const has = (part: readonly string[], whole: readonly string[]) => part.every((name) => whole.includes(name));
  const subsets = (set: string[]) =>
    set.reduce<string[][]>((all, name) => all.flatMap((one) => [one, [...one, name]]), [[]]);
  const plus = (from: readonly string[], fds: Fd[]) =>
    properties.reduce((known) => [...known, ...fds.flatMap((one) => (has(one.from, known) ? one.to : []))], [...from]);
  const given = policy.flatMap((rule): Fd[] => {
    if (rule.kind === "dependency")
      return has([...rule.from, ...rule.to, ...rule.whenPresent], properties) ? [rule] : [];
    return rule.kind === "unique" && has(rule.properties, properties)
      ? [{ from: rule.properties, to: properties }]
      : [];
  });
  const sets = [stays, ...parts.map((part) => part.properties)];
  const projected = sets.map((set) =>
    subsets(set).map((from) => ({ from, to: set.filter((name) => plus(from, given).includes(name)) })),
  );
  const not3nf = sets.filter((set, at) => {
    const superkeys = projected[at]?.filter(({ to }) => has(set, to)).map(({ from }) => from) ?? [];
    const prime = superkeys
      .filter((key) => !superkeys.some((other) => other.length < key.length && has(other, key)))
      .flat();
    return projected[at]?.some(({ from, to }) => !has(set, to) && !has(to, [...from, ...prime]));
  });
  const lost = given.filter(({ from, to }) => !has(to, plus(from, projected.flat())));
  return [
    ...not3nf.map((set) => `${set} is not in 3NF`),
    ...lost.map(({ from }) => `${from} is lost`),
    ...(has(properties, plus(stays, given)) ? [] : ["lossy"]),
  ];
}

describe("the paper's examples", () => {
  const EVENT = [unique("C T"), fd("N", "C"), fd("N T", "V"), fd("T V", "N")];
  it.each([
    ["C T", "BCNF"],
    ["N C", "none"],
    ["N C T", "3NF"],
    ["N T V", "none"],
    ["N C T V", "3NF"],
  ])("Example 6.7: Event with %s is in %s", (properties, form) => {
    expect(new Schema(policyOf(EVENT), ["E"], words(properties)).normalForm().form).toBe(form);
  });

  it("stores the Event graph's company once, in BCNF", async () => {
    const result = normalized(EVENT) as NonNullable<ReturnType<typeof normalized>>;
    expect(result.sets.toSorted()).toEqual(["C N", "C T V", "N T V"]);
    const events = ["06/01", "07/01"].map((T, at) => node(at, "E", { N: "No Socks", C: "Cactus", V: "Vault", T }));
    const graph = embeddedOf(events);
    await new EmbeddedMigrator(graph).normalize(result.plan, PACE);
    const after = [...graph.elements()];
    expect(nodesOf(after).filter(({ properties }) => Object.keys(properties).length === 2)).toHaveLength(1);
    expect(violationsOf(after, result.rewritten)).toEqual([]);
  });

  const OFFSHORE = [
    ...[fd("c", "cc", "sp"), fd("c jd", "cc"), fd("cc", "c", "sp"), fd("c s", "cc"), fd("c v", "cc")],
    ...[fd("cc s", "c"), fd("cc v", "c"), fd("sp", "s v"), fd("s", "v", "sp"), fd("v", "s", "sp")],
  ];
  it.each([
    ["jd c sp cc", ["c jd sp", "c cc"]],
    ["jd v c s cc", ["c jd s v", "c cc jd", "c cc s", "c cc v"]],
    // The paper keeps {sp, v} as well, which the other two make redundant.
    ["jd sp v c s cc", ["c jd sp", "c cc", "s v", "sp v"]],
  ])("section 7.5: %s", (properties, [home, ...parts]) => {
    const [stays, ...moved] = normalized(OFFSHORE, properties)?.sets ?? [];
    expect([stays, moved.sort()]).toEqual([home, parts]);
  });
});

it("gives 3NF, keeps the policy's meaning, and can be taken back, on random rules and graphs", async () => {
  const NAMES = ["p", "q", "r", "s", "t"];
  const counts = { planned: 0, met: 0, broken: 0 };
  for (let seed = SEEDED.seed; seed < SEEDED.seed + RUNS; seed++) {
    const dice = new Dice(seed);
    const some = (min: number, max: number) => dice.some(NAMES, min, max).join(" ");
    const rules = dice.times(1, 4, () =>
      dice.weighted(
        [8, () => fd(some(dice.chance(0.05) ? 0 : 1, 2), some(1, 2), some(0, 1))],
        [2, () => unique(some(1, 3))],
        [
          1,
          () => ({
            kind: "ggd",
            match: "(a:E), (b:E)",
            where: `a.${some(1, 1)} < b.${some(1, 1)}`,
            ensure: `a.${some(1, 1)} <= 1`,
          }),
        ],
      ),
    );
    if (!rules.some(({ kind }) => kind === "dependency")) continue;
    let result: ReturnType<typeof normalized>;
    try {
      result = normalized(rules, dice.chance(0.3) ? some(3, 4) : undefined);
    } catch (error) {
      if (!(error instanceof GraphwardenError && rules.some(({ kind }) => kind === "ggd"))) throw error;
    }
    if (!result) continue;
    counts.planned++;
    const { plan, policy, rewritten, text } = result;
    const story = `seed ${seed}: ${JSON.stringify(rules)}\n${text}`;
    expect(readPlan("plan", planYaml(plan))).toEqual(plan);
    expect(flawsOf(plan, policy), story).toEqual([]);

    for (let round = 0; round < 12; round++) {
      const draw = (id: number) =>
        node(
          id,
          "E",
          Object.fromEntries(NAMES.filter(() => dice.chance(0.9)).map((name) => [name, dice.between(0, 1)])),
        );
      const graph = dice.times(2, 4, draw);
      const isMet = violationsOf(graph, policy).length === 0;
      counts[isMet ? "met" : "broken"]++;
      expect(violationsOf(split(graph, result), rewritten).length === 0, `${story}${JSON.stringify(graph)}`).toBe(
        isMet,
      );
      if (!isMet) continue;
      const embedded = embeddedOf(graph);
      const migrator = new EmbeddedMigrator(embedded);
      await migrator.normalize(plan, PACE);
      await migrator.normalize(plan, PACE);
      expect([[...embedded.elements()].length, violationsOf([...embedded.elements()], rewritten)], story).toEqual([
        split(graph, result).length,
        [],
      ]);
      for (const part of plan.parts) await migrator.denormalize(plan, part, PACE);
      expect([...embedded.elements()], story).toEqual(graph);
    }
  }
  expect(Math.min(...Object.values(counts))).toBeGreaterThan(RUNS / 2);
});

it.each<[Unnamed, string]>([
  [{ kind: "key", labels: "E", properties: ["city", "street"] }, "demands"],
  [{ kind: "cardinality", path: "(e:E {city: 'Oslo'})-[:R]->()", max: 1 }, "two places"],
  [{ kind: "ggd", match: "(e:E)", ensure: "e.city IS NOT NULL" }, "with or without"],
  [
    {
      kind: "cardinality",
      path: "(:C)-[:R]->(e:E)",
      min: 1,
      action: "repair",
      repair: { generate: { e: { city: "x" } } },
    },
    "generate",
  ],
  [{ kind: "key", labels: [], properties: "id" }, "cover the new nodes"],
  [{ kind: "cardinality", path: "(:E)-->()", max: 1 }, "cover the new nodes"],
])("refuses a plan under which %j would change its meaning", (rule, why) => {
  expect(() => normalized([fd("zip", "city"), rule])).toThrow(new RegExp(`"r1" would not mean the same.*${why}`));
});

it("counts the properties that keys force", () => {
  const rules: Unnamed[] = [
    { kind: "key", labels: "E", properties: "id" },
    { kind: "unique", labels: "E", properties: "email", whenPresent: "id" },
    fd("email", "name"),
  ];
  expect(new Schema(policyOf(rules), ["E"], ["email", "name"]).normalForm().form).toBe("BCNF");
});

describe("from the command line", () => {
  const order = node(1, ["E", "Rush"], { customer: "C1", zip: "0150", city: "Oslo" });
  const rush: Unnamed = { kind: "ggd", match: "(n:Rush)", where: "n.city <> 'Oslo'", ensure: [false] };
  function site() {
    const rules = [fd("customer", "zip"), fd("zip", "city"), rush].map((rule, at) => ({ name: `r${at}`, ...rule }));
    const cwd = scratchFolder({ "p.json": policyText(rules as Rule[]), "g0.jsonl": encodeApocRecord(order) });
    const run = (line: string) => runCli(`${line} --plan n.yaml`.split(" "), { cwd });
    return {
      cwd,
      run,
      read: (file: string) => readFileSync(join(cwd, file), "utf8"),
      normalize: (more: string) => run(`normalize -p p.json --labels E ${more}`.trim()),
    };
  }

  it("writes the same policy when it is run again, and warns of what it cannot know without a graph", async () => {
    const { normalize, read } = site();
    expect((await normalize("")).stderr).toContain('"r2" reads "city" on other labels');
    await normalize("-g g0.jsonl --apply --out-graph g1.jsonl");
    const first = read("n.policy.yaml");
    expect((await normalize("-g g1.jsonl --apply --out-graph g2.jsonl")).stderr).toContain("an earlier run's");
    expect([first.includes("r2-normalized"), read("n.policy.yaml")]).toEqual([true, first]);
  });

  it("does not choose between two parts that disagree", async () => {
    const { normalize, read, run, cwd } = site();
    await normalize("-g g0.jsonl --apply --out-graph g1.jsonl");
    writeFileSync(join(cwd, "g1.jsonl"), read("g1.jsonl").replace(/("EByCustomer".*)0150/, "$15003"));
    const result = await run("denormalize -g g1.jsonl --apply --out-graph g2.jsonl");
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining("another part differs") });
  });

  it("saves no graph over the plan, and names a misspelled property", async () => {
    const { normalize } = site();
    expect((await normalize("-g g0.jsonl --apply --out-graph n.yaml")).stderr).toContain("a file of the plan");
    expect((await normalize("--properties zip,cty")).stderr).toContain('did you mean "city"?');
  });
});

it("does what the manual shows, and takes the names of an edited plan", async () => {
  const { shown, printed, cwd } = replayPage("docs/normalization.md", "examples/orders");
  expect(printed(shown)).toEqual(shown);
  const plan = join(cwd, "orders.plan.yaml");
  const again = (): ReturnType<typeof runCli> =>
    runCli("normalize -p policy.yaml --labels Order --plan orders.plan.yaml".split(" "), { cwd });
  writeFileSync(plan, readFileSync(plan, "utf8").replace("OrderByCustomer", "Customer"));
  await again();
  for (const file of ["orders.policy.yaml", "orders.cypher"])
    expect(readFileSync(join(cwd, file), "utf8")).not.toContain("OrderBy");
  writeFileSync(plan, readFileSync(plan, "utf8").replace("key: [customer]", "key: [city]"));
  expect(await again()).toMatchObject({ status: 2, stderr: expect.stringContaining("plan for another policy") });
});

describe.skipIf(!DATASETS)("on Northwind", () => {
  const SHIP = "shipName shipAddress shipCity shipRegion shipPostalCode shipCountry";
  const run = (file: string) => {
    const cwd = scratchFolder({ "p.json": policyText([{ name: "ship", ...fd("customerID", SHIP), labels: "Order" }]) });
    const args =
      "normalize -p p.json --labels Order --plan n.yaml --apply --out-graph out.jsonl --format jsonl -g".split(" ");
    return runCli([...args, datasetPath(file)], { cwd }).then((result) => ({ ...result, cwd }));
  };

  it("turns 304 copies into 31 nodes", async () => {
    const { stdout, cwd } = await run("northwind/graph.jsonl");
    expect(recordsIn(stdout).slice(1)).toMatchObject([
      { nodes: 304, newNodes: 31, redundantValues: 6 * 273 },
      { nodes: 304, left: 0 },
    ]);
    expect(readFileSync(join(cwd, "out.jsonl"), "utf8").match(/"labels":\["OrderByCustomerID"\]/g)).toHaveLength(31);
    expect(await runCli("check -p n.policy.yaml -g out.jsonl".split(" "), { cwd })).toMatchObject({ status: 0 });
  });

  it("is refused because of ALFKI where NULL is a text", async () => {
    expect(await run("northwind/graph-null-strings.jsonl")).toMatchObject({
      status: 2,
      stdout: expect.stringContaining("ALFKI"),
      stderr: expect.stringMatching(/nothing was written.*graphwarden repair/),
    });
  });
});
