import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { OutboxPause } from "./outbox-pause.js";

const { signal } = new AbortController();

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"] }));
afterEach(() => void vi.useRealTimers());

function idlePause(answer: () => Promise<boolean>) {
  const awaitRow = vi.fn(answer);
  const pause = new OutboxPause(awaitRow);
  vi.advanceTimersByTime(50);
  return { pause, awaitRow };
}

it("waits on the server only when it is idle and keeps no rows", async () => {
  const { pause, awaitRow } = idlePause(async () => false);
  await pause.take(true, signal);
  expect(awaitRow).toHaveBeenCalledTimes(0);
  await pause.take(false, signal);
  await pause.take(false, signal);
  expect(awaitRow).toHaveBeenCalledTimes(2);
  pause.noteRows();
  await pause.take(false, signal);
  expect(awaitRow).toHaveBeenCalledTimes(2);
});

it("polls while the server sees a row that no read gives", async () => {
  const { pause, awaitRow } = idlePause(async () => true);
  await pause.take(false, signal);
  await pause.take(false, signal);
  expect(awaitRow).toHaveBeenCalledTimes(1);
  pause.noteRows();
  vi.advanceTimersByTime(50);
  await pause.take(false, signal);
  expect(awaitRow).toHaveBeenCalledTimes(2);
});

it("polls for a minute after the server has refused to wait", async () => {
  const { pause, awaitRow } = idlePause(() => Promise.reject(new Error("not allowed")));
  await pause.take(false, signal);
  await pause.take(false, signal);
  expect(awaitRow).toHaveBeenCalledTimes(1);
  vi.advanceTimersByTime(60_000);
  await pause.take(false, signal);
  expect(awaitRow).toHaveBeenCalledTimes(2);
});

it("ends at a signal, though the server has not answered", async () => {
  const { pause, awaitRow } = idlePause(() => new Promise(() => {}));
  const stop = new AbortController();
  const taken = pause.take(false, stop.signal);
  stop.abort();
  await taken;
  expect(awaitRow).toHaveBeenCalledTimes(1);
});
