/** A stand-in, on loopback, for the one call that graphwarden makes to a schema registry. */
import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import { createServer as createSecureServer, type ServerOptions } from "node:https";
import type { AddressInfo } from "node:net";

export interface TestRegistry {
  readonly url: string;
  /** The paths asked for so far. */
  readonly requests: string[];
  /** The next requests get these statuses, or no answer, before it works again. */
  readonly faults: (number | "silence")[];
  /** The same schema gets the same id. Without a type it is Avro. */
  register(schema: string, type?: string): number;
  stop(): Promise<void>;
}

/** `login` is `username:password`. */
export async function startRegistry({
  login,
  tls,
}: {
  login?: string;
  tls?: ServerOptions;
} = {}): Promise<TestRegistry> {
  const ids = new Map<string, number>();
  const byPath = new Map<string, object>();
  const requests: string[] = [];
  const faults: TestRegistry["faults"] = [];
  const listener: RequestListener = ({ url = "", headers }, response) => {
    const answer = (status: number, body: object): void => void response.writeHead(status).end(JSON.stringify(body));
    requests.push(url);
    const fault = faults.shift();
    const schema = byPath.get(url);
    if (fault === "silence") return;
    if (fault) answer(fault, { error_code: fault });
    else if (login && headers.authorization !== `Basic ${btoa(login)}`) answer(401, { error_code: 401 });
    else if (schema) answer(200, schema);
    else answer(404, { error_code: url.startsWith("/schemas/ids/") ? 40403 : 404 });
  };
  const server = tls ? createSecureServer(tls, listener) : createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `${tls ? "https" : "http"}://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    faults,
    register(schema, schemaType) {
      const id = ids.get(schema) ?? ids.size + 1;
      ids.set(schema, id);
      byPath.set(`/schemas/ids/${id}`, { schema, schemaType });
      return id;
    },
    async stop() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
