import { randomBytes, randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import kafkajs from "kafkajs";
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from "vitest";
import { KafkaClient } from "../connectors/kafka/client.js";
import { readTopic } from "../connectors/kafka/read-topic.js";
import type { KafkaSecurity, SaslSettings } from "../connectors/kafka/security.js";
import { makeCertificates } from "../tests/support/certificates.js";
import { runCli } from "../tests/support/cli.js";
import { node } from "../tests/support/plain-graph.js";
import { scratchFolder } from "../tests/support/scratch.js";
import { type SecureKafkaServer, startSecureKafka } from "./fixture/index.js";
import { ChangeTopic, created, exported } from "./support/change-topic.js";
import { commandLine } from "./support/commands.js";
import { eventually } from "./support/eventually.js";
import { UNIQUE } from "./support/rules.js";

const LOGIN = { username: "warden", password: "right-secret" };
const MECHANISMS = ["plain", "scram-sha-256", "scram-sha-512"] as const;
const log = { info() {}, warn() {} };
const folder = mkdtempSync(join(tmpdir(), "graphwarden-"));
const certificates = makeCertificates(folder);
const tls = { ca: certificates.ca };
const sasl: SaslSettings = { mechanism: "plain", ...LOGIN };
let kafka: SecureKafkaServer;

beforeAll(async () => {
  kafka = await startSecureKafka(certificates, LOGIN);
});
afterAll(async () => {
  await kafka?.stop();
  rmSync(folder, { recursive: true });
});

function clientOf(brokers: string[], security?: KafkaSecurity): KafkaClient {
  const client = new KafkaClient({ brokers, clientId: "test", log, security });
  onTestFinished(() => client.close());
  return client;
}

async function valuesOn(client: KafkaClient, topic: string): Promise<string[]> {
  const values: string[] = [];
  for await (const messages of readTopic(client, topic, log))
    values.push(...messages.map(({ value }) => String(value)));
  return values;
}

async function roundTrip(client: KafkaClient, values: string[], settings = {}): Promise<string[]> {
  const topic = randomUUID();
  await client.createTopic(topic, settings);
  await client.send(
    topic,
    values.map((value) => ({ key: null, value, headers: {} })),
  );
  return valuesOn(client, topic);
}

it.each(MECHANISMS)("writes and reads with %s over TLS", async (mechanism) => {
  const client = clientOf(kafka.saslBrokers, { tls, sasl: { ...sasl, mechanism } });
  expect(await roundTrip(client, ["a", "b"])).toEqual(["a", "b"]);
});

it("writes and reads with a client certificate", async () => {
  const client = clientOf(kafka.mutualTlsBrokers, { tls: { ...tls, ...certificates.client } });
  expect(await roundTrip(client, ["a"])).toEqual(["a"]);
});

it.each(["gzip", "snappy", "lz4", "zstd"])("reads the broker's own %s batches", async (codec) => {
  // Several blocks, of which some do not shrink, and a repeat that lies far back.
  const noise = randomBytes(100_000).toString("base64");
  const values = [noise, ...Array.from({ length: 3000 }, (_, n) => `é ${n} `.repeat(20)), noise];
  const { CompressionCodecs, CompressionTypes } = kafkajs;
  const client = clientOf(kafka.brokers);
  const type = Object.entries(CompressionTypes).find(([name]) => name.toLowerCase() === codec)?.[1];
  const used = vi.spyOn(CompressionCodecs, type as 1);
  expect(await roundTrip(client, values, { "compression.type": codec })).toEqual(values);
  expect(used).toHaveBeenCalled();
});

it.each<[string, "brokers" | "saslBrokers" | "mutualTlsBrokers", KafkaSecurity, string]>([
  ...MECHANISMS.map((mechanism): [string, "saslBrokers", KafkaSecurity, string] => [
    `a wrong ${mechanism} password`,
    "saslBrokers",
    { tls, sasl: { ...sasl, mechanism, password: "wrong-secret" } },
    `refused the ${mechanism.toUpperCase()} login`,
  ]),
  ["no login", "saslBrokers", { tls }, "kafka.sasl"],
  ["no TLS", "saslBrokers", { sasl }, "kafka.tls"],
  ["an unknown authority", "saslBrokers", { tls: {}, sasl }, "kafka.tls.ca"],
  ["no client certificate", "mutualTlsBrokers", { tls }, "kafka.tls.cert"],
  ["TLS on a plaintext listener", "brokers", { tls }, "this listener is SSL"],
  ["a login where none is taken", "brokers", { sasl }, "leave out kafka.sasl"],
])("names the setting to change for %s", async (_, listener, security, fix) => {
  const message = await clientOf(kafka[listener], security)
    .topics()
    .then(String, (error: Error) => error.message);
  expect(message).toContain(fix);
  expect(message).not.toMatch(/secret|\n/);
});

it("publishes from watch with the password in the environment, and refuses a wrong one in one line", async () => {
  const name = randomUUID();
  const config = {
    name,
    kafka: { brokers: kafka.saslBrokers, tls, sasl: { mechanism: "SCRAM-SHA-512", username: LOGIN.username } },
  };
  const file = join(scratchFolder({ "config.json": JSON.stringify(config) }), "config.json");
  const example = ["-p", "examples/policy.yaml", "-g", "examples/graph.jsonl", "--changes", "examples/changes.jsonl"];
  const watch = (password: string) =>
    runCli(["watch", ...example, "--config", file], { env: { KAFKA_SASL_PASSWORD: password } });

  const wrong = await watch("wrong-secret");
  expect(wrong).toEqual({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(/^.*refused the SCRAM-SHA-512 login.*\n$/),
  });
  const right = await watch(LOGIN.password);
  expect(right.status).toBe(0);
  expect(wrong.stderr + right.stderr + right.stdout).not.toContain("secret");
  expect((await valuesOn(clientOf(kafka.brokers), `${name}.violations`)).join()).toContain("zip-gives-city");
});

it("consumes changes with SASL over TLS, refuses a wrong password in one line, and stops while the broker is down", async () => {
  const topic = await ChangeTopic.create({ brokers: kafka.brokers });
  const args = [...exported([node(1, "User", { email: "a" })]), "--kafka", kafka.saslBrokers.join()];
  const wrong = topic.args({ tls, sasl: { ...sasl, password: "wrong-secret" } });
  const refusal = await runCli(commandLine("watch", [UNIQUE], [...wrong, ...args]));
  expect(refusal).toEqual({ status: 2, stdout: "", stderr: expect.stringMatching(/^.*refused the PLAIN login.*\n$/) });

  const watch = await topic.watch([UNIQUE], args, { tls, sasl });
  await topic.send(topic.encode(created(node(2, "User", { email: "a" }))));
  await topic.handled();
  expect(await watch.first("violation")).toMatchObject({ nodes: ["1", "2"], tx: { id: "1" } });
  // Last in this file, since the broker stays down.
  await kafka.stop();
  await eventually(() => expect(watch.stderr).toContain("trying for up to"));
  expect(await watch.stop(), watch.stderr).toBe(0);
  expect(refusal.stderr + watch.stderr).not.toContain("secret");
});
