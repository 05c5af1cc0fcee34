import { GraphwardenError, messageOf } from "../graph/errors.js";
import type { Monitor } from "../monitor/server.js";
import type { Crew } from "../pipeline/crew.js";
import { STALL_SECONDS } from "../pipeline/resume.js";
import type { Settings } from "./settings.js";
import type { Terminal } from "./terminal.js";

/** Serves `--http`, if that is given. */
export async function openMonitor(settings: Settings, crew: Crew, terminal: Terminal): Promise<Monitor | undefined> {
  const { http, httpToken: token, config } = settings;
  if (http === undefined) return undefined;
  const [, named, bracketed, digits] = /^(?:(?:([\w.-]+)|\[([\da-f:.]+)\]):)?(\d{1,5})$/i.exec(http) ?? [];
  const [host, port] = [named ?? bracketed ?? "127.0.0.1", Number(digits)];
  if (!(port <= 65_535))
    throw new GraphwardenError(`--http ${JSON.stringify(http)} is no address; write it like 9464 or 0.0.0.0:9464`);
  const { serve } = await import("../monitor/server.js");
  const stallMs = 1000 * (config.stallSeconds ?? STALL_SECONDS);
  const monitor = await serve(crew, { host, port, token, stallMs }).catch((error: unknown) => {
    throw new GraphwardenError(
      `cannot listen on ${http}: ${messageOf(error)}; give --http a free port of this machine`,
    );
  });
  terminal.info(`serving ${monitor.url}`);
  return monitor;
}
