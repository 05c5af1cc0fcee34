/** Whether the process is alive, and whether it does its job. Both rest on progress, never on a flag that was set once. */
import type { Crew, Post } from "../pipeline/crew.js";

/** An idle pipeline takes a turn every second or two, and a member of a group sends a heartbeat each second. */
const PROGRESS_WITHIN_MS = 15_000;
const CONTACT_WITHIN_MS = 5000;

export interface Health {
  readonly isWell: boolean;
  readonly why: string;
}

/** The watchdog starts a stalled pipeline again. Only if that has not helped is a new process worth a try. */
export function liveness(crew: Crew, stallMs: number): Health {
  const stuck = crew.held.find(({ vitals }) => vitals.silentMs > 2 * stallMs);
  return stuck ? { isWell: false, why: silence(stuck) } : { isWell: true, why: "alive" };
}

export function readiness(crew: Crew): Health {
  const { group, held } = crew;
  const problems = held.flatMap((post) => problemOf(post) ?? []);
  if (group && Date.now() - group.contactAt > CONTACT_WITHIN_MS) problems.push("Kafka's group does not answer");
  if (held.length === 0 && !group?.hasRoles) problems.push("starting");
  if (problems.length > 0) return { isWell: false, why: problems.join("; ") };
  return { isWell: true, why: held.length === 0 ? "standing by" : "watching" };
}

function problemOf(post: Post): string | undefined {
  const { role, vitals, isReady } = post;
  if (vitals.state === "down") return `${role} waits for a server`;
  if (vitals.state === "loading" || !isReady) return `${role} is loading the graph`;
  if (vitals.silentMs > PROGRESS_WITHIN_MS) return silence(post);
  return vitals.source?.condition?.trigger === "missing" ? "the trigger is not capturing" : undefined;
}

function silence({ role, vitals }: Post): string {
  return `${role} has made no progress for ${Math.round(vitals.silentMs / 1000)} s`;
}
