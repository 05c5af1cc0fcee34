import fc from "fast-check";
import { afterAll, describe, expect, it } from "vitest";
import { readChangesFile } from "../connectors/files/index.js";
import { MessageDecoder } from "../connectors/kafka/decode.js";
import { type GraphElement, type GraphNode, OWN_LABELS, type Properties, sameState } from "../src/graph/elements.js";
import { GraphwardenError } from "../src/graph/errors.js";
import { localId } from "../src/graph/ids.js";
import { type Change, patched } from "../src/graph/transaction.js";
import { stringify } from "../src/graph/value-json.js";
import { float, isList, Temporal, type Value } from "../src/graph/values.js";
import { decodeApocRecord, encodeApocRecord } from "../src/pipeline/formats/apoc.js";
import type { ChangeRecord } from "../src/pipeline/formats/cdc.js";
import { parseJsonExact } from "../src/pipeline/formats/json.js";
import { CHANGE_FORMATS, type ChangeFormat, encodeTransaction, startRegistry } from "./support/change-formats.js";
import { mutationsOf } from "./support/mutations.js";
import { scratchFile } from "./support/scratch.js";
import { EVERY_TYPE, SEEDED, scalars } from "./support/values.js";

const registry = await startRegistry();
afterAll(() => registry.stop());
const decoder = new MessageDecoder({ mapId: localId, registry });

const node = (id: string, labels: string[], properties: Properties): GraphNode => ({
  kind: "node",
  id,
  labels,
  properties,
});
const link = (id: string, properties: Properties): GraphElement => ({
  kind: "relationship",
  id,
  type: "T",
  start: "1",
  end: "2",
  properties,
});
const created = (after: GraphElement): Change => ({ before: undefined, after });
const deleted = (before: GraphElement): Change => ({ before, after: undefined });

const AT = "2026-03-01T09:00:00.125Z";
const CHANGES: Change[] = [
  created(node("1", ["A"], { name: "one" })),
  created(link("1", { weight: float(2) })),
  {
    before: node("2", ["Kept", "Lost"], { kept: 1, changed: "a", lost: true }),
    after: node("2", ["Kept", "New"], { kept: 1, changed: "b", added: [1] }),
  },
  { before: link("2", { kept: 1, changed: 0.5 }), after: link("2", { kept: 1, changed: float(1) }) },
  deleted(link("3", {})),
  deleted(node("3", [], { day: "soon" })),
];

function messagesOf(changes: readonly Change[], format: ChangeFormat) {
  return encodeTransaction({ id: "812", at: AT, user: "ann", changes }, format, { registry }).map(
    ({ value, headers }) => ({
      value,
      headers: Object.fromEntries(Object.entries(headers).map(([name, text]) => [name, Buffer.from(text)])),
    }),
  );
}

async function through(format: ChangeFormat, changes: readonly Change[], by = decoder): Promise<ChangeRecord[]> {
  const messages = messagesOf(changes, format);
  await by.prepare(messages);
  return messages.map((message) => by.decode(message));
}

/** As text, which tells 1 from 1.0 and 0.0 from -0.0. */
function exactly(properties: Properties | undefined): string[] {
  return Object.entries(properties ?? {})
    .map(stringify)
    .sort();
}

