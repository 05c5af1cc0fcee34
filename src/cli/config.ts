import { dirname, isAbsolute, join } from "node:path";
import { isMap, isNode, isScalar, LineCounter, parseDocument } from "yaml";
import { z } from "zod";
import { readText } from "../../connectors/files/index.js";
import { GraphwardenError } from "../graph/errors.js";
import { suggestion } from "../policy/problems.js";

const list = z.union([z.string().transform((one) => [one]), z.array(z.string())], "expected a text or a list of texts");

const configSchema = z.strictObject({
  version: z.literal(1, "this release reads version 1").optional(),
  policy: list.optional().describe("Policy files or folders."),
  graph: z.string().optional().describe("A Neo4j URL or a graph file."),
  database: z.string().optional().describe("The Neo4j database."),
  changes: z.string().optional().describe("Where watch reads transactions."),
  name: z.string().optional().describe("This deployment."),
  format: z.enum(["text", "jsonl"]).optional(),
  kafka: z
    .strictObject({
      brokers: list.optional(),
      tombstoneAfterSeconds: z.number().min(0).optional().describe("How long a resolved violation stays on its topic."),
    })
    .optional(),
});

export type Config = z.infer<typeof configSchema>;

/** Paths in the file are relative to it. Messages never quote a value, since one may be a secret. */
export async function readConfig(file: string): Promise<Config> {
  const lines = new LineCounter();
  const document = parseDocument(await readText(file), { lineCounter: lines, prettyErrors: false });
  const at = (offset = 0): string => `${file}:${Math.max(1, lines.linePos(offset).line)}:${lines.linePos(offset).col}`;
  const [syntax] = document.errors;
  if (syntax) throw new GraphwardenError(`${at(syntax.pos[0])}: this is not valid YAML or JSON (${syntax.code})`);

  let data: unknown;
  try {
    data = document.toJS() ?? {};
  } catch {
    throw new GraphwardenError(`${at()}: an alias is unknown or is used too often; write the value out`);
  }
  const result = configSchema.safeParse(data);
  if (result.success) return withPathsFrom(dirname(file), result.data);
  const problems = result.error.issues.flatMap((issue) => {
    const node = issue.path.length > 0 ? document.getIn(issue.path, true) : document.contents;
    if (issue.code !== "unrecognized_keys") {
      return [`${at(isNode(node) ? node.range?.[0] : 0)}: ${issue.path.join(".") || "the file"}: ${issue.message}`];
    }
    return issue.keys.map((name) => {
      const key = isMap(node)
        ? node.items.map((pair) => pair.key).find((k) => isScalar(k) && String(k.value) === name)
        : undefined;
      return `${at(isNode(key) ? key.range?.[0] : 0)}: unknown field ${JSON.stringify(name)}; ${suggestion(name, fieldsAt(issue.path))}`;
    });
  });
  throw new GraphwardenError(problems.join("\n"));
}

function fieldsAt(path: readonly PropertyKey[]): string[] {
  let schema: z.ZodObject = configSchema;
  for (const field of path) schema = (schema.shape[String(field)] as z.ZodOptional<z.ZodObject>).unwrap();
  return Object.keys(schema.shape);
}

function withPathsFrom(folder: string, config: Config): Config {
  const path = (given: string): string => (isAbsolute(given) ? given : join(folder, given));
  const pathUnlessNamed = (given: string | undefined): string | undefined =>
    given === undefined || /^(-$|trigger$|cdc$|kafka:|[\w+]+:\/\/)/.test(given) ? given : path(given);
  return {
    ...config,
    policy: config.policy?.map(path),
    graph: pathUnlessNamed(config.graph),
    changes: pathUnlessNamed(config.changes),
  };
}
