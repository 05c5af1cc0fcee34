/** Gives each file of an import folder its header, and the labels or the type that no column holds. */
import { basename, dirname, join, resolve } from "node:path";
import { quoted } from "../../../src/policy/problems.js";
import { isFolder } from "../bytes.js";
import { FileError } from "../errors.js";
import { DEFAULT_DIALECT, type Dialect, readArguments } from "./arguments.js";
import { ARGUMENTS_NAME, isCsvName, namesUnder, stemOf, withoutExtension } from "./folder.js";
import { columnsOf, type Header, readHeader, topLines } from "./header.js";

export interface Source {
  readonly path: string;
  /** Its path in the folder, without the extension. */
  readonly name: string;
  readonly header: Header;
  /** For a relationship, the type of rows that have none. */
  readonly labels: readonly string[];
}

type Warn = (message: string) => void;

const NO_HEADER =
  "it has no header with an :ID column, or with :START_ID and :END_ID; " +
  "write one such as id:ID,name,:LABEL in its first line or in NAME-header.csv, or move the file away";

export async function findSources(path: string, warn: Warn): Promise<{ sources: Source[]; dialect: Dialect }> {
  const [folder, names] = (await isFolder(path)) ? [path, await namesUnder(path)] : [dirname(path), [basename(path)]];
  const found = names.includes(ARGUMENTS_NAME)
    ? await byArguments(folder, names, warn)
    : { sources: await byNames(folder, names.filter(isCsvName), warn), dialect: DEFAULT_DIALECT };
  if (found.sources.length === 0) {
    throw new FileError(path, undefined, "this folder holds no import file; add .csv files, or name an export file");
  }
  const seen = new Set<string>();
  for (const { name, path: file } of found.sources) {
    if (seen.has(name)) throw new FileError(file, undefined, `${quoted(name)} would be read twice; keep one of them`);
    seen.add(name);
  }
  return found;
}

async function byArguments(
  folder: string,
  all: readonly string[],
  warn: Warn,
): Promise<{ sources: Source[]; dialect: Dialect }> {
  const { dialect, groups } = await readArguments(join(folder, ARGUMENTS_NAME), all, warn);
  const sources: Source[] = [];
  for (const { labels, names } of groups) {
    const first = join(folder, names[0] as string);
    const header = await readHeader(first, dialect.delimiter);
    if (!header) throw new FileError(first, 1, NO_HEADER);
    for (const name of new Set(names))
      sources.push({ path: join(folder, name), name: withoutExtension(name), header, labels });
  }
  return { sources, dialect };
}

async function byNames(folder: string, names: readonly string[], warn: Warn): Promise<Source[]> {
  const groups = new Map<string, Omit<Source, "path" | "name">>();
  const headerFiles = new Set<string>();
  const sources: Source[] = [];
  const headless: string[] = [];
  const isHeaderFile = (name: string): boolean => /header/i.test(basename(name));
  const add = (name: string, group: Omit<Source, "path" | "name">): void => {
    sources.push({ path: join(folder, name), name: withoutExtension(name), ...group });
  };
  for (const name of [...names.filter(isHeaderFile), ...names.filter((one) => !isHeaderFile(one))]) {
    const [path, stem] = [join(folder, name), stemOf(name)];
    // Its data may look like a header, as `urn:id` does.
    const header = headerFiles.has(stem) && !isHeaderFile(name) ? undefined : await readHeader(path);
    if (!header) {
      headless.push(name);
      continue;
    }
    const group = { header, labels: guessLabels(header, basename(resolve(folder, stem)), warn) };
    if (!groups.has(stem)) groups.set(stem, group);
    if (isHeaderFile(name) && (await topLines(path)).slice(header.line).join("").trim() === "") headerFiles.add(stem);
    add(name, group);
  }
  for (const name of headless) {
    const stems = [...groups.keys()].filter((stem) => isPartOf(name, stem, headerFiles.has(stem)));
    const group = groups.get(stems.sort((a, b) => b.length - a.length)[0] ?? "\0");
    if (!group) throw new FileError(join(folder, name), 1, NO_HEADER);
    add(name, group);
  }
  return sources;
}

function isPartOf(name: string, stem: string, hasHeaderFile: boolean): boolean {
  if (stemOf(name) === stem) return true;
  const rest = withoutExtension(name).slice(stem.length);
  if (!hasHeaderFile || !name.startsWith(stem) || rest.includes("/")) return false;
  return /(^|\/)$/.test(stem) || /^[-_. ]?(\d|data$)/i.test(rest);
}

/** The importer takes them from its command line. With none, every rule would pass. */
function guessLabels(header: Header, stem: string, warn: Warn): string[] {
  const [column, flag] = header.kind === "node" ? ["label", "nodes"] : ["type", "relationships"];
  if (columnsOf(header, column).length > 0) return [];
  const [id] = columnsOf(header, "id");
  const label = id?.options.get("label") || id?.space || stem;
  warn(
    `${header.path}:${header.line}: there is no :${column.toUpperCase()} column, so the ${column} is taken to be ` +
      `${quoted(label)}; add the column, or write --${flag}=NAME=FILE for each file in ${ARGUMENTS_NAME}`,
  );
  return [label];
}