describe.each(CHANGE_FORMATS)("%s", (format) => {
  const isEventOnly = format.includes("event");
  const isDiff = format.includes("diff");

  it("gives each change, its place and what the format says of itself", async () => {
    const records = await through(format, CHANGES);
    expect(records.map(({ change, ...rest }) => rest)).toEqual(
      CHANGES.map((_, seq) => ({
        txId: "812",
        seq,
        at: isEventOnly ? undefined : AT,
        user: isEventOnly ? undefined : "ann",
        isOwn: false,
        isPartial: isDiff || isEventOnly || undefined,
        count: format.startsWith("streams") ? CHANGES.length : undefined,
        hasLostTypes: format === "compact" || undefined,
      })),
    );
    const whole = records.map(({ change }, seq) => {
      const known = CHANGES[seq]?.before;
      if (!isDiff || !known || !change.before || !change.after) return change;
      expect(change.after.properties).not.toHaveProperty("kept");
      expect(sameState({ ...change.before, properties: known.properties }, known)).toBe(true);
      return { before: known, after: patched(known, change.before, change.after) };
    });
    expect(whole).toEqual(CHANGES);
  });

  it("tells mapId each id's kind", async () => {
    const byKind = new MessageDecoder({ mapId: (id, kind) => `${kind} ${localId(id)}`, registry });
    expect((await through(format, CHANGES.slice(0, 2), byKind)).map(({ change }) => change.after)).toMatchObject([
      { id: "node 1" },
      { id: "relationship 1", start: "node 1", end: "node 2" },
    ]);
  });

  it("finds an action's id on its marker's creation alone", async () => {
    const marker = node("9", [OWN_LABELS.action], { id: "undo-1" });
    const changes = [created(marker), deleted(marker), created(node("8", ["A"], { id: "mine" }))];
    expect(await through(format, changes)).toMatchObject([
      { isOwn: true, action: "undo-1" },
      { isOwn: true, action: undefined },
      { isOwn: false, action: undefined },
    ]);
  });

  it("gives, when damaged, sound elements or one of our errors", async () => {
    const { date, duration, flat, bytes, floats, largest } = EVERY_TYPE;
    const properties = { date, duration, flat, bytes, floats, largest } as Record<string, Value>;
    const messages = messagesOf(
      [{ before: node("1", ["A"], {}), after: node("1", ["B"], properties) }, created(link("1", { a: 1 }))],
      format,
    );
    await decoder.prepare(messages);
    const damaged = messages.map(({ value, headers }) => {
      const spliced = fc
        .tuple(fc.integer({ min: 5, max: value.length }), fc.nat(3), fc.uint8Array({ maxLength: 11 }))
        .map(([at, count, put]) => Buffer.concat([value.subarray(0, at), put, value.subarray(at + count)]));
      const values = value[0] === 0 ? spliced : mutationsOf(String(value)).map((text) => Buffer.from(text));
      return values.map((value) => ({ value, headers }));
    });
    const outcomes = new Set<string>();
    await fc.assert(
      fc.asyncProperty(fc.oneof(...damaged), async (message) => {
        await decoder.prepare([message]);
        let change: Change;
        try {
          ({ change } = decoder.decode(message));
        } catch (error) {
          if (!(error instanceof GraphwardenError)) throw error;
          outcomes.add("refused");
          return;
        }
        outcomes.add("read");
        const written = encodeApocRecord(node("1", [], change.after?.properties ?? {}));
        expect(encodeApocRecord(decodeApocRecord(parseJsonExact(written)).element)).toBe(written);
      }),
      { ...SEEDED, numRuns: SEEDED.numRuns / 2 },
    );
    expect(outcomes).toEqual(new Set(["read", "refused"]));
  });
});

describe.each(CHANGE_FORMATS.filter((format) => format !== "compact"))("%s", (format) => {
  it("keeps every type of value, alone and in a list", async () => {
    // UTF-8 has no lone surrogate, and avsc cannot write a field named __proto__.
    const entries = Object.entries({ ...EVERY_TYPE, ...(format.endsWith("avro") && { text: "é😀" }) }).filter(
      ([name]) => format !== "compact-avro" || name !== "__proto__",
    );
    const lists = entries.flatMap(([name, value]) =>
      isList(value) || value instanceof Uint8Array ? [] : [[`${name}List`, [value, value]]],
    );
    const properties = Object.fromEntries([...entries, ...lists]);
    const [creation, deletion] = await through(format, [
      created(node("1", [], properties)),
      deleted(link("1", properties)),
    ]);
    expect(exactly(creation?.change.after?.properties)).toEqual(exactly(properties));
    expect(exactly(deletion?.change.before?.properties)).toEqual(exactly(properties));
  });

  it("keeps random values", async () => {
    const values = fc.sample(scalars, { ...SEEDED, numRuns: SEEDED.numRuns / 10 });
    const changes = values.map((value) => created(node("1", [], { value })));
    const records = await through(format, changes);
    expect(records.map(({ change }) => stringify(change.after?.properties.value))).toEqual(values.map(stringify));
  });
});

it("keeps what the JSON shows of COMPACT without a schema, and leaves the rest as text", async () => {
  const { whole, largest, duration, flat, floats } = EVERY_TYPE;
  const shown = { whole, largest, duration, flat, floats } as Properties;
  const hidden = { date: new Temporal("Date", 0, 0), bytes: Uint8Array.of(1), nan: Number.NaN };
  const [record] = await through("compact", [created(node("1", [], { ...shown, ...hidden }))]);
  expect(exactly(record?.change.after?.properties)).toEqual(
    exactly({ ...shown, date: "1970-01-01", bytes: "AQ==", nan: "NaN" }),
  );
});

it("reads a changes file whose transactions differ in shape", async () => {
  const formats = CHANGE_FORMATS.filter((format) => !/diff|event|avro|json-schema/.test(format));
  const expected = formats.map((_, index) => ({ id: String(index), at: AT, user: "ann", changes: CHANGES }));
  const lines = expected.flatMap((transaction, index) =>
    encodeTransaction(transaction, formats[index] as ChangeFormat),
  );
  const transactions = [];
  for await (const batch of readChangesFile(scratchFile(lines.map(({ value }) => value).join("\n"))))
    transactions.push(...batch);
  expect(transactions).toEqual(expected);
});
