import type { KafkaSecurity, RegistrySettings } from "../../connectors/kafka/index.js";
import { GraphwardenError } from "../graph/errors.js";
import { ACTIONS_PER_MINUTE } from "../pipeline/breaker.js";
import { type Config, readConfig } from "./config.js";

export type Format = "text" | "jsonl";

/** The flags that the configuration file can stand in for. */
export interface Flags {
  readonly config?: string;
  readonly policy?: readonly string[];
  readonly graph?: string;
  readonly format?: Format;
  readonly changes?: string;
  readonly name?: string;
  readonly kafka?: string;
  readonly maxActionsPerMinute?: number;
  readonly maxOutboxRows?: number;
  readonly shards?: number;
  readonly http?: string;
  readonly auditEvery?: number;
}

/** Flags beat the environment, which beats the file. */
export class Settings {
  private constructor(
    private readonly flags: Flags,
    readonly config: Config,
  ) {}

  static async of(flags: Flags): Promise<Settings> {
    return new Settings(flags, flags.config === undefined ? {} : await readConfig(flags.config));
  }

  get configPath(): string | undefined {
    return this.flags.config;
  }

  get optionalPolicyPaths(): readonly string[] | undefined {
    return this.flags.policy ?? this.config.policy;
  }

  get policyPaths(): readonly string[] {
    const paths = this.optionalPolicyPaths;
    if (!paths?.length) throw new GraphwardenError("no policy is given; name a file or a folder with -p");
    return paths;
  }

  get optionalGraph(): string | undefined {
    return this.flags.graph ?? environment("NEO4J_URI") ?? this.config.graph;
  }

  get graph(): string {
    const graph = this.optionalGraph;
    if (!graph)
      throw new GraphwardenError("no graph is given; name a Neo4j URL or an export file with -g, or set NEO4J_URI");
    return graph;
  }

  get login(): { username: string | undefined; password: string | undefined; database: string | undefined } {
    const database = environment("NEO4J_DATABASE") ?? this.config.database;
    return { username: environment("NEO4J_USERNAME"), password: environment("NEO4J_PASSWORD"), database };
  }

  get format(): Format {
    return this.flags.format ?? this.config.format ?? "text";
  }

  get changes(): string | undefined {
    return this.flags.changes ?? this.config.changes;
  }

  get name(): string {
    return this.flags.name ?? this.config.name ?? "graphwarden";
  }

  /** 0 is no limit. */
  get maxActionsPerMinute(): number {
    return this.flags.maxActionsPerMinute ?? this.config.maxActionsPerMinute ?? ACTIONS_PER_MINUTE;
  }

  get maxOutboxRows(): number | undefined {
    const rows = this.flags.maxOutboxRows ?? this.config.maxOutboxRows;
    if (rows === 0)
      throw new GraphwardenError("--max-outbox-rows must be 1 or more; --no-capture leaves the outbox out");
    return rows;
  }

  get http(): string | undefined {
    return this.flags.http ?? this.config.http;
  }

  get httpToken(): string | undefined {
    return environment("GRAPHWARDEN_HTTP_TOKEN");
  }

  get shards(): number {
    return this.flags.shards ?? this.config.shards ?? 1;
  }

  /** 0 is never. */
  get auditEverySeconds(): number {
    return this.flags.auditEvery ?? this.config.auditEverySeconds ?? 0;
  }

  /** Empty where nothing is published to Kafka. */
  get brokers(): readonly string[] {
    const listed = this.flags.kafka ?? environment("KAFKA_BROKERS");
    const brokers = listed?.split(",") ?? this.config.kafka?.brokers ?? [];
    return brokers.map((broker) => broker.trim()).filter((broker) => broker !== "");
  }

  get kafkaSecurity(): KafkaSecurity {
    const { tls, sasl } = this.config.kafka ?? {};
    return {
      tls: tls && { ...tls, passphrase: environment("KAFKA_TLS_PASSPHRASE") ?? tls.passphrase },
      sasl: sasl && { mechanism: sasl.mechanism, ...wholeLogin(sasl, "kafka.sasl", "KAFKA_SASL") },
    };
  }

  get schemaRegistry(): RegistrySettings | undefined {
    const registry = this.config.kafka?.schemaRegistry;
    if (!registry) return undefined;
    const { url, tls } = registry;
    const prefix = "KAFKA_SCHEMA_REGISTRY";
    const hasLogin = Object.values(givenLogin(registry, prefix)).some((part) => part !== undefined);
    return {
      url,
      login: hasLogin ? wholeLogin(registry, "kafka.schemaRegistry", prefix) : undefined,
      tls: tls && { ...tls, passphrase: environment(`${prefix}_TLS_PASSPHRASE`) ?? tls.passphrase },
    };
  }
}

interface GivenLogin {
  readonly username?: string | undefined;
  readonly password?: string | undefined;
}

function givenLogin(inFile: GivenLogin, prefix: string): GivenLogin {
  return {
    username: environment(`${prefix}_USERNAME`) ?? inFile.username,
    password: environment(`${prefix}_PASSWORD`) ?? inFile.password,
  };
}

function wholeLogin(inFile: GivenLogin, field: string, prefix: string): { username: string; password: string } {
  const { username, password } = givenLogin(inFile, prefix);
  if (username !== undefined && password !== undefined) return { username, password };
  const part = username === undefined ? "username" : "password";
  throw new GraphwardenError(`${field} has no ${part}; set ${prefix}_${part.toUpperCase()}, or ${field}.${part}`);
}

function environment(name: string): string | undefined {
  return process.env[name] || undefined;
}
