// Bundles each page's script and styles into dist/daemon/web. `npm run typecheck` checks their types.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { rolldown } from 'rolldown';

const WIDGET_STYLES = ['../../node_modules/uplot/dist/uPlot.min.css', 'widgets.css'];
const PAGES = {
  report: { script: 'report.ts', styles: ['report.css'] },
  operator: {
    script: 'operator/main.ts',
    styles: ['operator/controls.css', 'operator/layout.css', 'operator/phone.css'],
    markup: 'operator/operator.html',
  },
};
const BUNDLED_PACKAGES = ['three', 'uplot'];

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const read = (relative) => readFileSync(pathOf(relative), 'utf8').replaceAll('\r\n', '\n');

/** By way of a draft, so that a command that runs meanwhile never reads half of it. */
function write(name, text) {
  const path = pathOf(`../../dist/daemon/web/${name}`);
  writeFileSync(`${path}.${process.pid}`, text);
  renameSync(`${path}.${process.pid}`, path);
}

const licences = BUNDLED_PACKAGES.map((name) => `/*! ${name}\n${read(`../../node_modules/${name}/LICENSE`)}*/\n`);
mkdirSync(pathOf('../../dist/daemon/web'), { recursive: true });
for (const [page, { script, styles, markup }] of Object.entries(PAGES)) {
  const bundle = await rolldown({ input: pathOf(script), platform: 'browser' });
  const [{ code }] = (await bundle.generate({ format: 'esm', minify: true, comments: false })).output;
  await bundle.close();
  if (/<\/script|<!--|\r/i.test(code)) throw new Error(`The script of the ${page} page cannot stand inside HTML.`);
  write(`${page}.js`, licences.join('') + code);
  write(`${page}.css`, [...WIDGET_STYLES, ...styles].map(read).join('\n'));
  if (markup) write(`${page}.html`, read(markup));
}
