/** The one call that we make to a schema registry with Confluent's API. */
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { get as getHttp, type IncomingMessage } from "node:http";
import { get as getHttps } from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import type { SecureContext } from "node:tls";
import { GraphwardenError, messageOf } from "../../src/graph/errors.js";
import { isJsonObject, type JsonObject } from "../../src/pipeline/formats/json.js";
import { type Login, secureContextOf, type TlsSettings } from "./security.js";

export interface RegistrySettings {
  /** With no login in it. */
  readonly url: string;
  readonly login?: Login | undefined;
  readonly tls?: TlsSettings | undefined;
  /** For one answer. */
  readonly timeoutMs?: number | undefined;
}

export interface RegisteredSchema {
  /** `AVRO`, `PROTOBUF` or `JSON`. */
  readonly type: string;
  readonly text: string;
}

interface Answer {
  readonly status: number;
  /** Empty unless it was a JSON object. */
  readonly body: JsonObject;
}

const TIMEOUT_MS = 10_000;
const RETRY_PAUSES_MS = [100, 500, 2000];
const ANSWER_BYTES_MAX = 4 * 1024 * 1024;
const SCHEMA_NOT_FOUND = 40403;

export class SchemaRegistry {
  readonly #settings: RegistrySettings;
  readonly #secureContext: SecureContext | undefined;

  constructor(settings: RegistrySettings) {
    this.#settings = settings;
    this.#secureContext = settings.tls && secureContextOf(settings.tls, "kafka.schemaRegistry.tls");
  }

  /** Undefined if the registry says that it has no such schema. Any other failure throws. */
  async schema(id: number): Promise<RegisteredSchema | undefined> {
    const { status, body } = await this.#persist(id);
    if (status === 200 && typeof body.schema === "string") {
      return { type: typeof body.schemaType === "string" ? body.schemaType : "AVRO", text: body.schema };
    }
    // A 404 without this code comes from a wrong URL, and must not cost every record.
    if (status === 404 && body.error_code === SCHEMA_NOT_FOUND) return undefined;
    if (status === 401 || status === 403) {
      throw this.#failure(
        `${this.#settings.login ? "refused the login" : "wants a login"} (HTTP ${status}); check kafka.schemaRegistry, ` +
          "or KAFKA_SCHEMA_REGISTRY_USERNAME and KAFKA_SCHEMA_REGISTRY_PASSWORD",
      );
    }
    throw this.#failure(`did not answer as a registry does (HTTP ${status}); check kafka.schemaRegistry.url`);
  }

  async #persist(id: number): Promise<Answer> {
    for (let attempt = 0; ; attempt++) {
      let cause: string;
      try {
        const answer = await this.#ask(id);
        if (answer.status < 500 && answer.status !== 429) return answer;
        cause = `HTTP ${answer.status}`;
      } catch (error) {
        // A name with several addresses fails with a code and no message.
        cause = messageOf(error).trim() || String((error as NodeJS.ErrnoException).code);
      }
      if (/certificate/.test(cause))
        throw this.#failure(`fails the TLS check (${cause}); check kafka.schemaRegistry.tls`);
      const pauseMs = RETRY_PAUSES_MS[attempt];
      if (pauseMs === undefined) {
        throw this.#failure(`is not available (${cause}); check kafka.schemaRegistry.url, and that it runs`);
      }
      await sleep(pauseMs);
    }
  }

  /** Follows no redirect, so the login goes to no other host. */
  async #ask(id: number): Promise<Answer> {
    const { login, timeoutMs = TIMEOUT_MS } = this.#settings;
    const url = new URL(`${this.#settings.url.replace(/\/+$/, "")}/schemas/ids/${id}`);
    const signal = AbortSignal.timeout(timeoutMs);
    const options = {
      signal,
      // A pooled connection would be shared with one that trusts other authorities.
      agent: false,
      secureContext: this.#secureContext,
      auth: login && `${login.username}:${login.password}`,
      headers: { accept: "application/vnd.schemaregistry.v1+json, application/json" },
    };
    const request = (url.protocol === "https:" ? getHttps : getHttp)(url, options);
    try {
      // An error after the headers ends the response too, and is met there.
      const [response] = (await once(
        request.on("error", () => undefined),
        "response",
      )) as [IncomingMessage];
      return { status: response.statusCode ?? 0, body: await readBody(response) };
    } catch (error) {
      throw signal.aborted ? new Error(`no answer within ${timeoutMs / 1000} s`) : error;
    } finally {
      request.destroy();
    }
  }

  #failure(text: string): GraphwardenError {
    return new GraphwardenError(`the schema registry at ${this.#settings.url} ${text}`);
  }
}

async function readBody(response: AsyncIterable<Buffer>): Promise<JsonObject> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > ANSWER_BYTES_MAX) throw new Error(`its answer is larger than ${ANSWER_BYTES_MAX} bytes`);
    chunks.push(chunk);
  }
  try {
    const json: unknown = JSON.parse(Buffer.concat(chunks).toString());
    return isJsonObject(json) ? json : {};
  } catch {
    return {};
  }
}
