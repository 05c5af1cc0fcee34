/** Medians, and tables of them. */

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

/** The median, then the lowest and the highest. */
export function spread(values: readonly number[], format: (value: number) => string): string {
  return `${format(median(values))} (${format(Math.min(...values))} to ${format(Math.max(...values))})`;
}

export const times = (ratio: number): string => `${ratio.toFixed(ratio < 20 ? 2 : 0)}x`;
export const added = (ratio: number): string => `${Math.round((ratio - 1) * 100)} %`;
export const whole = (value: number): string => Math.round(value).toLocaleString("en-US");

export async function millisecondsOf(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** In Markdown, ready for the docs. */
export function printTable(title: string, head: readonly string[], rows: readonly (readonly string[])[]): void {
  const line = (cells: readonly string[]): string => `| ${cells.join(" | ")} |`;
  console.log([`\n${title}\n`, line(head), `|${"---|".repeat(head.length)}`, ...rows.map(line)].join("\n"));
}

/** A size from the environment, for a quicker look. */
export function setting(name: string, usual: number): number {
  return Number(process.env[`BENCH_${name}`] ?? usual);
}

/** Round by round. */
export function ratios(values: readonly number[], bases: readonly number[]): number[] {
  return values.map((value, round) => value / (bases[round] as number));
}
