import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";

const SCRIPT = join(import.meta.dirname, "../scripts/check-imports.js");

function check(files: Record<string, string>) {
  const root = mkdtempSync(join(tmpdir(), "graphwarden-imports-"));
  try {
    for (const [path, source] of Object.entries(files)) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), source);
    }
    const { status, stderr } = spawnSync(process.execPath, [SCRIPT, root], { encoding: "utf8" });
    return { status, problems: stderr.split("\n").filter(Boolean) };
  } finally {
    rmSync(root, { recursive: true });
  }
}

const importing = (...specifiers: string[]) => specifiers.map((from) => `import { x } from "${from}";\n`).join("");

describe("the import check", () => {
  it("accepts imports that follow the architecture", () => {
    const result = check({
      "src/graph/a.ts": importing("./b.js", "node:crypto", "node:buffer"),
      "src/engine/match/a.ts": importing("../b.js", "../../graph/a.js", "../../policy/a.js"),
      "src/pipeline/a.ts": importing("../enforce/a.js", "rxjs", "node:timers/promises"),
      "src/discovery/a.ts": importing("../reasoning/a.js"),
      "src/monitor/a.ts": importing("../pipeline/a.js", "node:http"),
      "src/cli/a.ts": importing("../../connectors/kafka/a.js", "../monitor/a.js", "node:fs"),
      "src/index.ts": importing("../connectors/neo4j/a.js", "./engine/a.js"),
      "connectors/kafka/a.ts": importing("kafkajs", "../../src/pipeline/a.js"),
      "connectors/neo4j/a.ts": importing("neo4j-driver", "node:fs"),
    });
    expect(result).toEqual({ status: 0, problems: [] });
  });

  it.each([
    ["src/graph/a.ts", "../policy/a.js", "src/graph may not import src/policy"],
    ["src/engine/match/a.ts", "../../enforce/a.js", "src/engine may not import src/enforce"],
    ["src/reasoning/a.ts", "../engine/a.js", "src/reasoning may not import src/engine"],
    ["src/monitor/a.ts", "../engine/a.js", "src/monitor may not import src/engine"],
    ["src/policy/a.ts", "../index.js", "src/policy may not import src/index"],
    ["src/pipeline/a.ts", "../../connectors/files/a.js", "src/pipeline may not import connectors/files"],
    ["src/index.ts", "./cli/main.js", "src/index may not import src/cli"],
    ["connectors/kafka/a.ts", "../files/a.js", "connectors/kafka may not import connectors/files"],
    ["connectors/files/a.ts", "../../src/cli/a.js", "connectors/files may not import src/cli"],
    ["src/policy/a.ts", "node:fs/promises", "src/policy does no I/O"],
    ["src/discovery/a.ts", "net", "src/discovery does no I/O"],
    ["src/cli/a.ts", "kafkajs", "only connectors/kafka may import it"],
    ["connectors/kafka/a.ts", "neo4j-driver-core", "only connectors/neo4j may import it"],
    ["src/graph/a.ts", "./a.test.js", "only tests may import a test"],
  ])("refuses %s importing %s", (file, specifier, reason) => {
    expect(check({ [file]: importing(specifier) })).toEqual({
      status: 1,
      problems: [`${file}:1: "${specifier}": ${reason}`],
    });
  });

  it("sees every form of import, and gives its line", () => {
    const source = [
      "/** A comment",
      " * of two lines. */",
      'import "node:fs";',
      'import fs, * as all from "node:fs";',
      'export * from "node:fs";',
      'export type { Stats } from "node:fs";',
      'const later = await import("node:fs");',
      "import type {",
      "  Stats, // what it's for",
      '} from "node:fs";',
    ].join("\n");
    const { problems } = check({ "src/graph/a.ts": source });
    expect(problems.map((problem) => Number(problem.split(":")[1]))).toEqual([3, 4, 5, 6, 7, 8]);
  });

  it("leaves tests and comments alone", () => {
    const result = check({
      "src/graph/a.test.ts": importing("node:fs"),
      "src/graph/a.ts": `// await import("node:fs")\n/*\n${importing("node:fs")}*/\n`,
    });
    expect(result).toEqual({ status: 0, problems: [] });
  });

  it("fails on a folder it has no rule for, and on an empty tree", () => {
    expect(check({ "src/utils/a.ts": "" })).toEqual({ status: 1, problems: [expect.stringContaining("has no rule")] });
    expect(check({})).toEqual({ status: 1, problems: [expect.stringContaining("No source files")] });
  });
});
