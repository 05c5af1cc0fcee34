export { KafkaClient } from "./client.js";
export { MessageDecoder } from "./decode.js";
export { isTransient } from "./failures.js";
export { type JournalOptions, openJournal, type TopicJournal } from "./journal.js";
export { joinGroup, type Membership } from "./membership.js";
export type { RegistrySettings } from "./registry.js";
export type { KafkaSecurity } from "./security.js";
export { type KafkaSink, type KafkaSinkOptions, openKafkaSink } from "./sink.js";
export { openTopicLog, type TopicLog } from "./topic-log.js";
