import { GraphwardenError, messageOf } from "../graph/errors.js";
import type { QueryFor } from "../monitor/document.js";
import type { Monitor } from "../monitor/server.js";
import type { Crew } from "../pipeline/crew.js";
import { STALL_SECONDS } from "../pipeline/resume.js";
import { Observer } from "../pipeline/view/observer.js";
import type { Settings } from "./settings.js";
import type { Terminal } from "./terminal.js";

interface MonitorOptions {
  /** For people: where the changes come from. */
  readonly source: string;
  readonly writesNothing?: boolean;
  readonly queryFor?: QueryFor;
}

/** Serves `--http`, if that is given. */
export async function openMonitor(
  settings: Settings,
  terminal: Terminal,
  crew: Crew,
  { source, writesNothing = false, queryFor = () => undefined }: MonitorOptions,
): Promise<Monitor | undefined> {
  const { http, httpToken: token, config } = settings;
  if (http === undefined) return undefined;
  const [, named, bracketed, digits] = /^(?:(?:([\w.-]+)|\[([\da-f:.]+)\]):)?(\d{1,5})$/i.exec(http) ?? [];
  const [host, port] = [named ?? bracketed ?? "127.0.0.1", Number(digits)];
  if (!(port <= 65_535))
    throw new GraphwardenError(`--http ${JSON.stringify(http)} is no address; write it like 9464 or 0.0.0.0:9464`);
  const { serve } = await import("../monitor/server.js");
  const monitor = await serve(new Observer(crew, source, writesNothing), {
    host,
    port,
    token,
    hosts: config.httpHosts ?? [],
    stallMs: 1000 * (config.stallSeconds ?? STALL_SECONDS),
    queryFor,
    onFault: (error) =>
      terminal.error(`the page failed; please report it\n${error instanceof Error ? error.stack : error}`),
  }).catch((error: unknown) => {
    throw new GraphwardenError(
      `cannot listen on ${http}: ${messageOf(error)}; give --http a free port of this machine`,
    );
  });
  terminal.info(`serving ${monitor.url}`);
  if (monitor.lacksToken)
    terminal.warn(
      "the page shows data values, so off loopback it is closed until GRAPHWARDEN_HTTP_TOKEN is set; metrics and health are open",
    );
  return monitor;
}
