/** Users' own distances: the functions that a JavaScript module exports. */
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { checkReadable } from "../../connectors/files/index.js";
import { GraphwardenError, messageOf } from "../graph/errors.js";
import { typedForm } from "../graph/value-json.js";
import { integer, isList, type Value, WholeFloat } from "../graph/values.js";
import type { Log } from "../pipeline/records.js";
import type { Distance } from "../policy/model.js";

type UserFunction = (a: unknown, b: unknown) => unknown;

export async function loadDistances(paths: readonly string[], log: Log): Promise<Map<string, Distance>> {
  const distances = new Map<string, Distance>();
  for (const path of paths) {
    for (const [name, measure] of await exportedFunctions(path)) {
      if (distances.has(name))
        throw new GraphwardenError(`${path}: the distance ${name} is in an earlier module too; rename one`);
      if (measure.constructor.name === "AsyncFunction") {
        throw new GraphwardenError(`${path}: the distance ${name} is async; it must return its number at once`);
      }
      distances.set(name, guarded(name, measure, log));
    }
  }
  return distances;
}

/** Named exports, or the members of a default export, which is how CommonJS arrives. */
async function exportedFunctions(path: string): Promise<[string, UserFunction][]> {
  await checkReadable(path);
  const { default: fallback, ...named } = await import(pathToFileURL(resolve(path)).href).catch((error: unknown) => {
    throw new GraphwardenError(`${path}: cannot load this module of distances: ${messageOf(error).split("\n")[0]}`);
  });
  // Newer releases of Node repeat the default export of CommonJS under this name.
  const functions = Object.entries({ ...fallback, ...named, "module.exports": undefined }).flatMap(
    ([name, member]): [string, UserFunction][] => (typeof member === "function" ? [[name, member.bind(fallback)]] : []),
  );
  if (functions.length > 0) return functions;
  throw new GraphwardenError(`${path}: it exports no named function; write export function myDistance(a, b) { ... }`);
}

/** Operands that a function cannot take make the comparison false, as they do for the built-in ones. */
function guarded(name: string, measure: UserFunction, log: Log): Distance {
  let hasWarned = false;
  const complain = (what: string): undefined => {
    if (!hasWarned) log.warn(`the distance ${name} ${what}, so that comparison is false; this is said only once`);
    hasWarned = true;
    return undefined;
  };
  return (a, b) => {
    try {
      const result = measure(plain(a), plain(b));
      if (typeof result === "number") return Number.isNaN(result) ? undefined : result;
      if (typeof result === "bigint") return integer(result);
      if (result === undefined || result === null) return undefined;
      if (!(result instanceof Promise)) return complain(`returned a value of type ${typeof result}, not a number`);
      // Nothing waits for it, so its failure would end the process.
      result.catch(() => {});
      return complain("returned a promise, not a number");
    } catch (error) {
      return complain(`threw (${messageOf(error)})`);
    }
  };
}

/** A copy, since the engine's values are shared. */
function plain(value: Value): unknown {
  if (typeof value !== "object") return value;
  if (isList(value)) return value.map(plain);
  return value instanceof WholeFloat ? value.value : typedForm(value);
}
