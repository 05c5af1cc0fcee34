/** What the live page and the report share. Nothing in either is fetched from anywhere. */
import { createHash } from "node:crypto";
import type { ViolationRecord } from "../pipeline/records.js";
import type { Picture } from "../pipeline/view/picture.js";
import { pictureMarkup } from "./drawing.js";
import { type Content, html, Markup } from "./markup.js";
import { STYLE } from "./style.js";

/** Gives a query that shows a violation's elements in Neo4j Browser, if Neo4j knows their ids. */
export type QueryFor = (record: ViolationRecord) => string | undefined;

const digest = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

/** Should some text ever pass for markup, the browser still runs and loads nothing. */
export function contentPolicy(script: string | undefined): string {
  const scripts = script === undefined ? "" : `; script-src ${digest(script)}; connect-src 'self'`;
  return `default-src 'none'; style-src ${digest(STYLE)}; img-src data:; base-uri 'none'; form-action 'none'${scripts}`;
}

export function documentOf(title: string, body: Content, script?: string): string {
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${contentPolicy(script)}"><link rel="icon" href="data:,">
<title>${title}</title><style>${new Markup(STYLE)}</style></head>
<body>${body}${script !== undefined && html`<script>${new Markup(script)}</script>`}</body></html>
`.text;
}

export function detailMarkup(record: ViolationRecord, picture: Picture, queryFor: QueryFor): Markup {
  const query = queryFor(record);
  return html`${pictureMarkup(picture, record.message)}${query !== undefined && html`<p class="quiet">See it in Neo4j Browser:</p><pre class="query" tabindex="0">${query}</pre>`}`;
}
