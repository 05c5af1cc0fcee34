export type { RegistrySettings } from "./registry.js";
export type { KafkaSecurity } from "./security.js";
export { type KafkaSink, type KafkaSinkOptions, openKafkaSink } from "./sink.js";
