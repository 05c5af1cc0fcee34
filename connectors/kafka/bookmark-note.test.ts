import { expect, it } from "vitest";
import { decodeNote, encodeNote, NOTED_CONSTRAINTS_MAX } from "./bookmark-note.js";

const handled = { txId: "812", seq: 3, at: "2026-03-01T09:00:00.120Z" };
const NOTE = encodeNote({ handled, inForce: ["0123456789abcdef", "fedcba9876543210"] });

it("keeps the last handled record and the beginnings of fingerprints", () => {
  expect(decodeNote(NOTE)).toEqual({ handled, inForce: ["01234567", "fedcba98"] });
  expect(decodeNote(encodeNote({}))).toEqual({ inForce: [] });
});

it.each([200, 5000])("fits a broker's default limit with any policy, and a transaction id of %i bytes", (bytes) => {
  for (const letter of ["9", "語"]) {
    const txId = letter.repeat(bytes / Buffer.byteLength(letter));
    const note = encodeNote({ handled: { txId, seq: 0, at: undefined }, inForce: Array(10_000).fill("a".repeat(32)) });
    expect(Buffer.byteLength(note)).toBeLessThanOrEqual(4096);
    expect(decodeNote(note).inForce).toHaveLength(NOTED_CONSTRAINTS_MAX);
    expect(decodeNote(note).handled?.txId).toBe(bytes === 200 ? txId : undefined);
  }
});

it("takes a note that is cut short, damaged or another program's for none", () => {
  const cut = Array.from(NOTE, (_, length) => NOTE.slice(0, length));
  for (const text of [...cut, NOTE.replace('"812"', "812"), '{"format":"x"}', "null", "AQAAAYs="])
    expect(decodeNote(text), text).toEqual({});
});

it("drops a beginning so short that other constraints would share it", () => {
  expect(decodeNote(NOTE.replace("01234567", "0")).inForce).toEqual(["fedcba98"]);
});

it("refuses a newer format, whatever its fields", () => {
  expect(() => decodeNote('{"format":2,"other":[]}')).toThrow("upgrade this one");
});
