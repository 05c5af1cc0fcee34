import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { expect, it, onTestFinished } from "vitest";
import { parse } from "yaml";
import { tokenRefusal } from "../src/monitor/access.js";
import { recordSchema } from "../src/pipeline/record-schema.js";
import { pipedWatch, soon } from "./support/piped-watch.js";
import { node } from "./support/plain-graph.js";
import type { Rule } from "./support/policy.js";

const CHROMIUM =
  process.env.GRAPHWARDEN_CHROMIUM ??
  (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
const MARKUP = '<img src=x onerror="x()">';
const CITY: Rule = { name: 'zip "gives"\n<b>city', kind: "dependency", labels: "Home", from: "zip", to: "city" };
const NUMBER: Rule = { name: "number", kind: "key", labels: "Home", properties: "number", action: "reject" };
const home = (id: number, city: string, number = id) => node(id, "Home", { zip: "0150", city, number });
const create = (after: ReturnType<typeof node>) => [{ before: undefined, after }];
const HOMES = [home(1, "Oslo"), home(2, "Oslo")];

it.skipIf(!CHROMIUM)(
  "shows a write in Chromium with no reload, opens its picture by keyboard, and keeps markup as text",
  async () => {
    const watch = await pipedWatch([CITY, NUMBER], HOMES);
    const browser = await chromium.launch({ executablePath: CHROMIUM as string });
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ viewport: { width: 390, height: 800 } });
    const [complaints, origins] = [[] as string[], new Set<string>()];
    page
      .on("console", (message) => complaints.push(message.text()))
      .on("pageerror", ({ message }) => complaints.push(message));
    page.on("request", (request) => origins.add(new URL(request.url()).origin));
    await page.goto(watch.url);
    expect(await page.textContent(".verdict")).toBe("Checking every transaction");
    await page.focus("#rule-1");

    watch.commit(create(home(3, MARKUP)));
    watch.commit(create(home(4, "Oslo", 1)));
    await page.waitForSelector("#actions pre");
    expect(await page.textContent("#actions pre")).toContain("- (4 :Home");
    expect(await page.locator("#constraints td b").allTextContents()).toEqual(["1", "0"]);
    // A reload would have lost the focus.
    expect(await page.evaluate("document.activeElement.id")).toBe("rule-1");

    await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    await page.waitForSelector("#violation svg.picture");
    expect(await page.locator("#violation .box.node").count()).toBe(3);
    expect(await page.locator("#violation text.marked title").allTextContents()).toEqual([
      `city: ${JSON.stringify(MARKUP)}`,
    ]);
    expect(await page.textContent(".query")).toBe("MATCH (n) WHERE id(n) IN [1, 2, 3] RETURN n");
    expect([await page.locator("img, a b").count(), complaints, [...origins]]).toEqual([
      0,
      [],
      [new URL(watch.url).origin],
    ]);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(390);
  },
);

it("has every metric that the alerts and the dashboard use, with names kept as text", async () => {
  const watch = await pipedWatch([CITY, NUMBER], HOMES, ["--log-format", "json"]);
  watch.commit(create(home(3, "Olso")));
  watch.commit(create(home(4, "Oslo", 1)));
  await soon(() => expect(watch.records().at(-1)).toMatchObject({ status: "resolved" }));
  const { text } = await watch.get("/metrics");
  expect(text.split("\n")).toEqual(
    expect.arrayContaining([
      'graphwarden_open_violations{constraint="zip \\"gives\\"\\n<b>city",severity="error"} 1',
      'graphwarden_actions_total{action="undo",outcome="applied"} 1',
      "graphwarden_transactions_total 3",
      "graphwarden_ready 1",
      expect.stringMatching(/^graphwarden_constraint_seconds_total\{constraint="number"\} (?!0$)/),
    ]),
  );
  const read = (path: string): string => readFileSync(new URL(`../${path}`, import.meta.url), "utf8");
  const names = (source: string): string[] => [...new Set(source.match(/\b(graphwarden|process)_\w+/g))].sort();
  const used = names(JSON.stringify([parse(read("ops/alerts.yaml")), JSON.parse(read("ops/dashboard.json"))]));
  // Only the outbox has these two.
  const served = names(`${text} graphwarden_backlog_transactions graphwarden_trigger_live`);
  expect(served).toEqual(expect.arrayContaining(used));
  expect(names(read("docs/monitoring.md"))).toEqual(served);
  expect(watch.records().filter((record) => !recordSchema.safeParse(record).success)).toEqual([]);
  expect(JSON.parse(watch.said.stderr)).toMatchObject({
    level: "info",
    msg: `serving ${watch.url}`,
    time: expect.stringMatching(/Z$/),
  });
});

it("shows no lag once the input is quiet, however old its transactions were", async () => {
  const watch = await pipedWatch([CITY], HOMES);
  watch.commit(create(home(3, "Olso")), "2020-01-01T00:00:00Z");
  await soon(() => expect(watch.records().at(-1)).toMatchObject({ tx: { at: expect.stringContaining("2020") } }));
  await soon(async () => expect((await watch.get("metrics")).text).toMatch(/^graphwarden_lag_seconds 0$/m));
});

it("asks for the token, checks the host, and takes no writes", async () => {
  const { get } = await pipedWatch([CITY], HOMES, [], { GRAPHWARDEN_HTTP_TOKEN: "open:sesame" });
  const bearer = { authorization: "Bearer open:sesame" };
  const answers = await Promise.all([
    get("/"),
    get("/", { authorization: "Bearer open" }),
    get("/", bearer),
    get("/", { authorization: `Basic ${btoa("anyone:open:sesame")}` }),
    get("/", { ...bearer, host: "elsewhere.example" }),
    get("/metrics", { host: "elsewhere.example" }),
    get("/", bearer, "POST"),
    get("/readyz"),
    get("/?constraint=none&violation=%zz&page=-1e99", bearer),
  ]);
  expect(answers.map(({ status }) => status)).toEqual([401, 401, 200, 200, 403, 403, 405, 200, 200]);
  expect(tokenRefusal({}, { isLoopback: false, token: undefined, hosts: [] })?.status).toBe(403);
});

it("gives a page of the same size however many violations are open", async () => {
  const sizes = [];
  for (const count of [100, 20_000]) {
    const { get } = await pipedWatch(
      [NUMBER],
      Array.from({ length: count }, (_, id) => node(id, "Home")),
    );
    const { text } = await get("/?constraint=number&page=2");
    expect(text).toContain("26 to 50");
    sizes.push(Math.round(text.length / 1000));
  }
  expect(sizes[1]).toBeLessThanOrEqual((sizes[0] as number) + 1);
});

it("takes a new policy on SIGHUP while it waits for input", async () => {
  const watch = await pipedWatch([CITY], [...HOMES, home(3, "Olso")]);
  watch.reload([NUMBER]);
  await soon(() => expect(watch.records()).toHaveLength(4));
  watch.commit(create(home(4, "Oslo", 1)));
  await soon(() => expect(watch.records()).toHaveLength(8));
  expect(
    watch
      .records()
      .map((one) => ("status" in one ? one.status : "outcome" in one ? one.outcome : one.type))
      .join(" "),
  ).toBe("opened ready resolved ready opened planned applied resolved");
  expect((await watch.get("/metrics")).text).not.toContain("city");
});
