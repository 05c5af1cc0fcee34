import { GraphwardenError } from "./errors.js";
import { Duration, fitsInteger, Temporal, type TemporalType } from "./values.js";

const NANOS = 1e9;
const DAYS_IN_400_YEARS = 146_097;
const DAY_MS = 86_400_000;

const DATE = String.raw`(?<year>[+-]\d{4,9}|\d{4})-(?<month>\d\d)-(?<day>\d\d)`;
const CLOCK = String.raw`(?<hour>\d\d):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d{1,9}))?)?`;
const OFFSET = String.raw`(?<offset>Z|[+-]\d\d(?::?[0-5]\d(?::?[0-5]\d)?)?)`;
const SHAPES: Readonly<Record<TemporalType, { pattern: RegExp; example: string }>> = {
  Date: { pattern: new RegExp(`^${DATE}$`), example: "2026-03-01" },
  LocalTime: { pattern: new RegExp(`^${CLOCK}$`), example: "09:00:00" },
  Time: { pattern: new RegExp(`^${CLOCK}${OFFSET}$`), example: "09:00:00+01:00" },
  LocalDateTime: { pattern: new RegExp(`^${DATE}T${CLOCK}$`), example: "2026-03-01T09:00:00" },
  DateTime: {
    pattern: new RegExp(String.raw`^${DATE}T${CLOCK}${OFFSET}(?:\[(?<zone>[^\]]+)\])?$`),
    example: "2026-03-01T09:00:00+01:00",
  },
};

/** Neo4j's years pass those of `Date`; the calendar repeats every 400, so `Date` only ever sees one cycle. */
export function epochDayOf(year: number, month: number, day: number): number {
  const cycles = Math.floor((year - 2000) / 400);
  return Date.UTC(year - cycles * 400, month - 1, day) / DAY_MS + cycles * DAYS_IN_400_YEARS;
}

export function calendarOf(epochDay: number): { year: number; month: number; day: number } {
  const cycles = Math.floor(epochDay / DAYS_IN_400_YEARS);
  const date = new Date((epochDay - cycles * DAYS_IN_400_YEARS) * DAY_MS);
  return { year: date.getUTCFullYear() + cycles * 400, month: date.getUTCMonth() + 1, day: date.getUTCDate() };
}

export function nanoOfDayOf(hour: number, minute: number, second: number, nanosecond: number): number {
  return (hour * 3600 + minute * 60 + second) * NANOS + nanosecond;
}

export function clockOf(nanoOfDay: number): { hour: number; minute: number; second: number; nanosecond: number } {
  const nanosecond = nanoOfDay % NANOS;
  const seconds = (nanoOfDay - nanosecond) / NANOS;
  return { hour: Math.floor(seconds / 3600), minute: Math.floor(seconds / 60) % 60, second: seconds % 60, nanosecond };
}

/** Nanoseconds on a line that values of one type share. */
export function instantOf(value: Temporal): bigint {
  return (BigInt(value.epochDay) * 86_400n - BigInt(value.offsetSeconds)) * 1_000_000_000n + BigInt(value.nanoOfDay);
}

export function parseTemporal(type: TemporalType, text: string): Temporal {
  const refusal = (): GraphwardenError =>
    new GraphwardenError(`${JSON.stringify(text)} is not a ${type}; write it like ${SHAPES[type].example}`);
  const parts = SHAPES[type].pattern.exec(text)?.groups;
  if (!parts) throw refusal();
  let epochDay = 0;
  if (parts.year !== undefined) {
    epochDay = epochDayOf(Number(parts.year), Number(parts.month), Number(parts.day));
    const { month, day } = calendarOf(epochDay);
    if (month !== Number(parts.month) || day !== Number(parts.day)) throw refusal();
  }
  const [hour, minute, second] = [Number(parts.hour ?? 0), Number(parts.minute ?? 0), Number(parts.second ?? 0)];
  const offset = parseOffset(parts.offset ?? "Z");
  if (hour > 23 || minute > 59 || second > 59 || Math.abs(offset) > 18 * 3600) throw refusal();
  return new Temporal(type, epochDay, nanoOfDayOf(hour, minute, second, nanosOf(parts.fraction)), offset, parts.zone);
}

function nanosOf(fraction: string | undefined): number {
  return Number((fraction ?? "").padEnd(9, "0"));
}

function parseOffset(text: string): number {
  if (text === "Z") return 0;
  const digits = text.slice(1).replaceAll(":", "");
  const seconds = Number(digits.slice(0, 2)) * 3600 + Number(digits.slice(2, 4)) * 60 + Number(digits.slice(4));
  return text.startsWith("-") ? 0 - seconds : seconds;
}

