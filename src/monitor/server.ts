import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { type Observer, TREND_EVERY_MS } from "../pipeline/view/observer.js";
import { type Access, hostRefusal, isLoopback, tokenRefusal } from "./access.js";
import { contentPolicy, type QueryFor } from "./document.js";
import { liveness, readiness } from "./health.js";
import { METRICS_TYPE, metricsOf } from "./metrics.js";
import { pageOf } from "./page.js";
import { SCRIPT } from "./script.js";

const CONNECTIONS_MAX = 256;
const REQUEST_MS_MAX = 10_000;

export interface MonitorOptions extends Omit<Access, "isLoopback"> {
  readonly host: string;
  readonly port: number;
  readonly stallMs: number;
  readonly queryFor: QueryFor;
  /** A fault in showing the state must not stop the checking. */
  onFault(error: unknown): void;
}

export interface Monitor {
  readonly url: string;
  /** Whether nobody can see the page. */
  readonly lacksToken: boolean;
  close(): void;
}

interface Answer {
  readonly status: number;
  readonly text: string;
  readonly type?: string;
}

export async function serve(observer: Observer, options: MonitorOptions): Promise<Monitor> {
  const { host, port, stallMs, queryFor, onFault } = options;
  const server = createServer({ requestTimeout: REQUEST_MS_MAX, headersTimeout: REQUEST_MS_MAX });
  server.maxConnections = CONNECTIONS_MAX;
  await once(server.listen(port, host), "listening");
  const bound = server.address() as AddressInfo;
  const access = { ...options, hosts: [...options.hosts, host], isLoopback: isLoopback(bound.address) };

  const answer = async ({ method, url = "/", headers }: IncomingMessage): Promise<Answer> => {
    const [, path, query] = /^([^?]*)\??(.*)$/s.exec(url) ?? [];
    if (method !== "GET" && method !== "HEAD") return { status: 405, text: "this is read-only" };
    // Off loopback, probes and scrapers come under any name, and get no data values.
    const refusal =
      (access.isLoopback || path === "/" ? hostRefusal(headers, access) : undefined) ??
      (path === "/" ? tokenRefusal(headers, access) : undefined);
    if (refusal) return refusal;
    if (path === "/")
      return {
        status: 200,
        text: pageOf(observer, new URLSearchParams(query), queryFor),
        type: "text/html; charset=utf-8",
      };
    if (path === "/metrics") return { status: 200, text: await metricsOf(observer), type: METRICS_TYPE };
    const health =
      path === "/healthz"
        ? liveness(observer.crew, stallMs)
        : path === "/readyz"
          ? readiness(observer.crew)
          : undefined;
    return health
      ? { status: health.isWell ? 200 : 503, text: health.why }
      : { status: 404, text: "there are /, /metrics, /healthz and /readyz" };
  };
  server.on("request", async (request, response) => {
    const { status, text, type } = await answer(request).catch((error: unknown): Answer => {
      onFault(error);
      return { status: 500, text: "this is a fault in graphwarden; see its log" };
    });
    response.writeHead(status, {
      "content-type": type ?? "text/plain; charset=utf-8",
      "content-security-policy": `${contentPolicy(SCRIPT)}; frame-ancestors 'none'`,
      "x-content-type-options": "nosniff",
      "cache-control": "no-store",
      ...(status === 401 && { "www-authenticate": 'Basic realm="graphwarden", charset="UTF-8"' }),
      ...(status === 405 && { allow: "GET, HEAD" }),
    });
    response.end(type ? text : `${text}\n`);
  });
  const sampler = setInterval(() => observer.sample(), TREND_EVERY_MS).unref();
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${bound.port}/`,
    lacksToken: !access.isLoopback && access.token === undefined,
    close() {
      clearInterval(sampler);
      server.close().closeAllConnections();
    },
  };
}
