/** A deployment's topics: their names, and the settings that they need. */
import { GraphwardenError } from "../../src/graph/errors.js";
import type { Log } from "../../src/pipeline/records.js";
import type { KafkaClient, TopicSettings } from "./client.js";

export type Role = "violations" | "actions" | "dead-letters";

export interface Topic {
  readonly name: string;
  /** The most that one request may carry. */
  readonly bytesMax: number;
}

export type Topics = Readonly<Record<Role, Topic>>;

/** Kafka allows 249 characters, and the longest suffix takes 13. */
const NAME = /^[\w.-]{1,236}$/;
const MESSAGE_BYTES_MIN = 8192;
/** Below a broker's default `socket.request.max.bytes`. */
const MESSAGE_BYTES_MAX = 64 * 1024 * 1024;

export function checkName(name: string): void {
  if (NAME.test(name)) return;
  throw new GraphwardenError(
    `--name ${JSON.stringify(name)} cannot start a Kafka topic's name; use 1 to 236 of a-z, A-Z, 0-9, ".", "_" and "-"`,
  );
}

/** Creates the topics that are absent, and checks all three. */
export async function prepareTopics(client: KafkaClient, deployment: string, log: Log): Promise<Topics> {
  const existing = new Set(await client.topics());
  const prepare = (role: Role): Promise<Topic> => prepareTopic(client, deployment, role, existing, log);
  return {
    violations: await prepare("violations"),
    actions: await prepare("actions"),
    "dead-letters": await prepare("dead-letters"),
  };
}

export async function prepareTopic(
  client: KafkaClient,
  deployment: string,
  role: Role | "changes",
  existing: ReadonlySet<string>,
  log: Log,
): Promise<Topic> {
  const name = `${deployment}.${role}`;
  if (!existing.has(name)) {
    await client.createTopic(name, { "cleanup.policy": role === "violations" ? "compact" : "delete" });
    log.info(`created Kafka topic ${name}`);
  }
  const topic = checkedTopic(name, role, await client.settingsOf(name));
  await client.checkWritable(name);
  return topic;
}

export function checkedTopic(name: string, role: Role | "changes", settings: TopicSettings): Topic {
  const refusal = (cause: string, setting: string): GraphwardenError =>
    new GraphwardenError(
      `Kafka topic ${name} ${cause}; choose another --name, or run ` +
        `kafka-configs.sh --bootstrap-server HOST:PORT --alter --topic ${name} --add-config ${setting}`,
    );
  const policy = settings["cleanup.policy"] ?? "delete";
  if (role === "violations") {
    const expires =
      policy.includes("delete") && (settings["retention.ms"] !== "-1" || settings["retention.bytes"] !== "-1");
    if (!policy.includes("compact")) throw refusal("is not compacted", "cleanup.policy=compact");
    if (expires) throw refusal("also deletes old records, open violations among them", "cleanup.policy=compact");
  } else if (policy.includes("compact")) {
    throw refusal("is compacted, which would discard records", "cleanup.policy=delete");
  }
  const bytesMax = Number(settings["max.message.bytes"] ?? 1_000_000);
  if (bytesMax < MESSAGE_BYTES_MIN)
    throw refusal(`takes only ${bytesMax} bytes a message`, "max.message.bytes=1048588");
  return { name, bytesMax: Math.min(bytesMax, MESSAGE_BYTES_MAX) };
}
