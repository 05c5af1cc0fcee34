/** One contender on one workload, in a process of its own, so that its memory and its garbage are its own too. */
import { fork } from "node:child_process";
import { fileURLToPath } from "node:url";

export interface Entry {
  /** A file beside this one that exports `start`. */
  readonly contender: string;
  /** A file in ../workloads that exports `create`. */
  readonly workload: string;
  readonly size: number;
  readonly variant?: string;
}

export interface Loaded {
  readonly bytesPerElement: number;
}

export interface Runner extends Loaded {
  /** Applies so many transactions, and gives the changes a second. */
  round(transactions: number): Promise<number>;
  /** Checks its violations, and ends the process. */
  finish(): Promise<void>;
}

export async function startRunner(entry: Entry): Promise<Runner> {
  const child = fork(fileURLToPath(new URL("child.ts", import.meta.url)), [JSON.stringify(entry)], {
    execArgv: [...process.execArgv, "--expose-gc", "--max-old-space-size=8192"],
  });
  const answer = <Answer>(): Promise<Answer> =>
    new Promise((resolve, reject) => {
      child.removeAllListeners("close").once("message", (message) => resolve(message as Answer));
      child.once("close", () => reject(new Error(`${entry.contender} failed on ${entry.workload}`)));
    });
  const ask = <Answer>(question: number | "finish"): Promise<Answer> => {
    child.send(question);
    return answer();
  };
  return { ...(await answer<Loaded>()), round: ask, finish: () => ask("finish") };
}

export interface Result extends Loaded {
  /** Changes a second, in each round. */
  readonly rates: number[];
}

/** All are loaded first and then take turns, so that a slow spell of the machine falls on each. */
export async function race(entries: readonly Entry[], rounds: number, transactions: number): Promise<Result[]> {
  const runners: Runner[] = [];
  for (const entry of entries) runners.push(await startRunner(entry));
  const results = runners.map(({ bytesPerElement }) => ({ bytesPerElement, rates: [] as number[] }));
  for (let round = -1; round < rounds; round++) {
    for (const [index, runner] of runners.entries()) {
      const rate = await runner.round(transactions);
      if (round >= 0) results[index]?.rates.push(rate);
    }
  }
  for (const runner of runners) await runner.finish();
  return results;
}
