import { dirname, join } from "node:path";
import { afterEach, expect, it, vi } from "vitest";
import { scratchFile } from "../../tests/support/scratch.js";
import { Settings } from "./settings.js";

afterEach(() => vi.unstubAllEnvs());

async function kafkaSettings(yaml: string) {
  const config = scratchFile(`kafka: { ${yaml} }`);
  const { kafkaSecurity, schemaRegistry } = await Settings.of({ config });
  return { ...kafkaSecurity, schemaRegistry, folder: dirname(config) };
}

it("takes Kafka's secrets from the environment before the file, and paths from the file's folder", async () => {
  vi.stubEnv("KAFKA_SASL_PASSWORD", "outer");
  vi.stubEnv("KAFKA_SCHEMA_REGISTRY_PASSWORD", "other");
  const { folder, ...settings } = await kafkaSettings(
    "tls: {ca: ca.pem}, sasl: {mechanism: PLAIN, username: ann, password: inner}, " +
      "schemaRegistry: {url: 'https://registry.invalid', username: bo, tls: {ca: r.pem}}",
  );
  expect(settings).toEqual({
    tls: { ca: join(folder, "ca.pem") },
    sasl: { mechanism: "plain", username: "ann", password: "outer" },
    schemaRegistry: {
      url: "https://registry.invalid",
      login: { username: "bo", password: "other" },
      tls: { ca: join(folder, "r.pem") },
    },
  });
});

it("takes true and false for tls", async () => {
  expect((await kafkaSettings("tls: true")).tls).toEqual({});
  expect((await kafkaSettings("tls: false")).tls).toBeUndefined();
});

it.each([
  ["sasl: {mechanism: plain, username: ann}", "set KAFKA_SASL_PASSWORD"],
  ["sasl: {password: secret}", "kafka.sasl.mechanism must be plain, scram-sha-256 or scram-sha-512"],
  ["sasl: {mechanism: plain, password:secret}", "unknown field in kafka.sasl"],
  ["password: secret", "Kafka's login goes in kafka.sasl"],
  ["tls: {cas: x}", 'did you mean "ca"'],
  ["tls: secret", "must be a map with fields such as ca"],
  ["schemaRegistry: {}", "url is missing"],
  ["schemaRegistry: {url: 'https://ann:secret@registry.invalid'}", "with the login in username and password"],
])("refuses %s and quotes no secret", async (yaml, fix) => {
  vi.stubEnv("KAFKA_SASL_PASSWORD", "");
  const message = await kafkaSettings(yaml).catch(String);
  expect(message).toContain(fix);
  expect(message).not.toContain("secret");
});
