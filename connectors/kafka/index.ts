export { type KafkaSink, type KafkaSinkOptions, openKafkaSink } from "./sink.js";
export { PlanTooLargeError } from "./split-action.js";
