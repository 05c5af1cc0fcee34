import { randomUUID } from "node:crypto";
import { KafkaClient } from "../../connectors/kafka/client.js";
import { readTopic } from "../../connectors/kafka/read-topic.js";
import type { ActionRecord, DeadLetterRecord, GapRecord, ViolationRecord } from "../../src/pipeline/records.js";
import { scratchFile } from "../../tests/support/scratch.js";
import { sharedServers } from "../fixture/index.js";

const QUIET = { info() {}, warn() {} };

/** So that a killed process is missed after three seconds, and not ten. */
export function shortSession(more: object = {}): string[] {
  return ["--config", scratchFile(JSON.stringify({ kafka: { sessionSeconds: 3 }, ...more }))];
}

/** The topics of one deployment, under a name that no other test has used. */
export class Topics {
  readonly name = `test-${randomUUID()}`;
  /** What makes `watch` publish here. */
  readonly args: string[];

  constructor(readonly brokers = sharedServers().kafkaBrokers) {
    this.args = ["--name", this.name, "--kafka", brokers.join(",")];
  }

  violations(): Promise<ViolationRecord[]> {
    return this.#read("violations");
  }

  actions(): Promise<ActionRecord[]> {
    return this.#read("actions");
  }

  deadLetters(): Promise<(DeadLetterRecord | GapRecord)[]> {
    return this.#read("dead-letters");
  }

  changes(): Promise<{ parts?: number }[]> {
    return this.#read("changes");
  }

  async open(): Promise<ViolationRecord[]> {
    return openViolations(await this.violations());
  }

  /** From the start to the present end, tombstones left out. */
  async #read<Item>(suffix: string): Promise<Item[]> {
    const client = new KafkaClient({ brokers: this.brokers, clientId: "test", log: QUIET });
    const records: Item[] = [];
    try {
      for await (const messages of readTopic(client, `${this.name}.${suffix}`, QUIET)) {
        for (const { value } of messages) if (value) records.push(JSON.parse(String(value)));
      }
    } finally {
      await client.close();
    }
    return records;
  }
}

/** What a consumer is left with, in id order and in the form that `check` prints. */
export function openViolations(records: readonly ViolationRecord[]): ViolationRecord[] {
  return [...new Map(records.map((record) => [record.id, record])).values()]
    .filter(({ status }) => status !== "resolved")
    .map((record): ViolationRecord => ({ ...record, status: "opened", tx: null }))
    .sort((a, b) => a.id.localeCompare(b.id));
}
