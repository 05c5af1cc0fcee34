import neo4j from "neo4j-driver";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { type CliOptions, runCli } from "../tests/support/cli.js";
import { node } from "../tests/support/plain-graph.js";
import { type Neo4jServer, startNeo4j } from "./fixture/index.js";
import { ChangeTopic, created, outcomesIn } from "./support/change-topic.js";
import { commandLine } from "./support/commands.js";
import { useDatabase } from "./support/database.js";
import { rejecting, UNIQUE } from "./support/rules.js";
import { Watch } from "./support/watch.js";

const PASSWORD = "the-right-password";
const SETTING_UP = [["install", "--no-guard"], ["watch", "--install", "--no-guard"], ["watch"]] as const;

/** The one line with which the command gives up. */
async function refusal([command, ...args]: readonly [string, ...string[]], options?: CliOptions): Promise<string> {
  const { status, stdout, stderr } = await runCli(commandLine(command, [UNIQUE], args), options);
  expect({ status, stdout }, stderr).toEqual({ status: 2, stdout: "" });
  expect(stderr.trimEnd().split("\n")).toHaveLength(1);
  return stderr;
}

describe("a server with a password and no APOC", () => {
  const env = { NEO4J_PASSWORD: PASSWORD };
  let server: Neo4jServer;
  beforeAll(async () => {
    server = await startNeo4j({ apoc: false, password: PASSWORD, heapMb: 512 });
  });
  afterAll(() => server?.stop());

  it.each(SETTING_UP.map((args) => [args]))("makes %j say how to add APOC", async (args) => {
    expect(await refusal([...args, "-g", server.uri], { env })).toMatch(
      /APOC Core.*plugins.*apoc\.trigger\.enabled=true/,
    );
  });

  it("can still be checked, and has nothing to uninstall", async () => {
    expect((await runCli(commandLine("check", [UNIQUE], ["-g", server.uri]), { env })).status).toBe(0);
    expect((await runCli(["uninstall", "-g", server.uri], { env })).stdout).toContain("nothing of graphwarden's");
  });

  it("can still have a transaction undone that comes from a Kafka topic", async () => {
    const driver = neo4j.driver(server.uri, neo4j.auth.basic("neo4j", PASSWORD), { telemetryDisabled: true });
    onTestFinished(() => driver.close());
    const topic = await ChangeTopic.create();
    const watch = new Watch([rejecting(UNIQUE)], [...topic.args(), "-g", server.uri], env);
    await watch.first("ready");
    const twins = await driver.executeQuery("UNWIND [1, 2] AS n CREATE (u:User {email: 'a'}) RETURN id(u) AS id");
    const users = twins.records.map((row) => node(String(row.get("id")), "User", { email: "a" }));
    await topic.send(topic.encode(created(...users), "streams"));
    await topic.handled(1);
    await watch.stop();
    expect(outcomesIn(watch)).toEqual(["undo planned", "undo applied"]);
    expect((await driver.executeQuery("MATCH (u:User) RETURN u")).records).toEqual([]);
    expect((await runCli(["uninstall", "-g", server.uri], { env })).status).toBe(0);
  });

  it("names the variables after a wrong or missing password, and never prints one", async () => {
    const wrong = await refusal(["check", "-g", server.uri], { env: { NEO4J_PASSWORD: "a-wrong-secret" } });
    const inUrl = await refusal(["check", "-g", server.uri.replace("//", "//neo4j:a-wrong-secret@")]);
    const missing = await refusal(["check", "-g", server.uri]);
    for (const message of [wrong, inUrl, missing]) {
      expect(message).toContain("NEO4J_PASSWORD");
      expect(message).not.toContain("secret");
    }
  });
});

it("names the setting when APOC's triggers are off, and the address once the server has stopped", async () => {
  const { uri, stop } = await startNeo4j({ triggers: false, heapMb: 512 });
  onTestFinished(stop);
  for (const args of SETTING_UP) {
    expect(await refusal([...args, "-g", uri])).toMatch(/triggers are off.*apoc\.trigger\.enabled=true/);
  }
  await stop();
  expect(await refusal(["check", "-g", uri])).toContain(`cannot reach Neo4j at ${uri}`);
});

describe("a sound server", () => {
  useDatabase();

  it("makes watch ask for --install where there is no capture", async () => {
    expect(await refusal(["watch"])).toContain("--install");
  });

  it("names NEO4J_DATABASE when there is no such database", async () => {
    expect(await refusal(["check"], { env: { NEO4J_DATABASE: "absent" } })).toContain("NEO4J_DATABASE");
  });
});
