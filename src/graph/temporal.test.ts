import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { durations, SEEDED, temporals } from "../../tests/support/values.js";
import { GraphwardenError } from "./errors.js";
import { formatDuration, formatTemporal, instantOf, parseDuration, parseTemporal } from "./temporal.js";
import { Duration, type TemporalType } from "./values.js";

describe("temporals", () => {
  it.each<[TemporalType, string, string]>([
    ["Date", "2024-02-29", "2024-02-29"],
    ["Date", "0000-01-01", "0000-01-01"],
    ["Date", "-999999999-01-01", "-999999999-01-01"],
    ["Date", "+999999999-12-31", "+999999999-12-31"],
    ["LocalTime", "09:00", "09:00:00"],
    ["LocalTime", "23:59:59,000000001", "23:59:59.000000001"],
    ["Time", "09:00:00.500-0130", "09:00:00.5-01:30"],
    ["Time", "09:00-00:00", "09:00:00Z"],
    ["DateTime", "1890-01-01T00:00+00:43:07[Europe/Oslo]", "1890-01-01T00:00:00+00:43:07[Europe/Oslo]"],
  ])("reads the %s %s as %s", (type, text, canonical) => {
    expect(formatTemporal(parseTemporal(type, text))).toBe(canonical);
  });

  it.each<[TemporalType, string]>([
    ["Date", "2026-02-29"],
    ["Date", "1900-02-29"],
    ["Date", "2026-13-01"],
    ["Date", "01/03/2026"],
    ["LocalTime", "24:00"],
    ["LocalTime", "09:00:60"],
    ["LocalTime", "09:00Z"],
    ["Time", "09:00+18:01"],
    ["Time", "09:00+01:75"],
    ["Time", "09:00+01:00:75"],
    ["DateTime", "2026-03-01T09:00"],
  ])("refuses the %s %s and shows the form", (type, text) => {
    expect(() => parseTemporal(type, text)).toThrow(`is not a ${type}; write it like`);
  });

  it("agrees with JavaScript's calendar", () => {
    const dates = fc.date({ noInvalidDate: true });
    fc.assert(
      fc.property(dates, (date) => {
        expect(instantOf(parseTemporal("DateTime", date.toISOString()))).toBe(BigInt(date.getTime()) * 1_000_000n);
      }),
      SEEDED,
    );
  });

  it("reads back what it writes", () => {
    fc.assert(
      fc.property(temporals, (value) => {
        expect(parseTemporal(value.type, formatTemporal(value))).toStrictEqual(value);
      }),
      SEEDED,
    );
  });
});

describe("durations", () => {
  it.each([
    ["P1Y2M3W4DT5H6M7.5S", new Duration(14n, 25n, 18_367n, 500_000_000)],
    ["PT-0.5S", new Duration(0n, 0n, -1n, 500_000_000)],
    ["-P1DT-1.25S", new Duration(0n, -1n, 1n, 250_000_000)],
    ["PT24H", new Duration(0n, 0n, 86_400n, 0)],
    ["P0D", new Duration(0n, 0n, 0n, 0)],
  ])("reads %s", (text, value) => {
    expect(parseDuration(text)).toStrictEqual(value);
  });

  it.each(["", "P", "PT", "P1DT", "P1S", "1D", "P9223372036854775807Y"])("refuses %j", (text) => {
    expect(() => parseDuration(text)).toThrow(GraphwardenError);
  });

  it("reads back what it writes", () => {
    fc.assert(
      fc.property(durations, (value) => {
        expect(parseDuration(formatDuration(value))).toStrictEqual(value);
      }),
      SEEDED,
    );
  });
});
