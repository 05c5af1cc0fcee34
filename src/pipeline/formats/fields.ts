/** The fields that records of every format have. `field` names the place for the message. */
import { GraphwardenError } from "../../graph/errors.js";
import { stringify } from "../../graph/value-json.js";
import { isJsonObject, type JsonObject } from "./json.js";

export function isAbsent(json: unknown): json is null | undefined {
  return json === undefined || json === null;
}

export function wrongField(field: string, json: unknown, expected: string): GraphwardenError {
  return new GraphwardenError(`${field} is ${describeJson(json)}; it must be ${expected}`);
}

function describeJson(json: unknown): string {
  if (json === undefined) return "missing";
  if (Array.isArray(json)) return "a list";
  if (isJsonObject(json)) return "an object";
  return typeof json === "bigint" ? String(json) : stringify(json);
}

export function decodeObject(json: unknown, field: string): JsonObject {
  if (isJsonObject(json)) return json;
  throw wrongField(field, json, "a JSON object");
}

export function decodeName(json: unknown, field: string): string {
  if (typeof json === "string" && json !== "") return json;
  throw wrongField(field, json, "a name in quotes");
}

export function idOf(json: unknown): string | undefined {
  if (typeof json === "string") return json === "" ? undefined : json;
  return typeof json === "bigint" || Number.isSafeInteger(json) ? String(json) : undefined;
}

export function decodeId(json: unknown, field: string): string {
  const id = idOf(json);
  if (id === undefined) throw wrongField(field, json, 'an id such as "7"');
  return id;
}

/** Each label once, or undefined where the field is absent. */
export function decodeLabels(json: unknown, field: string): readonly string[] | undefined {
  if (isAbsent(json)) return undefined;
  if (!Array.isArray(json)) throw wrongField(field, json, 'a list such as ["Person"]');
  for (const label of json) if (typeof label !== "string" || label === "") decodeName(label, `an item of ${field}`);
  return json.length > 1 ? [...new Set<string>(json)] : json;
}
