/** The files of an import folder, and what their names say. */
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { explained } from "../errors.js";

export const ARGUMENTS_NAME = "import.args";
const EXTENSION = /\.[ct]sv(\.gz)?$/i;

export function isCsvName(path: string): boolean {
  return EXTENSION.test(path);
}

export function withoutExtension(name: string): string {
  return name.replace(EXTENSION, "");
}

/** What the files of one group share: `people` for `people-header.csv` and `people-part2.csv`. */
export function stemOf(name: string): string {
  return withoutExtension(name)
    .replace(/[-_. ]?headers?$|(?<=^|\/)headers?[-_. ]/i, "")
    .replace(/(?:[-_. ]|(?<=^|\/))part[-_]?\d+[^/]*$/i, "");
}

/** Relative names with "/" on every system, in order. Hidden files and those of macOS archives are left out. */
export async function namesUnder(folder: string, prefix = ""): Promise<string[]> {
  const entries = await readdir(join(folder, prefix), { withFileTypes: true }).catch((error: unknown) => {
    throw explained(error, join(folder, prefix), "read");
  });
  const names: string[][] = [];
  for (const entry of entries.filter(({ name }) => !/^(\.|__MACOSX$)/.test(name))) {
    names.push(entry.isDirectory() ? await namesUnder(folder, `${prefix}${entry.name}/`) : [prefix + entry.name]);
  }
  return names.flat().sort();
}
