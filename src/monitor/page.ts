/** The live page. Its state is all in the address, so each view can be linked to, and reached by keyboard. */
import type { TransactionInfo } from "../pipeline/records.js";
import type { ActionView, Enforcement, Observer, Overview, RuleView } from "../pipeline/view/observer.js";
import { detailMarkup, documentOf, type QueryFor } from "./document.js";
import { trendMarkup } from "./drawing.js";
import { readiness } from "./health.js";
import { type Content, html, type Markup, whole } from "./markup.js";
import { SCRIPT } from "./script.js";

const PAGE_SIZE = 25;
const PAGES_MAX = 400;
const GAP_SHOWN_MS = 3_600_000;

const ENFORCEMENTS: Readonly<Record<Enforcement, string>> = {
  guarded: "Refused at commit",
  undone: "Undone",
  repaired: "Repaired",
  flagged: "Flagged",
};

function link(constraint: string, more: Record<string, string> = {}): string {
  return `?${new URLSearchParams({ constraint, ...more })}#${more.violation ? "violation" : "violations"}`;
}

function when(tx: TransactionInfo | null): string {
  if (!tx) return "found by a scan";
  const time = /T(\d\d:\d\d:\d\d)[.\d]*Z$/.exec(tx.at ?? "")?.[1];
  return `${time ? `${time} UTC` : `tx ${tx.id}`}${tx.user ? `, by ${tx.user}` : ""}`;
}

export function pageOf(observer: Observer, query: URLSearchParams, queryFor: QueryFor): string {
  const { overview } = observer;
  const [name, id] = [query.get("constraint"), query.get("violation")];
  const page = Math.min(PAGES_MAX, Math.max(1, Math.floor(Number(query.get("page"))) || 1));
  const rule = overview.rules.find((one) => one.name === name);
  const section = (key: string, content: Content): Markup => html`<section id="${key}">${content}</section>`;
  const body = html`<header><h1><a href="./">graphwarden</a></h1><span class="quiet">${observer.source}</span><button id="pause" hidden>Pause</button></header>
<p id="lost" class="notice" role="alert" hidden>graphwarden does not answer. What you see is old.</p>
<main>${section("status", status(observer, overview))}
${section("constraints", rules(overview.rules, observer.coverage()))}
${name !== null && id !== null && section("violation", violation(observer, name, id, queryFor))}
${name !== null && section("violations", rule ? violations(observer, rule, page, id) : html`<p>The policy has no constraint ${name}.</p>`)}
<div class="pair">${section("latest", latest(observer))}${section("actions", actions(observer.actions))}</div></main>`;
  return documentOf(name === null ? "graphwarden" : `${name} · graphwarden`, body, SCRIPT);
}

function status({ crew, lastGap, writesNothing }: Observer, overview: Overview): Markup {
  const { isWell, why } = readiness(crew);
  const { transactions, lagMs, backlog, trigger, isBreakerTripped, problems } = overview;
  const inDoubt = overview.rules.filter(({ isInDoubt }) => isInDoubt).length;
  const isHampered = isBreakerTripped || inDoubt > 0 || trigger === "stale";
  let [tone, verdict] = [
    "good",
    writesNothing ? "Checking every transaction, and writing nothing" : "Checking every transaction",
  ];
  if (!isWell) [tone, verdict] = ["bad", `Not checking: ${why}`];
  else if (crew.held.length === 0) [tone, verdict] = ["warn", "Standing by: another process is active"];
  else if (isHampered) [tone, verdict] = ["warn", "Checking, but not everything is enforced"];
  const fact = (title: string, value: string, isBad = false): Markup =>
    html`<div><dt>${title}</dt><dd class="${isBad && "bad"}">${value}</dd></div>`;
  const gap = lastGap && Date.now() - lastGap.at < GAP_SHOWN_MS && lastGap;
  return html`<p class="verdict ${tone}">${verdict}</p>
${problems.map((problem) => html`<p class="notice">${problem}</p>`)}
${gap && html`<p class="notice warn">Gap at ${new Date(gap.at).toISOString().slice(11, 19)} UTC: ${gap.message}</p>`}
<dl>${fact("Transactions", whole(transactions))}${fact("Lag", lagMs < 1000 ? `${Math.round(lagMs)} ms` : `${whole(Math.round(lagMs / 1000))} s`, lagMs > 60_000)}
${backlog !== undefined && fact("Backlog", whole(backlog))}${fact("Trigger", trigger ?? "not the source", trigger !== undefined && trigger !== "live")}
${fact("In doubt", inDoubt === 0 ? "nothing" : `${inDoubt} of ${overview.rules.length} rules`, inDoubt > 0)}${fact("Breaker", isBreakerTripped ? "tripped" : "not tripped", isBreakerTripped)}
${crew.shards > 1 && fact(`Here, of ${crew.shards} shards`, crew.held.map(({ role }) => role).join(", ") || "none")}</dl>`;
}

