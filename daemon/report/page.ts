import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { type Content, html, Markup } from './markup.js';
import { pack } from './packing.js';
import type { Verdict } from './verdict.js';
import type { Marker, Tone, ViewData } from './view-data.js';

export interface Page {
  kind: string;
  title: string;
  subtitle: string;
  verdict: Verdict;
  figures: { label: string; value: string; note?: string | undefined; tone?: Tone | undefined }[];
  /** Beside the 3D view, and below it. */
  beside: Content;
  below: Content;
  view: ViewData;
}

const fromPackage = (path: string): string => readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8');

/** As a report embeds it, and as the operator page fetches it. */
export function viewBytes(view: ViewData): Buffer {
  return deflateSync(pack(view));
}

export function section(heading: string, body: Content, lead?: string): Markup {
  return html`<section class="card"><h2>${heading}</h2>${lead && html`<p class="lead">${lead}</p>`}${body}</section>`;
}

/** The first cell of each row is its heading. */
export function table(headings: string[], rows: Content[][]): Markup {
  return html`<div class="scroll" tabindex="0"><table>
<thead><tr>${headings.map((heading) => html`<th scope="col">${heading}</th>`)}</tr></thead>
<tbody>${rows.map(([first, ...rest]) => html`<tr><th scope="row">${first}</th>${rest.map((cell) => html`<td>${cell}</td>`)}</tr>\n`)}</tbody>
</table></div>`;
}

export function facts(rows: [label: string, value: string][]): Markup {
  return html`<dl class="facts">${rows.map(([label, value]) => html`<dt>${label}</dt><dd>${value}</dd>`)}</dl>`;
}

export function sentences(heading: string, texts: string[]): Content {
  return (
    texts.length > 0 && section(heading, html`<ul class="notes">${texts.map((text) => html`<li>${text}</li>`)}</ul>`)
  );
}

/** Each is a button that brings its pin to the middle of the view. */
export function markerList(markers: Marker[]): Markup {
  return html`<ul class="places">${markers.map(
    ({ tag, label, tone }, i) =>
      html`<li><button type="button" data-marker="${i}"><span class="pin ${tone}">${tag}</span><span>${label}</span></button></li>`,
  )}</ul>`;
}

/** The whole file. Its words and tables need no script, and its policy lets the browser fetch nothing. */
export function renderPage({ kind, title, subtitle, verdict, figures, beside, below, view }: Page): string {
  const script = fromPackage('dist/daemon/web/report.js');
  const { version } = JSON.parse(fromPackage('package.json')) as { version: string };
  const hash = createHash('sha256').update(script).digest('base64');
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'sha256-${hash}'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="arcmill ${version}">
<link rel="icon" href="data:,">
<title>${title} · ${kind}</title>
<style>${new Markup(fromPackage('dist/daemon/web/report.css'))}</style>
</head>
<body>
<header>
<div><p class="kind"><b>arcmill</b> ${kind}</p><h1>${title}</h1><p class="lead">${subtitle}</p></div>
<p class="verdict ${verdict.tone}"><b>${verdict.word}</b><span>${verdict.text}</span></p>
</header>
<main>
<dl class="figures">${figures.map(
    ({ label, value, note, tone }) =>
      html`<div class="card"><dt>${label}</dt><dd class="figure ${tone}">${value}</dd><dd class="note">${note}</dd></div>`,
  )}</dl>
<div class="split">
<section class="card" id="view" aria-label="3D view"><noscript><p class="lead">The 3D view and the plots need JavaScript.</p></noscript></section>
<div class="beside">${beside}</div>
</div>
${below}
</main>
<footer>arcmill ${version} · Lengths are in mm. A positive deviation is material left; a negative one is cut too deep.</footer>
<script type="text/plain" id="data">${viewBytes(view).toString('base64')}</script>
<script type="module">${new Markup(script)}</script>
</body>
</html>
`.text;
}
