/** Dashboards and alerts rest on these names and labels: add to them, never change them. */
import { Counter, Gauge, Registry } from "prom-client";
import type { Observer } from "../pipeline/view/observer.js";
import { readiness } from "./health.js";

export const METRICS_TYPE: string = Registry.PROMETHEUS_CONTENT_TYPE;

type Sample = readonly [labels: Record<string, string>, value: number | boolean];

const OUTCOMES = ["planned", "applied", "conflict", "blocked", "budget-exceeded", "failed"];

/** Read afresh for each scrape, so that a removed constraint leaves nothing behind and an idle process does no work. */
export function metricsOf({ overview, crew, outcomes, gaps }: Observer): Promise<string> {
  const registry = new Registry();
  const add = (name: string, help: string, given: number | boolean | undefined | readonly Sample[]): void => {
    const samples = typeof given === "object" ? given : given === undefined ? [] : [[{}, given] as const];
    if (samples.length === 0) return;
    const options = { name, help, labelNames: Object.keys(samples[0]?.[0] ?? {}), registers: [registry] };
    const metric = name.endsWith("_total") ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of samples) metric.labels(labels).inc(Number(value));
  };
  const { rules, trigger } = overview;
  const { user, system } = process.cpuUsage();
  const { rss, heapUsed } = process.memoryUsage();
  add("graphwarden_ready", "1 while /readyz answers 200.", readiness(crew).isWell);
  add("graphwarden_active", "1 while this process holds a role, 0 while it stands by.", crew.held.length > 0);
  add("graphwarden_transactions_total", "Clients' transactions checked.", overview.transactions);
  add("graphwarden_changes_total", "Changed elements in them.", overview.changes);
  add(
    "graphwarden_lag_seconds",
    "From the commit of the last transaction to its check; 0 with nothing to read.",
    overview.lagMs / 1000,
  );
  add("graphwarden_backlog_transactions", "Outbox rows that have been seen and not acknowledged.", overview.backlog);
  add(
    "graphwarden_open_violations",
    "Open violations.",
    rules.map(({ name, severity, open }) => [{ constraint: name, severity }, open]),
  );
  add(
    "graphwarden_constraint_in_doubt",
    "1 while a constraint is over budget and not checked.",
    rules.map(({ name, isInDoubt }) => [{ constraint: name }, isInDoubt]),
  );
  add(
    "graphwarden_constraint_seconds_total",
    "Time spent checking a constraint.",
    rules.map(({ name, seconds }) => [{ constraint: name }, seconds]),
  );
  add(
    "graphwarden_actions_total",
    "Undos and repairs, by outcome.",
    ["undo", "repair"].flatMap((action) =>
      OUTCOMES.map((outcome): Sample => [{ action, outcome }, outcomes.get(`${action} ${outcome}`) ?? 0]),
    ),
  );
  add("graphwarden_gaps_total", "Stretches in which transactions may have gone unjudged.", gaps);
  add("graphwarden_restarts_total", "Tries to resume after an outage or a stall.", overview.restarts);
  add(
    "graphwarden_trigger_live",
    "1 while the trigger captures and matches the policy.",
    trigger && trigger === "live",
  );
  add("graphwarden_breaker_tripped", "1 once undos and repairs have been stopped.", overview.isBreakerTripped);
  add("process_resident_memory_bytes", "Resident memory.", rss);
  add("nodejs_heap_size_used_bytes", "The JavaScript heap in use.", heapUsed);
  add("process_cpu_seconds_total", "Processor time.", (user + system) / 1e6);
  return registry.metrics();
}