function rules(all: readonly RuleView[], coverage: ReadonlyMap<string, number>): Markup {
  const rows = all.map(({ name, words, enforcement, open, trend, severity, isInDoubt }, at) => {
    const covers = coverage.get(name);
    return html`<tr><td><a id="rule-${at}" href="${link(name)}">${name}</a> ${isInDoubt && html`<span class="tag bad">in doubt</span>`}<br><span class="quiet">${words}</span></td>
<td><span class="tag ${enforcement !== "flagged" && "good"}">${ENFORCEMENTS[enforcement]}</span></td><td class="count" data-label="covered">${covers === undefined ? "?" : whole(covers)}</td>
<td class="count" data-label="open"><b class="${open > 0 && (severity === "error" ? "bad" : "warn")}">${whole(open)}</b></td><td>${trendMarkup(trend)}</td></tr>`;
  });
  return html`<table><thead><tr><th>Constraint</th><th>An offence is</th><th class="count">Covers</th><th class="count">Open</th><th>Last 5 minutes</th></tr></thead><tbody>${rows}</tbody></table>`;
}

function violation(observer: Observer, name: string, id: string, queryFor: QueryFor): Markup {
  const found = observer.detail(name, id);
  if (!found)
    return html`<h2>This violation is not open</h2><p class="quiet">It has been resolved, or another process holds it.</p>`;
  const { record, picture } = found;
  return html`<h2>${record.message}</h2><p class="quiet">${name} · ${when(record.tx)} · id ${id}</p>${detailMarkup(record, picture, queryFor)}`;
}

function violations(observer: Observer, { name, open }: RuleView, page: number, chosen: string | null): Markup {
  const skip = (page - 1) * PAGE_SIZE;
  const records = observer.violations(name, skip, PAGE_SIZE);
  const items = records.map(
    ({ id, message, tx }) =>
      html`<li><a id="open-${id}" href="${link(name, { page: String(page), violation: id })}" ${id === chosen && html`aria-current="true"`}>${message}</a> <span class="quiet">${when(tx)}</span></li>`,
  );
  const turn = (key: string, to: number): Markup =>
    html`<a id="${key}" href="${link(name, { page: String(to) })}">${key}</a>`;
  const hasMore = skip + PAGE_SIZE < open;
  return html`<h2>${name}: ${open === 0 ? "no" : whole(open)} open ${open === 1 ? "violation" : "violations"}</h2><ul>${items}</ul>
${(page > 1 || hasMore) && html`<nav aria-label="Pages">${page > 1 && turn("Previous", page - 1)}${records.length > 0 && html`<span class="quiet">${whole(skip + 1)} to ${whole(skip + records.length)}, oldest first</span>`}${hasMore && (page < PAGES_MAX ? turn("Next", page + 1) : "The topic and check have the rest.")}</nav>`}`;
}

function latest(observer: Observer): Markup {
  const items = observer.latest.map(({ id, status, constraint, message, tx }) => {
    const text = !observer.isOpen(constraint, id)
      ? html`<span class="quiet">${message}</span>`
      : html`<a id="latest-${id}-${tx?.id}" href="${link(constraint, { violation: id })}">${message}</a>`;
    return html`<li><span class="tag ${status === "resolved" ? "good" : "bad"}">${status}</span> <span class="name">${constraint}</span> <span class="quiet">${when(tx)}</span><br>${text}</li>`;
  });
  return html`<h2>Latest violations</h2>${items.length > 0 ? html`<ul>${items}</ul>` : html`<p class="quiet">No transaction has opened or resolved one yet.</p>`}`;
}

function actions(views: readonly ActionView[]): Markup {
  const tones = { "+": "good", "-": "bad", "~": "warn" };
  const items = views.map(({ action, outcome, constraints, tx, message, diff, changesHidden }) => {
    const lines = diff.map(
      ({ sign, text, isNested }) => html`<span class="${tones[sign]}">${isNested && "  "}${sign} ${text}</span>\n`,
    );
    return html`<li><span class="tag ${outcome === "applied" ? "good" : "warn"}">${action} ${outcome}</span> <span class="name">${constraints.join(", ")}</span> <span class="quiet">${when(tx)}</span>
${message !== undefined && html`<p class="quiet">Nothing was written: ${message}</p>`}${lines.length > 0 && html`<pre>${lines}${changesHidden > 0 && `and ${whole(changesHidden)} more`}</pre>`}</li>`;
  });
  return html`<h2>Undos and repairs</h2>${items.length > 0 ? html`<ul>${items}</ul>` : html`<p class="quiet">None yet.</p>`}`;
}
