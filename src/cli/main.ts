#!/usr/bin/env node
import { CommanderError } from "commander";
import { GraphwardenError } from "../graph/errors.js";
import { keepCheckingMemory, OutOfMemory } from "./memory.js";
import { buildProgram } from "./program.js";
import { Terminal } from "./terminal.js";

const COULD_NOT_DO_THE_JOB = 2;

const terminal = new Terminal();

function report(error: unknown): void {
  if (error instanceof GraphwardenError || error instanceof OutOfMemory) terminal.error(error.message);
  else
    terminal.error(`this is a fault in graphwarden; please report it\n${error instanceof Error ? error.stack : error}`);
}

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // The reader has gone, as `head` does. Nothing unpublished has been acknowledged.
  if (error.code !== "EPIPE") terminal.error(`cannot write to standard output: ${error.message}`);
  process.exit(COULD_NOT_DO_THE_JOB);
});
process.on("uncaughtException", (error) => {
  report(error);
  process.exit(COULD_NOT_DO_THE_JOB);
});

keepCheckingMemory();
// Compose passes an unset variable on as an empty one, which commander would refuse.
if (process.env.GRAPHWARDEN_LOG_FORMAT === "") delete process.env.GRAPHWARDEN_LOG_FORMAT;

let status = 0;
try {
  await buildProgram(terminal, (result) => (status = result)).parseAsync();
} catch (error) {
  // Commander has printed its own message, or the help that was asked for.
  if (!(error instanceof CommanderError)) report(error);
  status = error instanceof CommanderError && error.exitCode === 0 ? 0 : COULD_NOT_DO_THE_JOB;
}
terminal.endProgress();
// An open standard input would keep the process alive, so it ends once the output is out.
process.stdout.write("", () => process.stderr.write("", () => process.exit(status)));
