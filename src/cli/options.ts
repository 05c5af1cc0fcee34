/** The flags that several commands share, and the readers of flags' values. */
import { InvalidArgumentError, Option } from "commander";

const KINDS = ["key", "unique", "dependency", "cardinality", "ggd"];

export function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("Give a whole number, 0 or more.");
  return Number(text);
}

export const policy = (): Option =>
  new Option("-p, --policy <path>", "a policy file or folder; repeatable").argParser((path, earlier: string[] = []) => [
    ...earlier,
    path,
  ]);
export const graph = (): Option =>
  new Option(
    "-g, --graph <url|file>",
    "a Neo4j URL, an APOC JSON export or a folder of import CSV files (default: $NEO4J_URI)",
  );
export const server = (): Option => new Option("-g, --graph <url>", "a Neo4j URL (default: $NEO4J_URI)");
export const format = (...reports: string[]): Option =>
  new Option("--format <format>", "text for people (the default), or one JSON record a line").choices([
    "text",
    "jsonl",
    ...reports,
  ]);
export const logFormat = (): Option =>
  new Option("--log-format <format>", "on standard error: text (the default), or one JSON object a line")
    .choices(["text", "json"])
    .env("GRAPHWARDEN_LOG_FORMAT");
export const limit = (): Option =>
  new Option("--limit <n>", "for people, list at most n standing violations of each constraint; 0 lists all")
    .argParser(wholeNumber)
    .default(20);
export const outGraph = (): Option => new Option("--out-graph <file>", "with a graph file, save the final graph there");
export const noGuard = (): Option =>
  new Option("--no-guard", "leave out the guard, so that reject undoes after the commit");

export const maxOutboxRows = (): Option =>
  new Option(
    "--max-outbox-rows <n>",
    "with this many transactions waiting, the trigger records a gap and nothing more (default: 1000000)",
  ).argParser(wholeNumber);

export const http = (): Option =>
  new Option("--http <[host:]port>", "serve the page, /metrics, /healthz and /readyz (default host: 127.0.0.1)");

export function names(text: string): string[] {
  const listed = text.split(",").map((name) => name.trim());
  if (listed.includes(""))
    throw new InvalidArgumentError("Give names with commas between them, such as Actor,Director.");
  return [...new Set(listed)];
}

export function kinds(text: string): string[] {
  if (names(text).every((kind) => KINDS.includes(kind))) return names(text);
  throw new InvalidArgumentError(`Choose from ${KINDS.join(",")}.`);
}

export function seconds(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(s|m|)$/.exec(text) ?? [];
  if (amount === undefined) throw new InvalidArgumentError("Give seconds, such as 30, or minutes, such as 5m.");
  return Number(amount) * (unit === "m" ? 60 : 1);
}

/** Below 1 a share, and from 1 a count. */
export function tolerance(text: string): number {
  if (/^\d{1,2}(\.\d+)?%$/.test(text)) return Number.parseFloat(text) / 100;
  if (/^(0?\.\d+|\d{1,9})$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a share such as 0.01 or 1%, or a number of elements such as 5.");
}
