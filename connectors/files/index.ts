export { checkReadable, type OnProgress } from "./bytes.js";
export { isCsvName } from "./csv/folder.js";
export { findPolicyFiles, findTestFiles, type PolicyFile, policyBeside, readPolicyFiles } from "./policy-files.js";
export { readChangesFile } from "./read-changes.js";
export { findGraphFiles, isCsvGraph, readGraphFile } from "./read-graph.js";
export { type Lines, readLines, readText } from "./text.js";
export { checkWritable, writeGraphFile, writeText } from "./write-graph.js";
