/** The library's public surface. Whatever is exported here keeps working in every later release, so it is small. */
export { type GuardRefusal, guardRefusal } from "../connectors/neo4j/refusal.js";
export type { Discovery, DiscoveryOptions } from "./discovery/finding.js";
export { cover, discover, type GraphRecord, type Implication, implies } from "./library/api.js";
export type { Cover } from "./library/reasoning.js";
export type { ActionRecord, OutputRecord, ViolationRecord } from "./pipeline/records.js";
