import { expect, it } from "vitest";
import { GraphwardenError, Outage } from "../graph/errors.js";
import { keepRunning, type Run } from "./resume.js";
import { Vitals } from "./vitals.js";

async function play(runs: Run[], vitals = new Vitals()) {
  const warnings: string[] = [];
  const log = { info() {}, warn: (text: string) => void warnings.push(text) };
  const signal = new AbortController().signal;
  await keepRunning((abandoned) => (runs.shift() as Run)(abandoned), { vitals, log, signal, stallMs: 50 });
  return { warnings, restarts: vitals.restarts };
}
const away = () => Promise.reject(new Outage("away"));

it("tries again after an outage, and says so once", async () => {
  expect(await play([away, away, async () => {}])).toEqual({ warnings: [expect.stringMatching(/^away/)], restarts: 2 });
});

it("ends on any other error", async () => {
  await expect(play([() => Promise.reject(new GraphwardenError("wrong password"))])).rejects.toThrow("wrong password");
});

it("abandons a run that makes no progress", async () => {
  let stuck: AbortSignal | undefined;
  const { warnings } = await play([(abandoned) => new Promise(() => (stuck = abandoned)), async () => {}]);
  expect([stuck?.aborted, warnings]).toEqual([true, [expect.stringContaining("nothing has moved")]]);
});

it("leaves alone a run that waits for its input", async () => {
  const vitals = new Vitals();
  const waiting = () => vitals.excusing(new Promise<void>((resolve) => setTimeout(resolve, 200)));
  expect((await play([waiting], vitals)).restarts).toBe(0);
});
