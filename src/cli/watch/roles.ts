/** Which roles this process holds, and holding each through outages and changes of policy. */
import type { Membership } from "../../../connectors/kafka/index.js";
import { listInWords } from "../../graph/display.js";
import { GraphwardenError, Outage, Superseded } from "../../graph/errors.js";
import { Breaker } from "../../pipeline/breaker.js";
import { LEAD, type Post, rolesFor } from "../../pipeline/crew.js";
import { keepRunning, STALL_SECONDS } from "../../pipeline/resume.js";
import { isNeo4jUrl, withNeo4j } from "../inputs.js";
import type { Context, Job, Tenure } from "./job.js";
import { kafkaOptions, runPipeline, withTopics } from "./run-pipeline.js";
import type { RunningPolicy } from "./running-policy.js";
import { keepShard, lead } from "./runs.js";
import { installFor, isReplay, withFeed } from "./sources.js";

const NEVER = new AbortController().signal;

/** Returns on `signal`, or at the end of a changes file. */
export async function holdRoles(context: Context, policy: RunningPolicy, signal: AbortSignal): Promise<void> {
  const { settings, crew } = context;
  if (isReplay(settings)) return replay(context, policy, signal);
  // A server that is away at the start is more likely a wrong address.
  await withTopics(context, {}, async () => {});
  if (isNeo4jUrl(settings.graph)) await withNeo4j(settings, async () => {});
  const membership = await joinIfAble(context);
  if (!membership) return hold(context, policy, crew.take(LEAD), signal, undefined);
  crew.group = membership;
  try {
    await followGroup(context, policy, membership, signal);
  } finally {
    await membership.leave();
  }
}

async function joinIfAble(context: Context): Promise<Membership | undefined> {
  const { settings, terminal } = context;
  const { shards, brokers, config } = settings;
  if (brokers.length === 0 || (config.kafka?.standby === false && shards === 1)) return undefined;
  const { joinGroup } = await import("../../../connectors/kafka/index.js");
  try {
    return await joinGroup({ ...kafkaOptions(context), shards, sessionSeconds: config.kafka?.sessionSeconds });
  } catch (error) {
    if (!(error instanceof GraphwardenError)) throw error;
    const needs =
      `the consumer group ${settings.name}.members and transactional ids that start with ${settings.name}.; grant Read and ` +
      "Write on them, and on fewer than three brokers lower transaction.state.log.replication.factor and min.isr";
    if (shards > 1) throw new GraphwardenError(`${error.message}. --shards needs ${needs}`);
    terminal.warn(
      `${error.message}. This process runs alone, since a standby needs ${needs}. kafka.standby: false spares this wait`,
    );
    return undefined;
  }
}

async function followGroup(
  context: Context,
  policy: RunningPolicy,
  membership: Membership,
  signal: AbortSignal,
): Promise<void> {
  const { crew, terminal } = context;
  const held = new Map<string, AbortController>();
  /** The last holding of each role. The next one waits for it, since they share a transcript. */
  const holdings = new Map<string, Promise<void>>();
  const failed = new AbortController();
  const end = AbortSignal.any([signal, failed.signal]);
  let said = "";
  const take = (role: string): void => {
    const revoked = new AbortController();
    held.set(role, revoked);
    const isTakeover = said !== "";
    const begin = async (): Promise<void> => {
      const post = crew.take(role);
      await hold(context, policy, post, AbortSignal.any([end, revoked.signal]), membership, isTakeover);
      post.isHeld = !revoked.signal.aborted;
    };
    const holding = holdings.get(role)?.then(begin) ?? begin();
    holdings.set(
      role,
      holding.catch((error: unknown) => failed.abort(error)),
    );
  };
  const subscription = membership.roles.subscribe({
    next(roles) {
      if (!roles || end.aborted) return;
      for (const [role, revoked] of held) if (!roles.includes(role) && held.delete(role)) revoked.abort();
      for (const role of roles) if (!held.has(role)) take(role);
      const state = roles.length === 0 ? "standing by: another process is active" : `active, as ${listInWords(roles)}`;
      if (state !== said && (said !== "" || roles.join() !== LEAD)) terminal.info(state);
      said = state;
    },
    error: (error: unknown) => failed.abort(error),
  });
  if (!end.aborted) await new Promise((resolve) => end.addEventListener("abort", resolve));
  subscription.unsubscribe();
  await Promise.all(holdings.values());
  if (failed.signal.aborted) throw failed.signal.reason;
}

function newTenure(
  { settings }: Context,
  membership: Membership | undefined,
  signal: AbortSignal,
  isTakeover = false,
): Tenure {
  return {
    isElected: membership !== undefined,
    confirm: async () => membership?.confirm(signal),
    hasBegun: false,
    isTakeover,
    enforcedSince: new Map(),
    unguarded: new Set(),
    breaker: newBreaker(settings.maxActionsPerMinute),
  };
}

function newBreaker(limit: number): Breaker | undefined {
  return limit === 0 ? undefined : new Breaker(limit);
}

async function hold(
  context: Context,
  policy: RunningPolicy,
  post: Post,
  signal: AbortSignal,
  membership: Membership | undefined,
  isTakeover = false,
): Promise<void> {
  const { settings, terminal, flags } = context;
  const { vitals, role } = post;
  const tenure = newTenure(context, membership, signal, isTakeover);
  const run = async (abandoned: AbortSignal): Promise<void> => {
    for (let job: Job | undefined; !job?.signal.aborted; ) {
      job = { ...context, ...policy.current, post, tenure, abandoned, signal: AbortSignal.any([signal, abandoned]) };
      // Opening the topics shuts out whoever holds the role.
      await vitals.excusing(tenure.confirm());
      try {
        await (role === LEAD ? lead(job) : keepShard(job, rolesFor(settings.shards).indexOf(role) - 1));
      } catch (error) {
        // Only the group can say which of two processes is the one to stop.
        throw membership && error instanceof Superseded ? new Outage(error.message) : error;
      }
      tenure.breaker = newBreaker(settings.maxActionsPerMinute);
    }
  };
  const mayInstall = role === LEAD && flags.install;
  if (mayInstall) policy.prepare = (constraints) => installFor({ ...context, constraints, signal });
  try {
    const stallMs = 1000 * (settings.config.stallSeconds ?? STALL_SECONDS);
    await keepRunning(run, { vitals, log: terminal, signal, stallMs });
  } finally {
    if (mayInstall) policy.prepare = undefined;
  }
}

/** The embedded graph lasts no longer than the process, so there is nothing to resume, and nobody to stand by. */
function replay(context: Context, policy: RunningPolicy, signal: AbortSignal): Promise<void> {
  const post = context.crew.take(LEAD);
  const tenure = newTenure(context, undefined, signal);
  const jobNow = (): Job => ({
    ...context,
    ...policy.current,
    tenure,
    signal,
    abandoned: NEVER,
    post,
  });
  let job = jobNow();
  return withTopics(context, {}, (topics) =>
    withFeed(job, async (feed) => {
      if (!feed.adopt) {
        policy.fixedBecause =
          "this graph file is not kept whole, so a new policy cannot be checked on it; start watch again";
        return runPipeline({ ...job, handOver: NEVER }, { ...feed, topics });
      }
      for (;;) {
        await runPipeline(job, { ...feed, topics });
        if (signal.aborted || !job.handOver.aborted) return;
        job = jobNow();
        feed.adopt(job);
      }
    }),
  );
}
