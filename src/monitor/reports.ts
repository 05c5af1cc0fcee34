/** The result of one `check` as a file: a page for people, or JUnit XML for a pipeline. */
import type { Detail } from "../pipeline/view/picture.js";
import { detailMarkup, documentOf, type QueryFor } from "./document.js";
import { html, whole } from "./markup.js";

export interface RuleResult {
  readonly name: string;
  readonly words: string;
  readonly severity: string;
  /** Violations that count, and those that the baseline has. */
  count: number;
  known: number;
  /** Whether any that count make the check fail. */
  readonly isDecisive: boolean;
  /** The first of those that count. */
  readonly listed: Detail[];
}

const violations = (count: number): string => `${whole(count)} ${count === 1 ? "violation" : "violations"}`;

export function htmlReport(results: readonly RuleResult[], graph: string, queryFor: QueryFor): string {
  const broken = results.filter(({ count }) => count > 0);
  const total = broken.reduce((sum, { count }) => sum + count, 0);
  const known = results.reduce((sum, result) => sum + result.known, 0);
  const verdict =
    total === 0 ? "No violations" : `${violations(total)} in ${broken.length} of ${results.length} constraints`;
  const rows = results.map(({ name, words, severity, count }, at) => {
    const title = count > 0 ? html`<a href="#rule-${at}">${name}</a>` : html`<span class="name">${name}</span>`;
    return html`<tr><td>${title}<br><span class="quiet">${words}</span></td><td><span class="tag">${severity}</span></td><td class="count" data-label="found"><b class="${count > 0 && (severity === "error" ? "bad" : "warn")}">${whole(count)}</b></td></tr>`;
  });
  const sections = results.map(({ name, count, listed }, at) => {
    const items = listed.map(
      ({ record, picture }, place) =>
        html`<li><details ${place === 0 && html`open`}><summary>${record.message}</summary>${detailMarkup(record, picture, queryFor)}</details></li>`,
    );
    const more =
      count > listed.length && html`<p class="quiet">and ${whole(count - listed.length)} more; --limit 0 lists all</p>`;
    return (
      count > 0 &&
      html`<section id="rule-${at}"><h2>${name}: ${violations(count)}</h2><ul>${items}</ul>${more}</section>`
    );
  });
  return documentOf(
    `${verdict} · graphwarden`,
    html`<header><h1>graphwarden check</h1><span class="quiet">${graph}</span></header><main>
<section><p class="verdict ${total === 0 ? "good" : "bad"}">${verdict}${known > 0 && `, beyond the ${whole(known)} in the baseline`}</p>
<table><thead><tr><th>Constraint</th><th>Severity</th><th class="count">Violations</th></tr></thead><tbody>${rows}</tbody></table></section>${sections}</main>`,
  );
}

/** A test case for each constraint. One below `--fail-on` passes, with its violations as output. */
export function junitReport(results: readonly RuleResult[]): string {
  const cases = results.map(({ name, words, severity, count, isDecisive, listed }) => {
    const text = [
      words,
      ...listed.map(({ record }) => record.message),
      ...(count > listed.length ? [`and ${count - listed.length} more`] : []),
    ].join("\n");
    const body = isDecisive
      ? html`<failure type="${severity}" message="${violations(count)}">${text}</failure>`
      : html`<system-out>${text}</system-out>`;
    return html`    <testcase classname="graphwarden" name="${name}">${count > 0 && body}</testcase>\n`;
  });
  const counts = html`name="graphwarden" tests="${results.length}" failures="${results.filter(({ count, isDecisive }) => isDecisive && count > 0).length}" errors="0"`;
  return html`<?xml version="1.0" encoding="UTF-8"?>\n<testsuites ${counts}>\n  <testsuite ${counts}>\n${cases}  </testsuite>\n</testsuites>\n`
    .text;
}
