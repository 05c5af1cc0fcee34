/** Kafka's group protocol deals out a deployment's roles among its live processes. We only say who gets which. */
import { Buffer } from "node:buffer";
import { EventEmitter, once } from "node:events";
import { BehaviorSubject } from "rxjs";
import { GraphwardenError, Outage } from "../../src/graph/errors.js";
import { LEAD, rolesFor } from "../../src/pipeline/crew.js";
import { assign } from "./assign.js";
import { KafkaClient, type KafkaClientOptions } from "./client.js";
import { rootOf } from "./failures.js";
import type { Coordinator } from "./internals.js";

/** A process that is silent for this long loses its roles. */
const SESSION_SECONDS = 10;
const HEARTBEAT_MS = 1000;
const LEAVE_WITHIN_MS = 2000;

export interface GroupOptions extends Omit<KafkaClientOptions, "clientId"> {
  readonly name: string;
  readonly shards: number;
  readonly sessionSeconds?: number | undefined;
}

/** Throws if the cluster has no coordinator that this client may use, for the group or for transactions. */
export async function joinGroup(options: GroupOptions): Promise<Membership> {
  const client = new KafkaClient({ ...options, clientId: options.name });
  try {
    await client.atCoordinator("group", `${options.name}.members`, async () => {});
    await client.atCoordinator("transactionalId", `${options.name}.${LEAD}`, async () => {});
    await client.start("reader");
    return new Membership(client, options);
  } catch (error) {
    await client.close();
    throw error;
  }
}

export class Membership {
  /** Undefined until the first assignment. It fails where the group can never be joined. */
  readonly roles = new BehaviorSubject<readonly string[] | undefined>(undefined);
  /** When the coordinator last answered. */
  contactAt = Date.now();
  readonly #client: KafkaClient;
  readonly #groupId: string;
  readonly #shards: number;
  readonly #sessionMs: number;
  readonly #events = new EventEmitter().setMaxListeners(0);
  readonly #loop: Promise<void>;
  #memberId = "";
  #generation: number | undefined;
  /** Rounds of the loop: the one that runs, and the last in which the group confirmed our roles. */
  #round = 0;
  #confirmed = 0;
  #wanted = 0;
  #refusedSince: number | undefined;
  #isLeaving = false;

  constructor(client: KafkaClient, { name, shards, sessionSeconds = SESSION_SECONDS }: GroupOptions) {
    this.#client = client;
    this.#groupId = `${name}.members`;
    this.#shards = shards;
    this.#sessionMs = 1000 * sessionSeconds;
    this.#loop = this.#keepUp().catch((error: unknown) => this.roles.error(error));
  }

  /** Whether the group has dealt its roles, even if none fell to us. */
  get hasRoles(): boolean {
    return this.#confirmed > 0;
  }

