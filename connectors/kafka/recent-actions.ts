import { z } from "zod";
import type { ActionRecord, Log } from "../../src/pipeline/records.js";
import type { KafkaClient } from "./client.js";
import { readTopic } from "./read-topic.js";

/** One action is under way at a time, so a plan with no outcome lies within one lot of records of the end. */
const LOOK_BACK = 2500;

const ACTION = z.object({
  type: z.literal("action"),
  id: z.string(),
  action: z.enum(["undo", "repair"]),
  outcome: z.enum(["planned", "applied", "conflict", "blocked", "budget-exceeded", "failed"]),
  constraints: z.array(z.string()),
  violations: z.array(z.string()),
  tx: z.object({ id: z.string(), at: z.string().optional(), user: z.string().optional() }).nullable(),
});

/** The latest record of each action near the topic's end, without its changes. */
export async function recentActions(client: KafkaClient, topic: string, log: Log): Promise<ActionRecord[]> {
  const latest = new Map<string, ActionRecord>();
  for await (const messages of readTopic(client, topic, log, LOOK_BACK)) {
    for (const { value } of messages) {
      const action = ACTION.safeParse(parsed(String(value))).data;
      if (action) latest.set(action.id, { ...action, changes: [] });
    }
  }
  return [...latest.values()];
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