export function formatTemporal(value: Temporal): string {
  switch (value.type) {
    case "Date":
      return formatDate(value.epochDay);
    case "LocalTime":
      return formatClock(value.nanoOfDay);
    case "Time":
      return formatClock(value.nanoOfDay) + formatOffset(value.offsetSeconds);
    case "LocalDateTime":
      return `${formatDate(value.epochDay)}T${formatClock(value.nanoOfDay)}`;
    case "DateTime": {
      const zone = value.zone === undefined ? "" : `[${value.zone}]`;
      return `${formatDate(value.epochDay)}T${formatClock(value.nanoOfDay)}${formatOffset(value.offsetSeconds)}${zone}`;
    }
  }
}

function pad(value: number, width = 2): string {
  return String(value).padStart(width, "0");
}

function formatDate(epochDay: number): string {
  const { year, month, day } = calendarOf(epochDay);
  const sign = year < 0 ? "-" : year > 9999 ? "+" : "";
  return `${sign}${pad(Math.abs(year), 4)}-${pad(month)}-${pad(day)}`;
}

function formatFraction(nanoseconds: number): string {
  return nanoseconds === 0 ? "" : `.${pad(nanoseconds, 9).replace(/0+$/, "")}`;
}

function formatClock(nanoOfDay: number): string {
  const { hour, minute, second, nanosecond } = clockOf(nanoOfDay);
  return `${pad(hour)}:${pad(minute)}:${pad(second)}${formatFraction(nanosecond)}`;
}

function formatOffset(offsetSeconds: number): string {
  if (offsetSeconds === 0) return "Z";
  const { hour, minute, second } = clockOf(Math.abs(offsetSeconds) * NANOS);
  return `${offsetSeconds < 0 ? "-" : "+"}${pad(hour)}:${pad(minute)}${second === 0 ? "" : `:${pad(second)}`}`;
}

const AMOUNT = String.raw`([+-]?\d{1,19})`;
const DURATION = new RegExp(
  `^([+-])?P(?=.)(?:${AMOUNT}Y)?(?:${AMOUNT}M)?(?:${AMOUNT}W)?(?:${AMOUNT}D)?` +
    String.raw`(?:T(?=.)(?:${AMOUNT}H)?(?:${AMOUNT}M)?(?:${AMOUNT}(?:[.,](\d{1,9}))?S)?)?$`,
);

export function parseDuration(text: string): Duration {
  const parts = DURATION.exec(text);
  if (parts) {
    const sign = parts[1] === "-" ? -1n : 1n;
    const amount = (group: number): bigint => sign * BigInt(parts[group] ?? 0);
    const fraction = sign * BigInt(nanosOf(parts[9])) * (parts[8]?.startsWith("-") ? -1n : 1n);
    const nanos = (amount(6) * 3600n + amount(7) * 60n + amount(8)) * 1_000_000_000n + fraction;
    const value = durationOf(amount(2) * 12n + amount(3), amount(4) * 7n + amount(5), nanos);
    if ([value.months, value.days, value.seconds].every(fitsInteger)) return value;
  }
  throw new GraphwardenError(`${JSON.stringify(text)} is not a Duration; write it like P1Y2M3DT4H5M6.5S`);
}

export function durationOf(months: bigint, days: bigint, nanos: bigint): Duration {
  const rest = ((nanos % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n;
  return new Duration(months, days, (nanos - rest) / 1_000_000_000n, Number(rest));
}

export function formatDuration({ months, days, seconds, nanoseconds }: Duration): string {
  const nanos = seconds * 1_000_000_000n + BigInt(nanoseconds);
  const sign = nanos < 0n ? "-" : "";
  const size = nanos < 0n ? -nanos : nanos;
  const whole = size / 1_000_000_000n;
  const part = (amount: bigint, unit: string, prefix = ""): string => (amount === 0n ? "" : prefix + amount + unit);
  const fraction = formatFraction(Number(size % 1_000_000_000n));
  const date = part(months / 12n, "Y") + part(months % 12n, "M") + part(days, "D");
  const time =
    part(whole / 3600n, "H", sign) +
    part((whole / 60n) % 60n, "M", sign) +
    (fraction === "" ? part(whole % 60n, "S", sign) : `${sign}${whole % 60n}${fraction}S`);
  return date === "" && time === "" ? "PT0S" : `P${date}${time === "" ? "" : `T${time}`}`;
}
