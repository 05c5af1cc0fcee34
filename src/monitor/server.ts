import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Crew } from "../pipeline/crew.js";
import { liveness, readiness } from "./health.js";

export interface MonitorOptions {
  readonly host: string;
  readonly port: number;
  readonly token: string | undefined;
  readonly stallMs: number;
}

export interface Monitor {
  readonly url: string;
  close(): void;
}

export async function serve(crew: Crew, { host, port, stallMs }: MonitorOptions): Promise<Monitor> {
  const server = createServer(({ url }, response) => {
    const health = url === "/healthz" ? liveness(crew, stallMs) : url === "/readyz" ? readiness(crew) : undefined;
    response.writeHead(health ? (health.isWell ? 200 : 503) : 404, { "content-type": "text/plain; charset=utf-8" });
    response.end(`${health?.why ?? "not found"}\n`);
  }).listen(port, host);
  await once(server, "listening");
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}/`,
    close: () => server.close().closeAllConnections(),
  };
}
