/** The command line of `neo4j-admin database import`, saved in a file. It says what the CSV files alone cannot. */
import { parseArgs } from "node:util";
import { quoted } from "../../../src/policy/problems.js";
import { FileError } from "../errors.js";
import { readText } from "../text.js";

export interface Dialect {
  readonly delimiter: string | undefined;
  readonly arrayDelimiter: string;
  readonly idType: string;
}

export const DEFAULT_DIALECT: Dialect = { delimiter: undefined, arrayDelimiter: ";", idType: "string" };

/** One `--nodes` or `--relationships`. The first file has the header. */
export interface FileGroup {
  readonly labels: readonly string[];
  readonly names: readonly string[];
}

/** They change what the importer makes of a file. */
const NOT_APPLIED = /^(quote|trim-strings|ignore-e.*|legacy-style-quoting|input-encoding|skip-(bad-rel|duplicate).*)$/;

export async function readArguments(
  path: string,
  names: readonly string[],
  warn: (message: string) => void,
): Promise<{ dialect: Dialect; groups: FileGroup[] }> {
  const text = (await readText(path)).replace(/^[ \t]*#.*|\\$/gm, "");
  const words = text.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  const args = words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  const withValue = ["nodes", "relationships", "delimiter", "array-delimiter", "id-type"];
  const options = Object.fromEntries(withValue.map((name) => [name, { type: "string" } as const]));
  const given = parseArgs({ args, options, strict: false, tokens: true }).tokens.filter((one) => one.kind === "option");
  const valueOfOption = (option: string): string | undefined => given.findLast(({ name }) => name === option)?.value;
  const character = (option: string): string | undefined => {
    const value = valueOfOption(option)
      ?.replace(/^(TAB|\\t)$/, "\t")
      .replace(/^U\+([\da-f]{4})$/i, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
    if (value === undefined || /^[^"\r\n\p{Surrogate}]$/u.test(value)) return value;
    throw new FileError(path, undefined, `--${option} is ${quoted(value)}; give one character, or TAB`);
  };
  const groups: FileGroup[] = [];
  for (const { name, value = "" } of given) {
    if (NOT_APPLIED.test(name) && value !== "false")
      warn(`${path}: --${name} is not applied, so the graph may differ from the imported one`);
    if (name !== "nodes" && name !== "relationships") continue;
    const equals = value.indexOf("=");
    const labels = equals < 0 ? [] : value.slice(0, equals).split(name === "nodes" ? ":" : "\n");
    const patterns = value.slice(equals + 1).split(",");
    groups.push({ labels: labels.filter(Boolean), names: patterns.flatMap((one) => matching(one, names, path)) });
  }
  if (groups.length === 0)
    throw new FileError(path, undefined, "it has no --nodes; add one, as in --nodes=Person=people.csv");
  const dialect = {
    delimiter: character("delimiter"),
    arrayDelimiter: character("array-delimiter") ?? DEFAULT_DIALECT.arrayDelimiter,
    idType: valueOfOption("id-type") ?? DEFAULT_DIALECT.idType,
  };
  return { dialect, groups };
}

/** The paths were written for the server, so leading folders go until the rest is found here. */
function matching(pattern: string, names: readonly string[], path: string): string[] {
  const parts = pattern.split("/");
  for (const tail of parts.map((_, at) => parts.slice(at).join("/"))) {
    const found = names.includes(tail) ? [tail] : names.filter(asExpression(tail));
    if (found.length > 0) return found;
  }
  throw new FileError(path, undefined, `no file in its folder is ${quoted(pattern)}; correct the name`);
}

function asExpression(pattern: string): (name: string) => boolean {
  try {
    const expression = new RegExp(`^(?:${pattern})$`);
    return (name) => expression.test(name);
  } catch {
    return () => false;
  }
}
