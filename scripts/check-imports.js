// Checks the direction of imports between the folders. Usage: node scripts/check-imports.js [ROOT]
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join, posix, sep } from "node:path";

const CORE = ["src/graph", "src/policy", "src/engine", "src/enforce", "src/pipeline"];

/** What each folder may import besides itself. A `pure` one does no I/O. */
const FOLDERS = {
  "src/graph": { imports: [], pure: true },
  "src/policy": { imports: ["src/graph"], pure: true },
  "src/engine": { imports: ["src/graph", "src/policy"], pure: true },
  "src/enforce": { imports: ["src/graph", "src/policy", "src/engine"], pure: true },
  "src/pipeline": { imports: ["src/graph", "src/policy", "src/engine", "src/enforce"], pure: true },
  "src/reasoning": { imports: ["src/graph", "src/policy"], pure: true },
  "src/discovery": { imports: ["src/graph", "src/policy", "src/reasoning"], pure: true },
  "src/normalization": { imports: ["src/graph", "src/policy", "src/reasoning"], pure: true },
  "src/monitor": { imports: ["src/pipeline"] },
};

/** The places that wire everything together. */
const ENTRY_POINTS = ["src/cli", "src/index", "src/library"];

const DRIVERS = [
  { name: /^kafkajs(\/|$)/, owner: "connectors/kafka" },
  { name: /^neo4j-driver([-/]|$)/, owner: "connectors/neo4j" },
];

/** An allow list, so that a module nobody thought of counts as I/O. */
const PURE_BUILTINS = ["assert", "assert/strict", "buffer", "crypto", "events", "timers/promises", "util"];

// TypeScript 7 has no stable parser API. Biome starts every import and export on a line of its own,
// which makes patterns enough.
const IMPORT_FORMS = [
  /^(?:import|export)\b[\w\s$,*]*?(?:\{[^}]*\})?\s*from\s*["']([^"']+)["']/gm,
  /^import\s*["']([^"']+)["']/gm,
  /(?<![\w$.])(?:import|require)\(\s*["'`]([^"'`]+)["'`]/g,
];

function importsOf(source) {
  const code = source.replace(/^[ \t]*(?:\/\/.*|\/\*[\s\S]*?\*\/)/gm, (comment) => comment.replace(/[^\n]/g, ""));
  return IMPORT_FORMS.flatMap((form) => [...code.matchAll(form)])
    .map((match) => ({ specifier: match[1], line: code.slice(0, match.index).split("\n").length }))
    .sort((a, b) => a.line - b.line);
}

function folderOf(path) {
  return path
    .split("/", 2)
    .join("/")
    .replace(/\.[cm]?[jt]s$/, "");
}

function isTest(path) {
  return /\.test\.[cm]?[jt]s$/.test(path);
}

function ruleOf(folder) {
  if (ENTRY_POINTS.includes(folder)) return { imports: Object.keys(FOLDERS), connectors: true };
  return folder.startsWith("connectors/") ? { imports: [...CORE, "src/normalization"] } : FOLDERS[folder];
}

/** Why `file` may not import `specifier`, or undefined if it may. */
function objection(file, specifier) {
  const folder = folderOf(file);
  const rule = ruleOf(folder);

  if (specifier.startsWith(".")) {
    const path = posix.join(posix.dirname(file), specifier);
    const target = folderOf(path);
    if (isTest(path)) return "only tests may import a test";
    if (target === folder || rule.imports.includes(target)) return undefined;
    if (rule.connectors && target.startsWith("connectors/")) return undefined;
    if (ENTRY_POINTS.includes(folder) && target === "src/library") return undefined;
    if (folder === "src/cli" && (target === "src/index" || target === "package.json")) return undefined;
    return `${folder} may not import ${target}`;
  }

  const driver = DRIVERS.find(({ name }) => name.test(specifier));
  if (driver && driver.owner !== folder) return `only ${driver.owner} may import it`;
  const builtin = specifier.startsWith("node:") || isBuiltin(specifier);
  if (rule.pure && builtin && !PURE_BUILTINS.includes(specifier.replace(/^node:/, ""))) return `${folder} does no I/O`;
  return undefined;
}

function problemsOf(root, file) {
  if (!ruleOf(folderOf(file))) return [`${file}: ${folderOf(file)} has no rule in scripts/check-imports.js`];
  return importsOf(readFileSync(join(root, file), "utf8")).flatMap(({ specifier, line }) => {
    const reason = objection(file, specifier);
    return reason ? [`${file}:${line}: "${specifier}": ${reason}`] : [];
  });
}

function sourceFiles(root) {
  return ["src", "connectors"]
    .filter((top) => existsSync(join(root, top)))
    .flatMap((top) =>
      readdirSync(join(root, top), { recursive: true }).map((path) => [top, ...path.split(sep)].join("/")),
    )
    .filter((path) => /\.[cm]?[jt]s$/.test(path) && !isTest(path))
    .sort();
}

const root = process.argv[2] ?? join(import.meta.dirname, "..");
const files = sourceFiles(root);
const problems = files.length > 0 ? files.flatMap((file) => problemsOf(root, file)) : [`No source files in ${root}.`];
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
else console.log(`Imports point the right way in ${files.length} files.`);