  /** Returns once `roles` is known to have been true after this call. A process that was paused cannot tell otherwise. */
  async confirm(signal: AbortSignal): Promise<void> {
    const round = this.#round + 1;
    this.#wanted = round;
    this.#events.emit("wake");
    while (this.#confirmed < round && !signal.aborted)
      await once(this.#events, "confirmed", { signal }).catch(() => {});
    signal.throwIfAborted();
  }

  /** The others need not wait for the session to end. */
  async leave(): Promise<void> {
    this.#isLeaving = true;
    this.#client.stopRetrying();
    this.#events.emit("wake");
    const cutOff = setTimeout(() => void this.#client.close(), LEAVE_WITHIN_MS);
    await this.#loop;
    const member = { groupId: this.#groupId, memberId: this.#memberId };
    await this.#ask((coordinator) => coordinator.leaveGroup(member)).catch(() => {});
    clearTimeout(cutOff);
    await this.#client.close();
  }

  async #keepUp(): Promise<void> {
    while (!this.#isLeaving) {
      this.#round++;
      const isSettled = await this.#ask((coordinator) => this.#turn(coordinator)).catch((error: unknown) => {
        // While Kafka is away nobody can take our roles, and nothing can be published either.
        if (!(error instanceof Outage) && !this.#isLeaving) throw error;
        return false;
      });
      if (isSettled) {
        this.#confirmed = this.#round;
        this.#events.emit("confirmed");
      }
      const mayRest = isSettled ? this.#wanted <= this.#round : this.#refusedSince !== undefined;
      if (mayRest && !this.#isLeaving)
        await once(this.#events, "wake", { signal: AbortSignal.timeout(HEARTBEAT_MS) }).catch(() => {});
    }
  }

  /** A heartbeat, or a join if one is due. Returns whether the group is settled. */
  async #turn(coordinator: Coordinator): Promise<boolean> {
    try {
      const groupGenerationId = this.#generation;
      if (groupGenerationId === undefined) await this.#join(coordinator);
      else await coordinator.heartbeat({ groupId: this.#groupId, groupGenerationId, memberId: this.#memberId });
      this.contactAt = Date.now();
      return true;
    } catch (error) {
      const { type } = rootOf(error);
      if (type === "UNKNOWN_MEMBER_ID") this.#memberId = "";
      else if (type === "INCONSISTENT_GROUP_PROTOCOL") this.#noteRefusal();
      else if (type === "INVALID_SESSION_TIMEOUT") {
        throw new GraphwardenError(
          `Kafka does not allow a session of ${this.#sessionMs / 1000} s; set kafka.sessionSeconds between the broker's group.min.session.timeout.ms and group.max.session.timeout.ms`,
        );
      } else if (type !== "REBALANCE_IN_PROGRESS" && type !== "ILLEGAL_GENERATION") throw error;
      this.#generation = undefined;
      return false;
    }
  }

  async #join(coordinator: Coordinator): Promise<void> {
    const groupId = this.#groupId;
    // After an eviction others may hold our roles, and they are the ones to keep them.
    const claim = { roles: this.roles.value ?? [], wasEvicted: this.#memberId === "" };
    const { generationId, leaderId, memberId, members } = await coordinator.joinGroup({
      groupId,
      sessionTimeout: this.#sessionMs,
      rebalanceTimeout: this.#sessionMs,
      memberId: this.#memberId,
      protocolType: "graphwarden",
      groupProtocols: [{ name: `shards-${this.#shards}`, metadata: Buffer.from(JSON.stringify(claim)) }],
    });
    [this.#memberId, this.#refusedSince] = [memberId, undefined];
    const claims = members.map((one) => ({
      id: one.memberId,
      ...(JSON.parse(String(one.memberMetadata)) as typeof claim),
    }));
    const taken = new Set(claims.flatMap(({ roles, wasEvicted }) => (wasEvicted ? [] : roles)));
    const held = new Map(
      claims.map(({ id, roles, wasEvicted }) => [id, roles.filter((role) => !wasEvicted || !taken.has(role))]),
    );
    const groupAssignment = [...(leaderId === memberId ? assign(rolesFor(this.#shards), held) : [])].map(
      ([id, roles]) => ({
        memberId: id,
        memberAssignment: Buffer.from(JSON.stringify(roles)),
      }),
    );
    const { memberAssignment } = await coordinator.syncGroup({ groupId, generationId, memberId, groupAssignment });
    this.#generation = generationId;
    this.roles.next(JSON.parse(String(memberAssignment)));
  }

  /** The members with another count may be dead ones, whose sessions have yet to end. */
  #noteRefusal(): void {
    this.#refusedSince ??= Date.now();
    if (Date.now() - this.#refusedSince < 1.5 * this.#sessionMs) return;
    throw new GraphwardenError(
      `the other processes of the Kafka group ${this.#groupId} run with another --shards; give all the same, and stop them all to change it`,
    );
  }

  #ask<T>(request: (coordinator: Coordinator) => Promise<T>): Promise<T> {
    return this.#client.atCoordinator("group", this.#groupId, request);
  }
}
