/** A plan, and the file that holds one. Its names are the user's to edit. */
import { parse } from "yaml";
import { z } from "zod";
import { isOwnNode } from "../graph/elements.js";
import { GraphwardenError, messageOf } from "../graph/errors.js";
import { commentLines, inlineYaml, nameGiver } from "../policy/write.js";
import { normalizeText } from "../policy/yaml-document.js";
import type { Decomposition } from "./decompose.js";
import { within } from "./schema.js";

const PLAN_VERSION = 1;

const name = z.string("must be text").min(1, "is empty; give it a name");
const names = z.array(name, "must be a list of names");
const planSchema = z.strictObject({
  version: z.literal(PLAN_VERSION, `must be ${PLAN_VERSION}, the version that this release reads`),
  labels: names.min(1, "needs a label"),
  properties: names,
  stays: names,
  parts: z.array(z.strictObject({ label: name, type: name, properties: names, key: names })).min(1, "needs a part"),
});

/** Each node with all of `labels` and `properties` keeps `stays`, and gets a `type` relationship to one node of each part. */
export type Plan = z.infer<typeof planSchema>;
export type Part = Plan["parts"][number];

export function movedBy({ properties, stays }: Plan): string[] {
  return properties.filter((property) => !stays.includes(property));
}

/** The other parts that hold some of this one's properties too. */
export function overlapsOf({ parts }: Plan, part: Part): { other: Part; shared: string[] }[] {
  return parts
    .map((other) => ({ other, shared: other.properties.filter((property) => part.properties.includes(property)) }))
    .filter(({ other, shared }) => other.label !== part.label && shared.length > 0);
}

/** `OrderByCustomerID`, reached over `HAS_CUSTOMER_ID`. `taken` holds the labels and types that the policy uses. */
export function planOf(
  labels: readonly string[],
  properties: readonly string[],
  { home, parts }: Decomposition,
  taken: Iterable<string>,
): Plan {
  const give = nameGiver([...taken, ...labels], "_");
  const words = (text: readonly string[]): string[] =>
    text.flatMap((one) => one.split(/[^\p{L}\p{N}]+|(?<=\p{Ll})(?=\p{Lu})/u)).filter((word) => word !== "");
  return {
    version: PLAN_VERSION,
    labels: [...labels],
    properties: [...properties],
    stays: [...home.properties],
    parts: parts.map(({ properties: own, keys: [key = []] }) => {
      const by = key.length > 0 ? words(key) : ["Common"];
      const label = [...words(labels), key.length > 0 ? "By" : "", ...by]
        .map((word) => word.charAt(0).toUpperCase() + word.slice(1))
        .join("");
      return {
        label: give(label),
        type: give(["HAS", ...by].join("_").toUpperCase()),
        properties: [...own],
        key: [...key],
      };
    }),
  };
}

export function planYaml({ version, labels, properties, stays, parts }: Plan): string {
  const lines = [
    ...commentLines([
      "A plan of graphwarden normalize. Rename each part's label and type as you like, and run normalize again.",
      "Keep this file: denormalize needs it.",
    ]),
    ...Object.entries({ version, labels, properties, stays }).map(([field, value]) => `${field}: ${inlineYaml(value)}`),
    "parts:",
    ...parts.flatMap((part) =>
      Object.entries(part).map(([field, value], at) => `  ${at === 0 ? "-" : " "} ${field}: ${inlineYaml(value)}`),
    ),
  ];
  return `${lines.join("\n")}\n`;
}

export function readPlan(file: string, text: string): Plan {
  const refuse = (cause: string): never => {
    throw new GraphwardenError(`${file}: ${cause}`);
  };
  let data: unknown;
  try {
    data = parse(normalizeText(text), { logLevel: "error" });
  } catch (error) {
    refuse(`${messageOf(error).split("\n")[0]?.replace(/:$/, "")}; correct the YAML there`);
  }
  if (typeof data !== "object" || data === null || !("parts" in data))
    refuse("this is no plan; name a file that normalize --plan wrote, or a new one");
  const { data: plan, error } = planSchema.safeParse(data);
  if (!plan) return refuse(`${error.issues[0]?.path.join(".") || "the plan"}: ${error.issues[0]?.message}`);
  const labels = [...plan.labels, ...plan.parts.map(({ label }) => label)];
  const twice = labels.find((label, at) => labels.indexOf(label) !== at || isOwnNode([label]));
  if (twice !== undefined) refuse(`the label ${JSON.stringify(twice)} is taken; give each part one of its own`);
  const held = [...plan.stays, ...plan.parts.flatMap((part) => part.properties)];
  if (
    !within(held, plan.properties) ||
    !within(plan.properties, held) ||
    plan.parts.some((part) => !within(part.key, part.properties))
  )
    refuse("its properties do not add up; change only each part's label and type");
  return plan;
}

/** Whether they differ only in what the user may edit. */
export function isSameShape(a: Plan, b: Plan): boolean {
  const shape = ({ labels, properties, stays, parts }: Plan): string =>
    JSON.stringify(
      [labels, properties, stays, ...parts.flatMap((part) => [part.properties, part.key])].map((list) =>
        list.toSorted(),
      ),
    );
  return shape(a) === shape(b);
}
