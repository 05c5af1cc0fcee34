import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";
import { isMap, isNode, isScalar, LineCounter, parseDocument, type YAMLError } from "yaml";
import { z } from "zod";
import { readText } from "../../connectors/files/index.js";
import { listInWords } from "../graph/display.js";
import { GraphwardenError } from "../graph/errors.js";
import { suggestion } from "../policy/problems.js";
import { normalizeText, pastingMistake } from "../policy/yaml-document.js";

const text = z.string().min(1, "is empty; give it text, or leave it out");
const list = z.union([text.transform((one) => [one]), z.array(text)], "must be text, or a list of texts");

const positive = z.int().min(1, "must be 1 or more").optional();

const tlsFiles = z.strictObject({
  ca: text.optional().describe("A PEM file of the authorities to trust."),
  cert: text.optional().describe("A PEM file with the client's certificate."),
  key: text.optional().describe("A PEM file with the client's key."),
  passphrase: text.optional().describe("Of the key."),
});
const login = { username: text.optional(), password: text.optional() };
const MECHANISMS = ["plain", "scram-sha-256", "scram-sha-512"] as const;
// A JSON Schema does not see what `preprocess` lets through, so `meta` tells it.
const mechanism = z
  .preprocess((given) => (typeof given === "string" ? given.toLowerCase() : given), z.enum(MECHANISMS))
  .meta({ enum: MECHANISMS.flatMap((name) => [name, name.toUpperCase()]) });
const registryUrl = z
  .string()
  .refine(
    (url) => /^https?:\/\/[^@?#]+$/i.test(url) && URL.canParse(url),
    "must be like https://HOST:8081, with the login in username and password",
  );

export const configSchema = z.strictObject({
  $schema: z.string().optional(),
  version: z.literal(1, "must be 1, the version that this release reads").optional(),
  policy: list.optional().describe("Policy files or folders."),
  graph: text.optional().describe("A Neo4j URL or a graph file."),
  database: text.optional().describe("The Neo4j database."),
  changes: text.optional().describe("Where watch reads transactions."),
  name: text.optional().describe("This deployment."),
  format: z.enum(["text", "jsonl"]).optional(),
  distances: list.optional().describe("JavaScript modules whose exported functions conditions may call as distances."),
  maxActionsPerMinute: z
    .int()
    .min(0, "must be 0 or more")
    .optional()
    .describe("Past this many undos and repairs a minute, watch only flags. 0 is no limit."),
  maxMatchSteps: z
    .int()
    .min(0, "must be 0 or more")
    .optional()
    .describe("Past this many steps on one transaction, watch puts a constraint in doubt. 0 is no limit."),
  http: z
    .union([text, z.int().transform(String)], "must be a port, or HOST:PORT")
    .optional()
    .describe("Where watch serves its page, metrics and health."),
  httpHosts: list.optional().describe("Further host names under which the page is reached, as through a proxy."),
  maxOutboxRows: positive.describe("Past this many waiting transactions, the trigger records a gap and nothing more."),
  shards: positive.describe("Into how many parts the processes of this deployment split the state."),
  auditEverySeconds: positive.describe("How often watch reads the graph afresh, to find drift."),
  stallSeconds: positive.describe("After this long without progress, watch drops its connections and starts again."),
  kafka: z
    .strictObject({
      brokers: list.optional(),
      standby: z.boolean().optional().describe("False runs one process alone, with no group and no transactional id."),
      sessionSeconds: positive.describe("After this long in silence, a process loses its roles to the others."),
      quietMs: positive.describe(
        "After this long with no record, the last transaction on the source topic counts as ended.",
      ),
      tombstoneAfterSeconds: z
        .number()
        .min(0, "must be 0 or more")
        .optional()
        .describe("How long a resolved violation stays on its topic."),
      tls: z
        .preprocess((given) => (given === true ? {} : given === false ? undefined : given), tlsFiles.optional())
        .meta({ type: ["boolean", "object"] })
        .optional(),
      sasl: z.strictObject({ mechanism, ...login }).optional(),
      schemaRegistry: z.strictObject({ url: registryUrl, ...login, tls: tlsFiles.optional() }).optional(),
    })
    .optional(),
});

const CREDENTIAL = /^(neo4j_?)?(user(name)?|password)$/i;
const CREDENTIAL_ADVICE = "Neo4j's credentials go in NEO4J_USERNAME and NEO4J_PASSWORD";

type TlsFiles = z.infer<typeof tlsFiles>;
export type Config = z.infer<typeof configSchema>;

/** Paths in the file are relative to it. Messages never quote a value, since one may be a secret. */
export async function readConfig(file: string): Promise<Config> {
  const lines = new LineCounter();
  const source = normalizeText(await readText(file));
  const document = parseDocument(source, { lineCounter: lines, prettyErrors: false, logLevel: "error" });
  const at = (offset = 0): string => `${file}:${Math.max(1, lines.linePos(offset).line)}:${lines.linePos(offset).col}`;
  const [syntax] = document.errors;
  if (syntax) {
    const { offset, message } = pastingMistake(source, syntax) ?? {
      offset: syntax.pos[0],
      message: syntaxAdvice(syntax),
    };
    throw new GraphwardenError(`${at(offset)}: ${message}`);
  }

  let data: unknown;
  try {
    data = document.toJS() ?? {};
  } catch {
    throw new GraphwardenError(`${at()}: an alias is unknown or is used too often; write the value out`);
  }
  const result = configSchema.safeParse(data, { error: fieldAdvice });
  if (result.success) return withPathsFrom(dirname(file), result.data);
  const problems = result.error.issues.flatMap((issue) => {
    const node = issue.path.length > 0 ? document.getIn(issue.path, true) : document.contents;
    if (issue.code !== "unrecognized_keys") {
      return [`${at(isNode(node) ? node.range?.[0] : 0)}: ${issue.path.join(".") || "the file"} ${issue.message}`];
    }
    return issue.keys.map((name) => {
      const key = isMap(node)
        ? node.items.map((pair) => pair.key).find((k) => isScalar(k) && String(k.value) === name)
        : undefined;
      return `${at(isNode(key) ? key.range?.[0] : 0)}: ${unknownField(name, issue.path)}`;
    });
  });
  throw new GraphwardenError(problems.join("\n"));
}

function unknownField(name: string, path: readonly PropertyKey[]): string {
  const fields = fieldsAt(path);
  // A missing space or quote turns a secret into a field's name.
  if (fields.includes("password") || fields.includes("passphrase")) {
    return `unknown field in ${path.join(".")}; ${suggestion(name, fields)}`;
  }
  const credentialAdvice = path[0] === "kafka" ? "Kafka's login goes in kafka.sasl" : CREDENTIAL_ADVICE;
  return `unknown field ${JSON.stringify(name)}; ${CREDENTIAL.test(name) ? credentialAdvice : suggestion(name, fields)}`;
}

/** The parser's own message may quote the file. */
function syntaxAdvice({ code }: YAMLError): string {
  if (code === "TAB_AS_INDENT") return "YAML does not allow tabs as indentation; use spaces";
  if (code === "DUPLICATE_KEY") return "this field is given twice; keep one";
  if (code === "MULTIPLE_DOCS") return "a second YAML document starts here; keep one";
  return "not valid YAML or JSON; check the indentation, commas, brackets and quotes here";
}

function fieldAdvice(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === null) return "has no value; give it one, or leave it out";
  if (issue.code === "invalid_value") return `must be ${listInWords(issue.values.map(String), "or")}`;
  if (issue.code !== "invalid_type") return undefined;
  if (issue.input === undefined) return "is missing; add it";
  if (issue.expected === "object")
    return `must be a map with fields such as ${listInWords(fieldsAt(issue.path ?? []).slice(0, 3))}`;
  if (issue.expected === "string")
    return typeof issue.input === "object" ? "must be text" : "must be text; put it in quotes";
  if (issue.expected === "int") return "must be a whole number";
  return `must be a ${issue.expected}, without quotes`;
}

