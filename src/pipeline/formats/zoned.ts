import { GraphwardenError } from "../../graph/errors.js";
import { parseTemporal } from "../../graph/temporal.js";
import { Temporal } from "../../graph/values.js";

const WITHOUT_OFFSET = /^([^T]+T[\d:.]+)\[([^\]]+)\]$/;
const DAY_MS = 86_400_000;

/** A DateTime. One that names a zone and no offset gets the zone's: the earlier, where the clocks went back. */
export function parseZoned(text: string): Temporal {
  const [, local, zone] = WITHOUT_OFFSET.exec(text) ?? [];
  if (local === undefined || zone === undefined) return parseTemporal("DateTime", text);
  const { epochDay, nanoOfDay } = parseTemporal("LocalDateTime", local);
  const wallMs = epochDay * DAY_MS + Math.floor(nanoOfDay / 1e6);
  const offsets = [wallMs - DAY_MS, wallMs + DAY_MS].map((instantMs) => offsetAt(zone, instantMs));
  const offset = offsets.find(
    (seconds) => seconds !== undefined && offsetAt(zone, wallMs - seconds * 1000) === seconds,
  );
  if (offset !== undefined) return new Temporal("DateTime", epochDay, nanoOfDay, offset, zone);
  throw new GraphwardenError(`${JSON.stringify(text)} is no time in a known zone; write its offset before the zone`);
}

/** Undefined for an unknown zone, or a year that `Date` cannot hold. */
function offsetAt(timeZone: string, instantMs: number): number | undefined {
  let text: string;
  try {
    text = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" }).format(instantMs);
  } catch {
    return undefined;
  }
  return parseTemporal("Time", `00:00${/GMT([+-][\d:]+)$/.exec(text)?.[1] ?? "Z"}`).offsetSeconds;
}
