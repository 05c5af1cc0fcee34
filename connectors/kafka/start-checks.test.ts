import { expect, it, vi } from "vitest";
import { explain, isTransient } from "./failures.js";
import { openKafkaSink } from "./index.js";
import { checkedTopic } from "./topics.js";

it.each([
  [{ name: "my app" }, '--name "my app" cannot start'],
  [{ name: "x".repeat(237) }, "use 1 to 236"],
  [{}, "--kafka names no broker"],
  [{ brokers: ["no-port"] }, '"no-port" is not HOST:PORT'],
  [{ brokers: ["kafka://me:secret@broker.invalid:9092"] }, '"…@broker.invalid:9092" is not HOST:PORT'],
  [{ tombstoneAfterMs: Number.NaN }, "give 0 or more"],
])("refuses %j before it connects", async (options, message) => {
  const log = { info: vi.fn(), warn: vi.fn() };
  await expect(openKafkaSink({ brokers: [], name: "app", log, ...options })).rejects.toThrow(message);
});

it.each([
  [{ "cleanup.policy": "compact,delete", "retention.ms": "1000" }, "cleanup.policy=compact"],
  [{ "cleanup.policy": "compact", "max.message.bytes": "100" }, "max.message.bytes=1048588"],
])("refuses a violations topic with %j", (settings, fix) => {
  expect(() => checkedTopic("t", "violations", settings)).toThrow(`--topic t --add-config ${fix}`);
});

it("accepts deletion that never happens", () => {
  const settings = { "cleanup.policy": "compact,delete", "retention.ms": "-1", "retention.bytes": "-1" };
  expect(checkedTopic("t", "violations", { ...settings, "max.message.bytes": "9000" })).toEqual({
    name: "t",
    bytesMax: 9000,
  });
});

it("names the missing right, however kafkajs wraps the refusal", () => {
  const cause = Object.assign(new Error("Not authorized"), { type: "TOPIC_AUTHORIZATION_FAILED" });
  const wrapped = Object.assign(new Error("gave up", { cause }), { name: "KafkaJSNonRetriableError" });
  expect(explain(wrapped, { operation: "Write", topic: "t" }, []).message).toBe(
    "Kafka topic t: this client lacks the right Write; grant it with kafka-acls.sh",
  );
});

it.each([
  ["Connection error: read ECONNRESET", true, "cannot reach Kafka"],
  ["Authentication failed: Invalid username or password", false, "refused the PLAIN login"],
])("tells a broken connection from a refused login: %s", (cause, isRetried, message) => {
  const error = Object.assign(new Error(`SASL PLAIN authentication failed: ${cause}`), {
    name: "KafkaJSSASLAuthenticationError",
  });
  const sasl = { mechanism: "plain", username: "ann", password: "secret" } as const;
  expect(isTransient(error)).toBe(isRetried);
  expect(explain(error, { operation: "Read" }, [], { sasl }).message).toContain(message);
});
