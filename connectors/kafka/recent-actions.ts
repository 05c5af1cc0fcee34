import { jsonOrNothing } from "../../src/pipeline/formats/json.js";
import { actionSchema } from "../../src/pipeline/record-schema.js";
import type { ActionRecord, Log } from "../../src/pipeline/records.js";
import type { KafkaClient } from "./client.js";
import { readTopic } from "./read-topic.js";

/** One action is under way at a time, so a plan with no outcome lies within one lot of records of the end. */
const LOOK_BACK = 2500;

/** The latest record of each action near the topic's end, without its changes. */
export async function recentActions(client: KafkaClient, topic: string, log: Log): Promise<ActionRecord[]> {
  const latest = new Map<string, ActionRecord>();
  for await (const messages of readTopic(client, topic, log, LOOK_BACK)) {
    for (const { value } of messages) {
      const action = actionSchema.safeParse(jsonOrNothing(String(value))).data;
      if (action) latest.set(action.id, { ...action, changes: [], created: undefined });
    }
  }
  return [...latest.values()];
}
