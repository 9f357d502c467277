// node docs/images/make-report-picture.mjs CHROMIUM: writes report.png from the example part's report. Build first.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'arcmill-picture-'));
const report = join(folder, 'part.html');
execFileSync(process.execPath, [
  pathOf('../../bin/arcmill.js'),
  'verify',
  pathOf('../../examples/part.json'),
  '--report',
  report,
]);

const browser = await chromium.launch({ executablePath: process.argv[2], args: ['--enable-unsafe-swiftshader'] });
const page = await browser.newPage({ viewport: { width: 1180, height: 800 }, deviceScaleFactor: 0.75 });
await page.goto(pathToFileURL(report).href);
await page.getByRole('button', { name: 'Tool regions' }).click();
await page.mouse.move(0, 0);
await page.screenshot({ path: pathOf('report.png') });
await browser.close();
rmSync(folder, { recursive: true });
