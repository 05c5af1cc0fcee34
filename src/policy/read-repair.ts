import type { z } from "zod";
import { Fields } from "./fields.js";

interface Repairable {
  action?: string | undefined;
  repair?: unknown;
}

/** The fields under `repair:`, none if it is absent. They are checked whatever the action, ready for a switch. */
export function repairFields<Data>(
  fields: Fields<Repairable>,
  schema: z.ZodObject & z.ZodType<Data>,
  example: string,
): Fields<Data> | undefined {
  if (fields.isBroken("repair")) return undefined;
  const tree = fields.tree("repair") ?? { kind: "map", offset: fields.valueOffset("action"), entries: new Map() };
  if (tree.kind !== "map") {
    fields.report.error(tree.offset, `"repair" must be a map, such as { ${example} }`);
    return undefined;
  }
  if (fields.has("repair") && !isRepaired(fields) && !fields.isBroken("action")) {
    const action = fields.get("action") ?? "flag";
    fields.report.warn(
      fields.keyOffset("repair"),
      `"repair" is not used while the action is ${action}; set "action: repair" to use it`,
    );
  }
  return new Fields(tree, schema, fields.report, { owner: '"repair"' });
}

export function isRepaired(fields: Fields<Repairable>): boolean {
  return fields.get("action") === "repair";
}
