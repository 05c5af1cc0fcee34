export const STYLE = `
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --ink: #1b2230; --quiet: #5b6577; --rule: #dde1e8; --link: #1f56c4;
  --good: #13703f; --good-wash: #e1f4e8; --bad: #b42318; --bad-wash: #fde7e4; --warn: #8a5a00; --warn-wash: #fdf0d2; --box: #eef2fa; }
@media (prefers-color-scheme: dark) { :root { --page: #11151c; --card: #1a202b; --ink: #e6eaf1; --quiet: #9aa5b8; --rule: #2e3747; --link: #8db4ff;
  --good: #6fd69b; --good-wash: #143323; --bad: #ff9c90; --bad-wash: #45201d; --warn: #f1c368; --warn-wash: #3b2f12; --box: #232c3c; } }
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 1100px; padding: 16px; background: var(--page); color: var(--ink); font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
header { display: flex; flex-wrap: wrap; align-items: baseline; gap: 4px 16px; margin-bottom: 12px; }
h1 { margin: 0; font-size: 20px; } h1 a { color: inherit; text-decoration: none; }
h2 { margin: 0 0 8px; font-size: 16px; } p { margin: 4px 0; }
a { color: var(--link); } :focus-visible { outline: 2px solid var(--link); outline-offset: 2px; }
button { margin-left: auto; padding: 3px 12px; border: 1px solid var(--rule); border-radius: 6px; background: var(--card); color: inherit; font: inherit; cursor: pointer; }
section { min-width: 0; margin-bottom: 14px; padding: 14px 16px; border: 1px solid var(--rule); border-radius: 10px; background: var(--card); }
.pair { display: grid; grid-template-columns: 1fr 1fr; gap: 0 14px; align-items: start; }
.quiet, figcaption, dt, th { color: var(--quiet); font-size: 13px; font-weight: 400; }
.verdict { margin: 0 0 10px; font-size: 18px; font-weight: 600; } .verdict::before { content: "● "; }
.good { color: var(--good); } .bad { color: var(--bad); } .warn { color: var(--warn); }
.notice { margin: 8px 0; padding: 8px 12px; border-radius: 8px; background: var(--bad-wash); color: var(--bad); }
.notice.warn { background: var(--warn-wash); color: var(--warn); }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(128px, 1fr)); gap: 8px 12px; margin: 0; } dd { margin: 0; font-weight: 600; }
table { width: 100%; border-collapse: collapse; } th { text-align: left; white-space: nowrap; }
th, td { padding: 8px 12px 8px 0; vertical-align: middle; } td { border-top: 1px solid var(--rule); }
td:not(:first-child) { white-space: nowrap; } .count { text-align: right; font-variant-numeric: tabular-nums; }
td a, .name { font-weight: 600; } td b { font-size: 17px; }
.tag { display: inline-block; padding: 1px 8px; border-radius: 99px; background: var(--box); font-size: 13px; white-space: nowrap; }
.tag.good { background: var(--good-wash); } .tag.bad { background: var(--bad-wash); } .tag.warn { background: var(--warn-wash); }
ul { margin: 0; padding: 0; list-style: none; } li { padding: 7px 0; border-top: 1px solid var(--rule); } li [aria-current] { font-weight: 600; }
nav { display: flex; gap: 16px; margin-top: 8px; } summary { cursor: pointer; }
pre { margin: 6px 0 2px; padding: 8px 10px; border-radius: 6px; background: var(--page); white-space: pre-wrap; }
pre, .picture { font: 12px/1.5 ui-monospace, "DejaVu Sans Mono", Menlo, Consolas, monospace; } .query { user-select: all; }
figure { margin: 8px 0; } .scroll { overflow-x: auto; } .picture, .trend { display: block; }
.trend polyline { fill: none; stroke: var(--link); stroke-width: 1.5; }
.picture text { fill: var(--ink); white-space: pre; } .picture .title { font-weight: 700; }
.box > rect { fill: var(--box); stroke: var(--quiet); } .box.value > rect { fill: none; stroke: var(--rule); } .box.value .title { fill: var(--quiet); font-weight: 400; }
.box.missing > rect { fill: none; stroke: var(--bad); stroke-dasharray: 5 4; } .box > rect.mark { fill: var(--bad-wash); stroke: none; }
.picture text.marked, .box.missing text { fill: var(--bad); font-weight: 700; }
.arrow { color: var(--quiet); } .arrow.marked, .arrow.missing { color: var(--bad); }
.arrow path { fill: none; stroke: currentColor; stroke-width: 1.5; } .arrow.missing path { stroke-dasharray: 5 4; } .arrow.tie path { stroke-dasharray: 1 4; stroke-linecap: round; }
.arrow polygon, .arrow text { fill: currentColor; text-anchor: middle; } .arrow rect { fill: var(--card); }
@media (max-width: 720px) {
  body { padding: 10px; } section { padding: 12px; } .pair { grid-template-columns: 1fr; }
  thead { display: none; } tr { display: flex; flex-wrap: wrap; align-items: center; gap: 2px 12px; padding: 8px 0; border-top: 1px solid var(--rule); }
  tr:first-child { padding-top: 0; border: 0; } td { padding: 0; border: 0; } td:first-child { flex-basis: 100%; } td[data-label]::after { content: " " attr(data-label); color: var(--quiet); font-size: 13px; }
}
`;
