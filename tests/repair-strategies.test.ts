/** Each strategy in `watch` and in `repair`, and the chase that joins them. */
import { describe, expect, it } from "vitest";
import { BATCH_CHANGES, CHASE_DEPTH_MAX, WASTE_MAX } from "../src/enforce/limits.js";
import { drop, type Edit, LAGGING, type Meddler, put, repaired, watched } from "./support/enforce.js";
import { node, nodesOf, type PlainGraph, relationship, relationshipsOf } from "./support/plain-graph.js";
import type { Rule } from "./support/policy.js";
import { BILLED, detaching, duplicates, generating, keeping } from "./support/repair-rules.js";

const arrows = (graph: PlainGraph): string[] =>
  relationshipsOf(graph)
    .map(({ start, type, end }) => `${start} ${type} ${end}`.replace(/gw-\d+/g, "new"))
    .sort();
const ids = (elements: PlainGraph): string[] => elements.map(({ id }) => id).sort();
const many = <Item>(count: number, make: (id: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => make(index + 1));
const LARGE = 2 * BATCH_CHANGES + 100;

const user = (id: number, properties = {}) => node(id, "User", { email: "a", ...properties });

describe("link", () => {
  const policy = [duplicates()];

  it("points the newcomer at the incumbent whatever their ids, signs the link and leaves the violation open", async () => {
    const { graph, records } = await watched(policy, [user(5)], [put(user(1))]);
    expect(relationshipsOf(graph)).toMatchObject([
      { start: "1", type: "SAME_AS", end: "5", properties: { _graphwarden: "email" } },
    ]);
    expect(records.at(-1)).toMatchObject({ open: { email: 1 } });
  });

  it("leaves old duplicates alone in watch", async () => {
    expect(arrows((await watched(policy, [user(9), user(10)], [put(user(1))])).graph)).toEqual(["1 SAME_AS 9"]);
  });

  it("gives a tie to the smallest id as a number", async () => {
    expect(arrows((await watched(policy, [], [put(user(10), user(9))])).graph)).toEqual(["10 SAME_AS 9"]);
    expect(arrows((await repaired(policy, [user(10), user(9)])).graph)).toEqual(["10 SAME_AS 9"]);
  });

  it("takes the oldest by a property, and one without it last", async () => {
    const graph = [user(1), user(2, { at: 5 }), user(3, { at: 4 })];
    expect(arrows((await repaired([duplicates({ link: "IS", by: "at" })], graph)).graph)).toEqual(["1 IS 3", "2 IS 3"]);
  });

  it("is content with a link in the other direction", async () => {
    expect((await repaired(policy, [user(1), user(2), relationship(1, 1, "SAME_AS", 2)])).plans).toEqual([]);
  });

  it("only flags a missing key", async () => {
    const key = [{ ...duplicates(), kind: "key" }];
    const { records } = await watched(key, [], [put(node(1, "User"))]);
    expect(records).toMatchObject([{ type: "ready" }, { reason: "missing" }, { type: "summary" }]);
    expect((await repaired(key, [node(1, "User")])).records).toEqual([]);
  });

  it("links a group larger than a batch, in several", async () => {
    for (const run of [repaired(policy, many(LARGE, user)), watched(policy, [], [put(...many(LARGE, user))])]) {
      const { graph, plans } = await run;
      expect(new Set(arrows(graph)).size).toBe(LARGE - 1);
      expect(plans.map(({ changes }) => changes.length)).toEqual([BATCH_CHANGES, BATCH_CHANGES, 99]);
    }
  });
});

describe("merge", () => {
  const policy = [duplicates({ merge: true })];
  const old = [user(5, { name: "Ann" }), node(7, "Team")];
  const arriving = [
    node(6, ["User", "Admin"], { email: "a", name: "Anne", age: 30 }),
    relationship(1, 6, "IN", 7, { role: "x" }),
    relationship(2, 6, "IN", 7, { role: "x" }),
    relationship(3, 6, "LIKES", 6),
    relationship(4, 5, "KNOWS", 6),
    relationship(5, 7, "PAYS", 6),
  ];

  it.each([
    ["watch", () => watched(policy, old, [put(...arriving)])],
    ["repair", () => repaired(policy, [...old, ...arriving])],
  ])(
    "in %s moves labels, absent properties, loops and parallel relationships, and records the rest",
    async (_, run) => {
      const { graph, plans } = await run();
      expect(nodesOf(graph)).toEqual([node(5, ["User", "Admin"], { email: "a", name: "Ann", age: 30 }), old[1]]);
      expect(arrows(graph)).toEqual(["5 IN 7", "5 IN 7", "5 KNOWS 5", "5 LIKES 5", "7 PAYS 5"]);
      const parallel = relationshipsOf(graph).filter(({ type }) => type === "IN");
      expect(parallel.map(({ properties }) => properties)).toEqual([{ role: "x" }, { role: "x" }]);
      const folded = plans[0]?.changes.find(({ elementId }) => elementId === "6");
      expect(folded?.state).toMatchObject({ before: { properties: { name: "Anne" } }, after: null });
    },
  );

  it("folds only the newcomer in watch, into the incumbent", async () => {
    expect(ids((await watched(policy, [user(5), user(6)], [put(user(1))])).graph)).toEqual(["5", "6"]);
  });

  it("folds lagging newcomers into the one that came first", async () => {
    const { graph } = await watched(policy, [user(5)], [put(user(2)), put(user(1))], LAGGING);
    expect(ids(graph)).toEqual(["5"]);
  });

  it("keeps a newcomer whose original is gone by then", async () => {
    const { graph, plans } = await watched(policy, [user(5)], [put(user(1)), drop(user(5))], LAGGING);
    expect([graph, plans]).toEqual([[user(1)], []]);
  });

  it("folds a group larger than a batch, with relationships between its members", async () => {
    const chain = many(LARGE - 1, (id) => relationship(id, id, "NEXT", id + 1));
    const { graph, plans } = await repaired(policy, [...many(LARGE, user), ...chain]);
    expect(arrows(graph)).toEqual(chain.map(() => "1 NEXT 1"));
    expect(ids(nodesOf(graph))).toEqual(["1"]);
    expect(plans.length).toBeGreaterThan(2);
  });
});

describe("keep", () => {
  const home = (id: number, city: string, at?: number) => node(id, "Home", { zip: 1, city, ...(at && { at }) });
  /** One home for each letter, from id 1. */
  const homes = (cities: string) => [...cities].map((city, index) => home(index + 1, city));
  const cities = (graph: PlainGraph): string =>
    graph
      .toSorted((a, b) => Number(a.id) - Number(b.id))
      .map(({ properties }) => properties.city)
      .join("");

  it.each([
    ["incumbent", "puts a typo right", "aa", ["ba"], "aa"],
    ["incumbent", "outvotes any number of newcomers", "a", ["abbb"], "aaaa"],
    ["incumbent", "takes the commonest, and leaves old dirt", "abb", ["abbc"], "abbb"],
    ["incumbent", "gives a tie to the smallest id", "ba", ["bac"], "bab"],
    ["incumbent", "lets a value that was there spread", "abb", ["abba"], "abba"],
    ["incumbent", "lets a whole group move", "aa", ["bb"], "bb"],
    ["incumbent", "settles a new group", "", ["abb"], "bbb"],
    ["majority", "puts a typo right", "aa", ["aab"], "aaa"],
    ["majority", "gives a tie to what was there", "aa", ["ba"], "aa"],
    ["majority", "rewrites only what the transaction wrote", "a", ["abbc"], "abbb"],
    ["latest", "spreads what the transaction wrote", "aac", ["abc"], "bbb"],
  ])("%s in watch %s", async (keep, _, before, steps, after) => {
    const edits = steps.map((step) => () => homes(step));
    expect(cities((await watched([keeping({ keep })], homes(before), edits)).graph)).toBe(after);
  });

  it.each([
    ["incumbent", "does not let lagging typos outvote it", "a", ["ab", "abc"], "aaa"],
    ["incumbent", "yields to a client that has since moved the rest", "aa", ["ba", "bb"], "bb"],
    ["latest", "ends with the last of several writes", "aaa", ["baa", "bca"], "ccc"],
    ["latest", "does not bring back a value that was withdrawn", "aac", ["bac", "aac"], "aac"],
  ])("%s %s", async (keep, _, before, steps, after) => {
    const edits = steps.map((step) => () => homes(step));
    expect(cities((await watched([keeping({ keep })], homes(before), edits, LAGGING)).graph)).toBe(after);
  });

  it.each([
    [{ keep: "incumbent" }, "bbbbb"],
    [{ keep: "majority" }, "bbbbb"],
    [{ keep: "majority", by: "at" }, "ccccc"],
    [{ keep: "latest", by: "at" }, "aaaaa"],
  ])("%j in repair settles the whole group", async (repair, after) => {
    const graph = [home(1, "a", 9), home(2, "b", 3), home(3, "b"), home(4, "c", 1), home(5, "c", 2)];
    expect(cities((await repaired([keeping(repair)], graph)).graph)).toBe(after);
  });

  it("latest in repair does not guess age from ids", async () => {
    const { ends } = await repaired([keeping({ keep: "latest" })], homes("ab"));
    expect(ends).toMatchObject([{ outcome: "failed", message: expect.stringContaining('"by"') }]);
  });

  it("rewrites a group larger than a batch", async () => {
    const { graph, plans } = await watched([keeping({ keep: "latest" })], homes("a".repeat(LARGE)), [
      put(home(1, "b")),
    ]);
    expect([cities(graph), plans.length]).toEqual(["b".repeat(LARGE), 3]);
  });
});

describe("detach", () => {
  const ends = [node(1, "Student"), node(2, "Course")];
  const enrols = (id: number, at = id) => relationship(id, 1, "ENROLS", 2, { at });
  const left = ({ graph }: { graph: PlainGraph }): string => ids(relationshipsOf(graph)).join(" ");
  const [NEWEST, OLDEST] = [[detaching()], [detaching({ detach: "oldest", by: "at" })]];

  it("newest takes what the transaction wrote, whatever its id", async () => {
    expect(left(await watched(NEWEST, [...ends, enrols(5), enrols(6)], [put(enrols(1), enrols(2))]))).toBe("1 5 6");
  });

  it("takes an eleventh over a max of three back to ten", async () => {
    const ten = many(10, enrols);
    expect(left(await watched(NEWEST, [...ends, ...ten], [put(enrols(11))]))).toBe(ids(ten).join(" "));
    expect(left(await watched(OLDEST, [...ends, ...ten], [put(enrols(11))]))).toBe("10 11 2 3 4 5 6 7 8 9");
  });

  it("takes one for each lagging offender, and none where a client has made room", async () => {
    const graph = [...ends, ...many(3, enrols)];
    expect(left(await watched(OLDEST, graph, [put(enrols(4)), put(enrols(5))], LAGGING))).toBe("3 4 5");
    expect(left(await watched(NEWEST, graph, [put(enrols(4)), drop(enrols(1))], LAGGING))).toBe("2 3 4");
  });

  it("does not take a relationship that has only inherited the offender's id", async () => {
    const graph = [...ends, ...many(3, enrols)];
    const swap: Edit = (current) => put(enrols(4, 99))(drop(enrols(1))(current));
    const edits = [put(enrols(4), enrols(5)), drop(enrols(4)), swap];
    expect(left(await watched(NEWEST, graph, edits, LAGGING))).toBe("2 3 4");
  });

  it("in repair goes down to max by the property, and refuses without one", async () => {
    const graph = [...ends, ...many(5, (id) => enrols(id, -id))];
    expect(left(await repaired(OLDEST, graph))).toBe("1 2 3");
    expect(left(await repaired([detaching({ detach: "newest", by: "at" })], graph))).toBe("3 4 5");
    expect(await repaired(NEWEST, graph)).toMatchObject({ outcomes: ["failed"], graph });
  });

  it("takes more than a batch", async () => {
    const result = await repaired(OLDEST, [...ends, ...many(LARGE, (id) => enrols(id, -id))]);
    expect([left(result), result.plans.length]).toEqual(["1 2 3", 3]);
  });
});

describe("generate", () => {
  const course = node(1, "Course");

  it("makes up for min, with the given properties", async () => {
    for (const run of [repaired([generating(2)], [course]), watched([generating(2)], [], [put(course)])]) {
      const made = { labels: ["Teacher"], properties: { name: "Unknown", _graphwarden: "taught" } };
      const { graph } = await run;
      expect(nodesOf(graph)).toMatchObject([course, made, made]);
      expect(arrows(graph)).toEqual(["new TEACHES 1", "new TEACHES 1"]);
    }
  });

  it("in watch replaces only what the transaction took", async () => {
    const graph = [course, node(2, "Teacher"), relationship(1, 2, "TEACHES", 1)];
    expect(arrows((await watched([generating(3)], graph, [drop(node(2, []))])).graph)).toEqual(["new TEACHES 1"]);
  });

  it("builds on the part of the path that is there", async () => {
    const rule = { ...generating(1), path: "(c:Course)-[:IN]->(:Room)-[:OF]->(:House)" };
    const { graph } = await repaired([rule], [course, node(2, "Room"), relationship(1, 1, "IN", 2)]);
    expect(arrows(graph)).toEqual(["1 IN 2", "2 OF new"]);
  });
});

describe("the chase", () => {
  const ggd = (name: string, fields: object): Rule => ({ name, kind: "ggd", action: "repair", ...fields });
  const order = node(1, "Order", { total: 5 });
  /** The same violation, met by `watch` and by `repair`. */
  const both = (policy: Rule[], graph: PlainGraph, options: { meddle?: Meddler } = {}) =>
    Promise.all([watched(policy, [], [put(...graph)], options), repaired(policy, graph, options)]);
  const orders = (count: number) => many(count, (id) => node(id, "Order", { total: id }));

  it("writes a repair and those that it sets off in one transaction", async () => {
    const filed = ggd("filed", { match: "(i:Invoice)", require: "(i)-[:IN]->(:Folder)" });
    for (const { graph, ends } of await both([filed, BILLED], [order])) {
      expect(ends).toMatchObject([{ outcome: "applied", constraints: ["billed", "filed"] }]);
      expect(arrows(graph)).toEqual(["1 BILLED new", "new IN new"]);
    }
  });

  it("writes nothing where an earlier step has met the target", async () => {
    const rule = ggd("priced", { match: "(o:Order)", require: "(p:Price)", ensure: "p.total = o.total" });
    for (const { graph } of await both([rule], [order, { ...order, id: "2" }])) expect(graph).toHaveLength(3);
  });

  it("is blocked by a reject constraint, and goes on with the rest", async () => {
    const unique = { name: "total", kind: "unique", labels: "Invoice", properties: "total", action: "reject" };
    const graph = [order, node(2, "Order", { total: 6 }), node(3, "Invoice", { total: 5 })];
    for (const result of await both([BILLED, unique], graph)) {
      expect(result.ends).toMatchObject([
        { outcome: "applied" },
        { outcome: "blocked", message: 'it would violate "total"' },
      ]);
      expect(arrows(result.graph)).toEqual(["2 BILLED new"]);
    }
  });

  it.each([
    ["never ends", [ggd("a", { match: "(o:Order)", require: "(o)-[:NEXT]->(:Order)" })], /"a" keeps .* 32 rounds/],
    [
      "branches without end",
      [ggd("a", { match: "(o:Order)", require: "(:Order)<-[:L]-(o)-[:R]->(:Order)" })],
      /"a" keeps .* 1000 new nodes/,
    ],
    [
      "makes matches faster than nodes",
      [ggd("a", { match: "(a:Order), (b:Order), (c:Order)", require: "(a)-[:A]->(:Order)<-[:B]-(b)" })],
      /"a" keeps .* 10000 new violations/,
    ],
    [
      "pulls one value back and forth",
      [
        ggd("a", { match: "(o:Order)", ensure: "o.total = 1" }),
        ggd("b", { match: "(o:Order)", ensure: "o.total = 5" }),
      ],
      /"[ab]" and "[ab]" keep/,
    ],
  ])("writes nothing if it %s", async (_, policy, message) => {
    for (const { graph, ends } of await both(policy, [order])) {
      expect(ends).toMatchObject([{ outcome: "budget-exceeded", message: expect.stringMatching(message) }]);
      expect(graph).toEqual([order]);
    }
  });

  it.each([2, LARGE])("says so when another rule deletes the links of %i duplicates", async (size) => {
    const unlinked = { ...detaching(), name: "unlinked", path: "(u:User)-[:SAME_AS]->()", max: 0 };
    for (const { ends } of await both([duplicates(), unlinked], many(size, user))) {
      expect(ends).toMatchObject([{ outcome: "failed", message: 'repairing "unlinked" in turn would take it back' }]);
    }
  });

  it("stops trying a rule that keeps running out of budget, and goes on with the others", async () => {
    const endless = ggd("a", { match: "(o:Order)", require: "(o)-[:NEXT]->(:Order)" });
    // A round makes a node, a relationship and an offence.
    const tries = Math.ceil(WASTE_MAX / (3 * CHASE_DEPTH_MAX));
    const graph = [...orders(tries + 5), node(0, "Course")];
    for (const { ends } of await both([endless, generating(1)], graph)) {
      expect(ends.filter(({ message }) => message?.includes("no end after"))).toHaveLength(tries);
      expect(ends.filter(({ message }) => message?.startsWith("not tried"))).toHaveLength(5);
      expect(ends.filter(({ outcome }) => outcome === "applied")).toMatchObject([{ constraints: ["taught"] }]);
    }
  }, 60_000);

  it.each(["conflict", "blocked", "failed"] as const)(
    "loses no other repair to one that ends as %s",
    async (outcome) => {
      const meddle: Meddler = async ({ premises }, pass) =>
        premises.some(({ id }) => id === "4") ? { outcome, message: "no" } : pass();
      for (const { graph } of await both([BILLED], orders(9), { meddle })) {
        expect(arrows(graph)).toEqual([1, 2, 3, 5, 6, 7, 8, 9].map((id) => `${id} BILLED new`));
      }
    },
  );

  it("goes on after a write whose answer was lost, and with it the new ids", async () => {
    const meddle: Meddler = async (_, pass) => ({ ...(await pass()), ids: new Map() });
    const { graph, outcomes } = await repaired([BILLED], orders(BATCH_CHANGES), { meddle });
    expect([graph.length, outcomes]).toEqual([3 * BATCH_CHANGES, ["applied", "applied"]]);
  });

  it("does not take a user's id for one of its own", async () => {
    const graph = [{ ...order, id: "new-1" }, node("new-2", "Other"), relationship("new-3", "new-1", "R", "new-2")];
    for (const result of await both([BILLED], graph)) {
      expect(arrows(result.graph)).toEqual(["new-1 BILLED new", "new-1 R new-2"]);
    }
    const taught = { ...generating(1), action: "reject", repair: undefined };
    const town = [node(1, "Course"), node("new-york", "Teacher"), relationship("new-1", "new-york", "TEACHES", 1)];
    expect(ids((await watched([taught], town, [drop(node("new-york", []))])).graph)).toEqual(ids(town));
  });
});
