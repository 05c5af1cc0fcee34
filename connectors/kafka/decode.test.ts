import { readFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { makeCertificates } from "../../tests/support/certificates.js";
import { encodeTransaction, startRegistry, type TestRegistry } from "../../tests/support/change-formats.js";
import { scratchFolder } from "../../tests/support/scratch.js";
import { MessageDecoder } from "./decode.js";
import type { RegistrySettings } from "./registry.js";
import { SCHEMAS_KEPT, SchemaCache } from "./schema-cache.js";

const decoderOf = (registry?: RegistrySettings) => new MessageDecoder({ mapId: (id) => id, registry });
const prefixed = (id: number, ...body: number[]) => ({ value: Buffer.of(0, 0, 0, 0, id, ...body), headers: {} });

async function registryOf(options?: Parameters<typeof startRegistry>[0]): Promise<TestRegistry> {
  const registry = await startRegistry(options);
  onTestFinished(() => registry.stop());
  return registry;
}

function avroMessage(registry: TestRegistry) {
  const changes = [{ before: undefined, after: { kind: "node", id: "1", labels: [], properties: {} } as const }];
  const [message] = encodeTransaction({ id: "9007199254740993", changes }, "extended-avro", { registry });
  return { value: message?.value ?? null, headers: {} };
}

it.each([
  [null, "tombstone"],
  [Buffer.of(0x7b, 0xe9), "neither UTF-8 nor Avro"],
  [Buffer.from("Struct{id=A}"), "value.converter"],
  [Buffer.from('{"name":"from a query source"}'), "no change record"],
  [Buffer.from('{"eventType":"NODE"}'), "value-strategy to CHANGE_EVENT"],
  [prefixed(7, 2).value, "needs schema 7 from a registry; for Avro, set kafka.schemaRegistry.url"],
])("says what to change about %s", (value, fix) => {
  expect(() => decoderOf().decode({ value, headers: {} })).toThrow(fix);
});

it("fetches a schema once, and blames only the records whose schema is of no use", async () => {
  const registry = await registryOf();
  const good = avroMessage(registry);
  const protobuf = prefixed(registry.register('syntax = "proto3";', "PROTOBUF"), 0);
  const broken = prefixed(registry.register("{"), 0);
  const unknown = prefixed(99, 0);
  const decoder = decoderOf({ url: `${registry.url}/` });
  for (const _ of [1, 2]) await decoder.prepare([good, protobuf, broken, unknown, good]);
  expect(registry.requests.map((path) => path.split("/").at(-1)).sort()).toEqual(["1", "2", "3", "99", "99"]);
  expect(decoder.decode(good).txId).toBe("9007199254740993");
  expect(() => decoder.decode(protobuf)).toThrow("schema 2 is Protobuf");
  expect(() => decoder.decode(broken)).toThrow("schema 3 is not one of the connector's");
  expect(() => decoder.decode(unknown)).toThrow("has no schema 99");
});

it("outlasts a registry's short trouble, and gives up after four attempts", async () => {
  const registry = await registryOf();
  const message = avroMessage(registry);
  registry.faults.push(503, 429, 500, "silence", 503);
  const decoder = decoderOf({ url: registry.url, timeoutMs: 2000 });
  await expect(decoder.prepare([message])).rejects.toThrow("is not available (no answer within 2 s)");
  expect(registry.requests).toHaveLength(4);
  await decoder.prepare([message]);
  expect(decoder.decode(message).seq).toBe(0);
});

it("does not take a wrong URL for an unknown schema", async () => {
  const registry = await registryOf();
  const decoder = decoderOf({ url: `${registry.url}/elsewhere` });
  await expect(decoder.prepare([avroMessage(registry)])).rejects.toThrow("(HTTP 404); check kafka.schemaRegistry.url");
});

it("logs in to a registry over TLS, and names what is wrong without the password", async () => {
  const { ca, server } = makeCertificates(scratchFolder());
  const registry = await registryOf({
    login: "ann:secret",
    tls: { cert: readFileSync(server.cert), key: readFileSync(server.key) },
  });
  const message = avroMessage(registry);
  const settings = { url: registry.url, tls: { ca }, login: { username: "ann", password: "secret" } };
  const failureOf = (change: object) =>
    decoderOf({ ...settings, ...change })
      .prepare([message])
      .catch(String);
  expect(await failureOf({})).toBeUndefined();
  expect(await failureOf({ tls: undefined })).toContain("check kafka.schemaRegistry.tls");
  expect(await failureOf({ login: undefined })).toContain("wants a login");
  expect(await failureOf({ login: { username: "ann", password: "other-secret" } })).toMatch(
    /^(?!.*secret).*refused the login/,
  );
});

it("keeps a whole batch's schemas, and beyond that the last used", async () => {
  let fetches = 0;
  const cache = new SchemaCache({
    async schema() {
      fetches++;
      return { type: "AVRO", text: '"long"' };
    },
  });
  const ids = Array.from({ length: SCHEMAS_KEPT + 5 }, (_, id) => id);
  await cache.load(new Set(ids));
  expect(ids.map((id) => cache.get(id).connect.type)).toEqual(ids.map(() => "long"));
  await cache.load(new Set([0]));
  await cache.load(new Set([0, 6]));
  expect(fetches).toBe(ids.length);
  await cache.load(new Set([5]));
  expect(fetches).toBe(ids.length + 1);
});
