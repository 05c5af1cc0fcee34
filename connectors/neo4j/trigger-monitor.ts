import type { SourceCondition } from "../../src/pipeline/ports.js";
import type { Log } from "../../src/pipeline/records.js";
import type { Constraint } from "../../src/policy/model.js";
import { type Connection, codeOf } from "./connection.js";
import { type Manifest, matchesPolicy } from "./manifest.js";
import { EDITED, schemaProblems } from "./status.js";
import { isIntact, loadedTrigger, runningDigest, runningManifest } from "./trigger.js";

const CHECK_INTERVAL_MS = 2000;
const REMINDER_MS = 60_000;

export interface Rules {
  readonly enforced: ReadonlySet<string>;
  readonly guarded: ReadonlySet<string>;
}

/** Keeps confirming, during a `watch`, that the trigger is live and was made from the running policy. */
export class TriggerMonitor {
  /** Whether the capture was missing at the last look. */
  isBlind = false;
  readonly #connection: Connection;
  readonly #constraints: readonly Constraint[];
  readonly #log: Log;
  readonly #rules = new Map<string, Rules | undefined>();
  #checkedAt = 0;
  #complaint: { text: string; at: number } | undefined;
  #guarded: ReadonlySet<string> | undefined;
  #isInspecting = false;
  #failure: { error: unknown } | undefined;
  #inspected: { digest: string | undefined; isEdited: boolean } | undefined;

  constructor(connection: Connection, constraints: readonly Constraint[], log: Log) {
    this.#connection = connection;
    this.#constraints = constraints;
    this.#log = log;
  }

  get condition(): SourceCondition {
    return { trigger: this.isBlind ? "missing" : this.#complaint ? "stale" : "live", guarded: this.#guarded };
  }

  /** Returns a gap when the capture has stopped, and another when it is back. */
  async check(): Promise<string | undefined> {
    if (this.#failure) throw this.#failure.error;
    if (Date.now() - this.#checkedAt < CHECK_INTERVAL_MS) return undefined;
    this.#checkedAt = Date.now();
    const manifest = await runningManifest(this.#connection);
    this.#learn(manifest);
    this.#guarded = new Set(manifest?.current.guarded);
    const isBlind = !manifest?.capture;
    if (isBlind) this.#complain("the capture is not running, so no transaction is checked; run graphwarden install");
    else if (!matchesPolicy(manifest, this.#constraints)) {
      this.#complain(
        "the trigger was installed from another policy, so the guard enforces that one, and what commits while " +
          "watch is down is judged by that one; run graphwarden install",
      );
    } else if (!this.#inspected) await this.#inspect(manifest);
    else if (!this.#isInspecting) {
      // Listing the schema is slow and ends at most in a warning, so once running, no transaction waits for it.
      this.#inspect(manifest).catch((error: unknown) => (this.#failure = { error }));
    }
    if (isBlind === this.isBlind) return undefined;
    this.isBlind = isBlind;
    return isBlind
      ? "the trigger has been dropped or paused"
      : "the trigger is back; transactions in between went unjudged";
  }

  /** Undefined for an installation that the trigger no longer remembers. */
  async rulesOf(installation: string): Promise<Rules | undefined> {
    if (!this.#rules.has(installation)) {
      this.#rules.set(installation, undefined);
      this.#learn(await runningManifest(this.#connection));
    }
    return this.#rules.get(installation);
  }

  async #inspect(manifest: Manifest): Promise<void> {
    this.#isInspecting = true;
    const damage = await this.#damage(manifest);
    this.#isInspecting = false;
    if (damage) this.#complain(`the trigger is stale: ${damage}; run graphwarden install`);
    else this.#complaint = undefined;
  }

  async #damage(manifest: Manifest): Promise<string | undefined> {
    if (await this.#isEdited()) return EDITED;
    try {
      return (await schemaProblems(this.#connection, manifest))[0];
    } catch (error) {
      // Watching does not ask for the right to list indexes.
      if (codeOf(error).endsWith("Security.Forbidden")) return undefined;
      throw error;
    }
  }

  async #isEdited(): Promise<boolean> {
    const digest = await runningDigest(this.#connection);
    if (!this.#inspected || this.#inspected.digest !== digest) {
      const trigger = await loadedTrigger(this.#connection);
      this.#inspected = { digest, isEdited: trigger !== undefined && !isIntact(trigger) };
    }
    return this.#inspected.isEdited;
  }

  #learn(manifest: Manifest | undefined): void {
    for (const { id, enforced, guarded } of manifest ? [manifest.current, ...manifest.earlier] : []) {
      this.#rules.set(id, { enforced: new Set(enforced), guarded: new Set(guarded) });
    }
  }

  #complain(text: string): void {
    if (this.#complaint?.text === text && Date.now() - this.#complaint.at < REMINDER_MS) return;
    this.#complaint = { text, at: Date.now() };
    this.#log.warn(text);
  }
}
