/** Dates and times as an import file may write them: parts left out, and a zone in place of an offset. */
import { GraphwardenError } from "../../../src/graph/errors.js";
import { parseTemporal } from "../../../src/graph/temporal.js";
import { Temporal, type TemporalType } from "../../../src/graph/values.js";
import { quoted } from "../../../src/policy/problems.js";

const DAY_SECONDS = 86_400;
const DATE = String.raw`(?<year>[+-]\d{4,9}(?=-)|\d{4})-?(?<month>\d\d)(?:-?(?<day>\d\d))?`;
const CLOCK = String.raw`(?<hour>\d\d?(?=:)|\d\d)(?::?(?<minute>\d\d)(?::?(?<second>\d\d(?:[.,]\d{1,9})?))?)?`;
const ZONE = String.raw`(?<offset>Z|[+-][\d:]{2,8})?(?:\[(?<zone>[^\]]+)\])?`;
const SHAPES: Readonly<Record<TemporalType, RegExp>> = {
  Date: new RegExp(`^${DATE}$`),
  LocalTime: new RegExp(`^T?${CLOCK}$`),
  Time: new RegExp(`^T?${CLOCK}${ZONE}$`),
  LocalDateTime: new RegExp(`^${DATE}(?:[T ]${CLOCK})?$`),
  DateTime: new RegExp(`^${DATE}(?:[T ]${CLOCK})?${ZONE}$`),
};

/** Without a zone in the value or the header, it is UTC, as in Neo4j. */
export function readTemporal(type: TemporalType, text: string, defaultZone = "Z"): Temporal {
  const parts = SHAPES[type].exec(text)?.groups;
  if (!parts) return parseTemporal(type, text);
  const { year, month, day = "01", hour = "00", minute = "00", second = "00", offset } = parts;
  const date = `${year}-${month}-${day}`;
  const clock = `${hour.padStart(2, "0")}:${minute}:${second}`;
  if (type === "Date") return parseTemporal(type, date);
  const local = year === undefined ? clock : `${date}T${clock}`;
  if (type === "LocalTime" || type === "LocalDateTime") return parseTemporal(type, local);
  const zone = parts.zone ?? offset ?? defaultZone;
  if (/^(Z$|[+-])/.test(zone)) return parseTemporal(type, local + zone);
  if (type === "Time") {
    if (offset === undefined && zone !== "UTC")
      throw new GraphwardenError(`the offset of a time in ${zone} depends on the day; give an offset such as +01:00`);
    return parseTemporal(type, local + (offset ?? "Z"));
  }
  if (offset !== undefined) return parseTemporal(type, `${local}${offset}[${zone}]`);
  return inZone(parseTemporal("LocalDateTime", local), zone);
}

/** As in Java: a time that occurs twice is the earlier, and one that the clocks skip moves on by the gap. */
function inZone({ epochDay, nanoOfDay }: Temporal, zone: string): Temporal {
  const wall = epochDay * DAY_SECONDS + Math.floor(nanoOfDay / 1e9);
  const [before, after] = [offsetAt(wall - DAY_SECONDS, zone), offsetAt(wall + DAY_SECONDS, zone)];
  const offset = before === after ? before : [before, after].find((one) => offsetAt(wall - one, zone) === one);
  if (offset !== undefined) return new Temporal("DateTime", epochDay, nanoOfDay, offset, zone);
  const moved = nanoOfDay + (after - before) * 1e9;
  const days = Math.floor(moved / (DAY_SECONDS * 1e9));
  return new Temporal("DateTime", epochDay + days, moved - days * DAY_SECONDS * 1e9, after, zone);
}

const formats = new Map<string, Intl.DateTimeFormat>();

function offsetAt(epochSecond: number, timeZone: string): number {
  let text: string;
  try {
    const format = formats.get(timeZone) ?? new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
    formats.set(timeZone, format);
    text = format.format(epochSecond * 1000);
  } catch {
    throw new GraphwardenError(
      `no offset is known for ${quoted(timeZone)} then; name a zone such as Europe/Oslo, or give an offset`,
    );
  }
  return parseTemporal("Time", `00:00${/GMT([+-].+)$/.exec(text)?.[1] ?? "Z"}`).offsetSeconds;
}
