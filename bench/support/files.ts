import { createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { GraphElement } from "../../src/graph/elements.js";

/** Gives paths in a folder that goes when the process ends. */
export function scratchPaths(): (name: string) => string {
  const folder = mkdtempSync(join(tmpdir(), "graphwarden-bench-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return (name) => join(folder, name);
}

export async function writeLines(path: string, lines: Iterable<string>): Promise<void> {
  function* blocks(): Generator<string> {
    let block = "";
    for (const line of lines) {
      block += `${line}\n`;
      if (block.length < 1 << 20) continue;
      yield block;
      block = "";
    }
    yield block;
  }
  await pipeline(blocks(), createWriteStream(path));
}

export function* exportLines(elements: Iterable<GraphElement>): Generator<string> {
  for (const element of elements) {
    const { id, properties } = element;
    yield JSON.stringify(
      element.kind === "node"
        ? { type: "node", id, labels: element.labels, properties }
        : {
            type: "relationship",
            id,
            label: element.type,
            properties,
            start: { id: element.start },
            end: { id: element.end },
          },
    );
  }
}
