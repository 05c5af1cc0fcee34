/** Follows a process's records and pipelines, and gives what the page and the metrics show, as plain data. */
import { printable } from "../../graph/display.js";
import { wordsFor } from "../../policy/describe.js";
import type { Constraint } from "../../policy/model.js";
import { type Crew, LEAD, type Post } from "../crew.js";
import type { SourceCondition } from "../ports.js";
import type { ActionRecord, OutputRecord, ViolationRecord } from "../records.js";
import { type DiffLine, diffOf } from "./diff.js";
import { type Detail, detailOf } from "./picture.js";

const RECENT_MAX = 10;
const CHANGES_SHOWN = 20;
const TREND_POINTS = 60;
export const TREND_EVERY_MS = 5000;
/** Counting what a constraint covers reads all of the state, so it may take only this share of the time. */
const COVERAGE_SHARE_MAX = 0.002;

export type Enforcement = "guarded" | "undone" | "repaired" | "flagged";

export interface RuleView {
  readonly name: string;
  readonly words: string;
  readonly severity: Constraint["severity"];
  readonly enforcement: Enforcement;
  readonly open: number;
  readonly isInDoubt: boolean;
  /** Open counts, oldest first. */
  readonly trend: readonly number[];
  readonly seconds: number;
}

export interface ActionView extends Omit<ActionRecord, "changes" | "violations" | "created"> {
  readonly diff: readonly DiffLine[];
  readonly changesHidden: number;
}

export interface Overview extends SourceCondition {
  readonly transactions: number;
  readonly changes: number;
  readonly lagMs: number;
  readonly restarts: number;
  readonly isBreakerTripped: boolean;
  /** Why a pipeline is down. */
  readonly problems: readonly string[];
  readonly rules: readonly RuleView[];
}

export class Observer {
  /** Newest first. */
  readonly latest: ViolationRecord[] = [];
  readonly actions: ActionView[] = [];
  /** By action and outcome. */
  readonly outcomes = new Map<string, number>();
  gaps = 0;
  lastGap: { readonly message: string; readonly at: number } | undefined;
  readonly #seconds = new Map<string, number>();
  #trends = new Map<string, number[]>();
  readonly #coverage = new Map<string, number>();
  #coverageDueAt = 0;

  constructor(
    readonly crew: Crew,
    /** For people: where the changes come from. */
    readonly source: string,
    readonly writesNothing: boolean,
  ) {
    crew.onRecords = (records) => this.#note(records);
    crew.stopwatch = {
      now: () => performance.now(),
      add: ({ name }, ms) => void this.#seconds.set(name, (this.#seconds.get(name) ?? 0) + ms / 1000),
    };
  }

