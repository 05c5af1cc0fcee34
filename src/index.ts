/** The library's public surface. Whatever is exported here keeps working in every later release, so it is small. */
export { type GuardRefusal, guardRefusal } from "../connectors/neo4j/refusal.js";
export type { ActionRecord, OutputRecord, ViolationRecord } from "./pipeline/records.js";
