import { expect, it } from "vitest";
import { runCli } from "../tests/support/cli.js";
import { policyText } from "../tests/support/policy.js";
import { scratchFile } from "../tests/support/scratch.js";
import { sharedServers } from "./fixture/index.js";
import { commandLine } from "./support/commands.js";
import { useDatabase } from "./support/database.js";
import { startWatch } from "./support/watch.js";

const database = useDatabase();
const POLICY = [
  { name: "label", kind: "unique", labels: "person", properties: "email" },
  { name: "property", kind: "unique", labels: "Person", properties: "Email" },
  { name: "type", kind: "cardinality", path: "(:Person)-[:KNOW]->()", max: 1 },
  { name: "sound", kind: "unique", type: "KNOWS", properties: "since" },
];

it("names what the database uses now, whatever tokens it has kept", async () => {
  await database.run("CREATE (n:person:Person {Email: 1, EMAIL: 1})-[:KNOW]->(n) DETACH DELETE n");
  await database.run("CREATE (n:Person {email: 1})-[:KNOWS {since: 1}]->(n)");
  const lint = ["policy", "lint", "-p", scratchFile(policyText(POLICY)), "-g", sharedServers().neo4jUri];
  const outputs: string[] = [];
  for (const args of [
    commandLine("check", POLICY),
    commandLine("check", POLICY, ["--evaluator", "cypher"]),
    commandLine("repair", POLICY),
    lint,
  ]) {
    const { stdout, stderr } = await runCli(args);
    outputs.push(stdout + stderr);
  }
  outputs.push((await startWatch(POLICY, ["--install", "--no-guard"])).stderr);
  for (const output of outputs) {
    const warnings = [...output.matchAll(/"(\w+)" covers nothing.*?(?:did you mean "(\w+)"\?)?$/gm)];
    expect(warnings.map(([, name, meant]) => `${name} ${meant}`)).toEqual([
      "label Person",
      "property email",
      "type KNOWS",
    ]);
  }
});
