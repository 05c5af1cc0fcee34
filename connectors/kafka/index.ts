export { type KafkaSink, type KafkaSinkOptions, openKafkaSink } from "./sink.js";
