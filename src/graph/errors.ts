/** The job cannot be done, and the user can put that right. The message gives the place, the cause and the fix. */
export class GraphwardenError extends Error {
  override readonly name: string = "GraphwardenError";
}

/** A server is away or not ready. A later try may succeed. */
export class Outage extends GraphwardenError {}

/** Another process has taken this one's place. */
export class Superseded extends GraphwardenError {}

/** A broken assumption of our own stops the process: wrong state must never lead to a write. */
export function invariant(condition: unknown, assumption: string): asserts condition {
  if (!condition) throw new Error(`internal error: expected ${assumption}`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