  get overview(): Overview {
    const { held, all, constraints } = this.crew;
    const condition = held.find(({ role }) => role === LEAD)?.vitals.source?.condition ?? {};
    const most = (posts: readonly Post[], figure: (post: Post) => number): number => Math.max(0, ...posts.map(figure));
    const isBreakerTripped = held.some(({ vitals }) => vitals.breaker?.hasTripped);
    const enforcementOf = ({ action, fingerprint }: Constraint): Enforcement => {
      if (condition.guarded?.has(fingerprint)) return "guarded";
      if (action === "flag" || this.writesNothing || isBreakerTripped) return "flagged";
      return action === "repair" ? "repaired" : "undone";
    };
    return {
      ...condition,
      transactions: most(all, ({ transcript }) => transcript.totals.transactions),
      changes: most(all, ({ transcript }) => transcript.totals.changes),
      lagMs: most(held, ({ vitals }) => vitals.lagMs),
      restarts: all.reduce((sum, { vitals }) => sum + vitals.restarts, 0),
      isBreakerTripped,
      problems: held.flatMap(({ vitals }) => (vitals.problem === undefined ? [] : printable(vitals.problem))),
      rules: constraints.map((constraint) => {
        const { name, severity } = constraint;
        const open = this.#openCount(name);
        return {
          name,
          severity,
          words: wordsFor(constraint),
          enforcement: enforcementOf(constraint),
          open,
          isInDoubt: held.some(({ transcript }) => transcript.inDoubt.has(name)),
          trend: [...(this.#trends.get(name) ?? []), open],
          seconds: this.#seconds.get(name) ?? 0,
        };
      }),
    };
  }

  /** Call it every `TREND_EVERY_MS`. */
  sample(): void {
    const next = ({ name }: Constraint): [string, number[]] => [
      name,
      [...(this.#trends.get(name) ?? []).slice(1 - TREND_POINTS), this.#openCount(name)],
    ];
    this.#trends = new Map(this.#judges.some(({ isReady }) => isReady) ? this.crew.constraints.map(next) : []);
  }

  /** By name, and as of a while ago on a large graph. */
  coverage(): ReadonlyMap<string, number> {
    const engines = this.#judges.flatMap(({ vitals }) => vitals.engine ?? []);
    const began = performance.now();
    if (began < this.#coverageDueAt || engines.length === 0) return this.#coverage;
    this.#coverage.clear();
    for (const engine of engines) {
      for (const one of engine.constraints)
        this.#coverage.set(one.name, (this.#coverage.get(one.name) ?? 0) + engine.coverage(one));
    }
    this.#coverageDueAt = began + (performance.now() - began) / COVERAGE_SHARE_MAX;
    return this.#coverage;
  }

  /** Oldest first. It takes time for `skip` and `count`, and none for the rest. */
  violations(constraint: string, skip: number, count: number): ViolationRecord[] {
    const found: ViolationRecord[] = [];
    let place = 0;
    for (const { transcript } of this.#judges) {
      for (const record of transcript.open.get(constraint)?.values() ?? []) {
        if (place++ >= skip && found.push(record) === count) return found;
      }
    }
    return found;
  }

  isOpen(constraint: string, id: string): boolean {
    return this.#judges.some(({ transcript }) => transcript.open.get(constraint)?.has(id));
  }

  /** Undefined once it is resolved. */
  detail(name: string, id: string): Detail | undefined {
    const constraint = this.crew.constraints.find((one) => one.name === name);
    for (const { transcript, vitals } of this.#judges) {
      const record = transcript.open.get(name)?.get(id);
      if (record && constraint) return detailOf(record, constraint, vitals.engine);
    }
    return undefined;
  }

  /** Beside shards, the lead only acts. */
  get #judges(): Post[] {
    return this.crew.held.filter(({ role }) => role !== LEAD || this.crew.shards === 1);
  }

  #openCount(name: string): number {
    return this.#judges.reduce((sum, { transcript }) => sum + (transcript.open.get(name)?.size ?? 0), 0);
  }

  #note(records: readonly OutputRecord[]): void {
    const events = records.filter(
      (record): record is ViolationRecord => record.type === "violation" && record.tx !== null,
    );
    this.latest.unshift(...events.slice(-RECENT_MAX).reverse());
    this.latest.splice(RECENT_MAX);
    for (const record of records) {
      if (record.type === "action") this.#noteAction(record);
      if (record.type === "ready") this.#coverageDueAt = 0;
      if (record.type !== "gap") continue;
      this.gaps++;
      this.lastGap = { message: printable(record.message), at: Date.now() };
    }
  }

  #noteAction({ changes, violations: _, created: __, ...record }: ActionRecord): void {
    const key = `${record.action} ${record.outcome}`;
    this.outcomes.set(key, (this.outcomes.get(key) ?? 0) + 1);
    const at = this.actions.findIndex(({ id }) => id === record.id);
    const [plan] = at < 0 ? [] : this.actions.splice(at, 1);
    const shown = changes.slice(0, CHANGES_SHOWN);
    const { diff, changesHidden } =
      record.outcome !== "planned" && plan
        ? plan
        : { diff: shown.flatMap(diffOf), changesHidden: changes.length - shown.length };
    this.actions.unshift({ ...record, diff, changesHidden });
    this.actions.splice(RECENT_MAX);
  }
}
