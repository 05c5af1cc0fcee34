/** The driver's values as ours. The product reads the server's text instead, so the two check each other. */
import neo4j from "neo4j-driver";
import { epochDayOf, nanoOfDayOf } from "../../src/graph/temporal.js";
import { Duration, float, integer, Point, type Scalar, Temporal, type Value } from "../../src/graph/values.js";

type Fields = Record<string, unknown>;

export function valueFromDriver(raw: unknown): Value {
  if (typeof raw === "string" || typeof raw === "boolean") return raw;
  if (typeof raw === "bigint") return integer(raw);
  if (typeof raw === "number") return float(raw);
  if (Array.isArray(raw)) return raw.map((item) => valueFromDriver(item) as Scalar);
  if (raw instanceof Int8Array) return new Uint8Array(raw);

  const fields = raw as Fields;
  const part = (name: string): number => Number(fields[name]);
  const day = (): number => epochDayOf(part("year"), part("month"), part("day"));
  const nano = (): number => nanoOfDayOf(part("hour"), part("minute"), part("second"), part("nanosecond"));
  if (neo4j.isDate(raw)) return new Temporal("Date", day(), 0);
  if (neo4j.isLocalTime(raw)) return new Temporal("LocalTime", 0, nano());
  if (neo4j.isTime(raw)) return new Temporal("Time", 0, nano(), part("timeZoneOffsetSeconds"));
  if (neo4j.isLocalDateTime(raw)) return new Temporal("LocalDateTime", day(), nano());
  if (neo4j.isDateTime(raw)) {
    return new Temporal("DateTime", day(), nano(), part("timeZoneOffsetSeconds"), raw.timeZoneId ?? undefined);
  }
  if (neo4j.isDuration(raw)) {
    const whole = (name: string): bigint => BigInt(String(fields[name]));
    return new Duration(whole("months"), whole("days"), whole("seconds"), part("nanoseconds"));
  }
  if (neo4j.isPoint(raw)) return new Point(part("srid"), raw.z === undefined ? [raw.x, raw.y] : [raw.x, raw.y, raw.z]);
  throw new Error(`The tests cannot read ${String(raw)}.`);
}
