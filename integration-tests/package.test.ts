/** The package as a user gets it, outside the checkout. It needs the npm registry. */
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { scratchFolder } from "../tests/support/scratch.js";

const ROOT = fileURLToPath(new URL("../", import.meta.url));
const USE = `import { discover, type Implication, implies } from "graphwarden";
const policy = "{version: 1, constraints: [{name: a, kind: key, labels: A, properties: p}]}";
const answers: Implication[] = implies(policy, policy);
console.log(JSON.stringify([Object.keys(await import("graphwarden")), answers[0]?.implied, discover([])]));`;

function run(cwd: string, command: string, ...args: string[]): string {
  // npm tells the scripts that it runs where their package is, which is not this one.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(name)),
  );
  return String(execFileSync(command, args, { cwd, env, stdio: "pipe" }));
}

/** Packing builds, and would take `dist` away from the other tests. */
function copyOfCheckout(): string {
  const copy = scratchFolder();
  for (const file of run(ROOT, "git", "ls-files", "-co", "--exclude-standard", "-z").split("\0"))
    if (file !== "" && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(copy, file));
  return copy;
}

function expectItWorks(spec: string): void {
  const app = scratchFolder({ "package.json": '{"type": "module"}', "use.ts": USE });
  run(app, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", spec);
  const bin = join(app, "node_modules/.bin/graphwarden");
  expect(run(app, bin, "demo")).toContain("undo");
  expect(
    run(
      app,
      bin,
      "check",
      "-p",
      "node_modules/graphwarden/policies/starter.yaml",
      "-g",
      join(ROOT, "examples/graph.jsonl"),
    ),
  ).toContain("no violations");
  run(app, join(ROOT, "node_modules/.bin/tsc"), "use.ts", "--strict", "--module", "nodenext", "--target", "es2023");
  expect(JSON.parse(run(app, process.execPath, "use.js"))).toEqual([
    ["cover", "discover", "guardRefusal", "implies"],
    true,
    [],
  ]);
  expect(readFileSync(join(app, "node_modules/graphwarden/LICENSE"), "utf8")).toContain("Apache License");
}

it("works from npm pack, which holds no tests or benchmarks", () => {
  const copy = copyOfCheckout();
  symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
  const output = run(copy, "npm", "pack", "--json", "--foreground-scripts=false");
  const [{ filename, files }] = Object.values(JSON.parse(output)) as [{ filename: string; files: { path: string }[] }];
  expect(files.filter(({ path }) => /^(dist\/)?(tests|integration-tests|bench)\/|\.test\.[jt]s$/.test(path))).toEqual(
    [],
  );
  expectItWorks(join(copy, filename));
});

it("works from a git URL", () => {
  const copy = copyOfCheckout();
  const git = (...args: string[]) =>
    run(
      copy,
      "git",
      "-c",
      "user.name=test",
      "-c",
      "user.email=test@example.org",
      "-c",
      "commit.gpgsign=false",
      ...args,
    );
  git("init");
  git("add", ".");
  git("commit", "-m", "A copy");
  expectItWorks(`git+${pathToFileURL(copy)}`);
});
