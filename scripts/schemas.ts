/** The JSON Schemas in schemas/, made from the zod ones. `npm run schemas` writes them, and a test compares. */
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { configSchema } from "../src/cli/config.js";
import { recordSchema } from "../src/pipeline/record-schema.js";
import { policySchema } from "../src/policy/schema.js";
import { testFileSchema } from "../src/policy/test-cases.js";

const SCHEMAS = { policy: policySchema, "policy-test": testFileSchema, config: configSchema, record: recordSchema };

export const schemaFiles = Object.entries(SCHEMAS).map(([name, schema]) => ({
  url: new URL(`../schemas/${name}.schema.json`, import.meta.url),
  json: { title: `graphwarden ${name}`, ...z.toJSONSchema(schema, { io: "input", target: "draft-7" }) },
}));

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const { url, json } of schemaFiles) writeFileSync(url, `${JSON.stringify(json, null, 2)}\n`);
}