function fieldsAt(path: readonly PropertyKey[]): string[] {
  let schema: z.ZodObject = configSchema;
  for (const field of path) schema = mapIn(schema.shape[String(field)]);
  return Object.keys(schema.shape);
}

function mapIn(schema: z.core.$ZodType): z.ZodObject {
  if (schema instanceof z.ZodOptional) return mapIn(schema.unwrap());
  return schema instanceof z.ZodPipe ? mapIn(schema.out) : (schema as z.ZodObject);
}

function withPathsFrom(folder: string, config: Config): Config {
  const path = (given: string): string => {
    if (given.startsWith("~/")) return join(homedir(), given.slice(2));
    return given === "-" || isAbsolute(given) ? given : join(folder, given);
  };
  const pathUnlessNamed = (given: string | undefined): string | undefined =>
    given === undefined || /^(trigger$|cdc$|kafka:|[\w+]+:\/\/|[^/\\]+:\d{2,5}$)/.test(given) ? given : path(given);
  const pemPaths = (tls: TlsFiles | undefined): TlsFiles | undefined =>
    tls && { ...tls, ca: tls.ca && path(tls.ca), cert: tls.cert && path(tls.cert), key: tls.key && path(tls.key) };
  const { kafka } = config;
  const registry = kafka?.schemaRegistry;
  return {
    ...config,
    kafka: kafka && {
      ...kafka,
      tls: pemPaths(kafka.tls),
      schemaRegistry: registry && { ...registry, tls: pemPaths(registry.tls) },
    },
    policy: config.policy?.map(path),
    distances: config.distances?.map(path),
    graph: pathUnlessNamed(config.graph),
    changes: pathUnlessNamed(config.changes),
  };
}
