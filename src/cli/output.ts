import { printable } from "../graph/display.js";
import { stringify } from "../graph/value-json.js";
import type { RecordSink } from "../pipeline/records.js";
import type { Format } from "./settings.js";
import type { Terminal } from "./terminal.js";
import { type TextOptions, TextOutput } from "./text-output.js";

/** One transaction's records as one text could double the memory that they take. */
const RECORDS_A_WRITE = 2000;

const isPrinted = ({ type }: { readonly type: string }): boolean => type !== "dead-letter";

/** Standard output in the chosen format. Gaps and skipped input are logged too, where an operator looks. */
export function openOutput(terminal: Terminal, format: Format, options: TextOptions): RecordSink {
  const text = format === "text" ? new TextOutput(terminal, options) : undefined;
  return {
    async publish(records) {
      for (const record of records) {
        if (record.type === "gap") terminal.warn(`gap: ${record.message}`);
        if (record.type === "breaker") terminal.error(record.message);
        if (record.type === "doubt" && record.status === "opened") terminal.error(record.message);
        if (record.type === "doubt" && record.status === "resolved") terminal.info(record.message);
        if (record.type === "dead-letter") terminal.warn(record.message);
      }
      for (let first = 0; first < records.length; first += RECORDS_A_WRITE) {
        const lot = records.slice(first, first + RECORDS_A_WRITE);
        if (text) await text.publish(lot);
        else await printRecords(terminal, lot.filter(isPrinted));
      }
    },
  };
}

export function printRecords(terminal: Terminal, records: readonly object[]): Promise<void> {
  // JSON leaves some control characters as they are; their escapes mean the same and are safe on a terminal.
  const line = process.stdout.isTTY ? (record: object) => printable(stringify(record)) : stringify;
  return terminal.print(records.map((record) => `${line(record)}\n`).join(""));
}
