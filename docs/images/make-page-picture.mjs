// node docs/images/make-page-picture.mjs CHROMIUM: writes page.png, of the example part in mid-cut. Build first.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const flags = '--sim --speed 10 --broker-port 0 --page-port 0 --work-offset 240,180,-120'.split(' ');
const daemon = spawn(process.execPath, [pathOf('../../bin/arcmill.js'), 'serve', ...flags]);
const url = new Promise((resolve) =>
  createInterface(daemon.stderr).on('line', (line) => line.includes('"page":') && resolve(JSON.parse(line).page)),
);
const browser = await chromium.launch({ executablePath: process.argv[2], args: ['--enable-unsafe-swiftshader'] });
try {
  const page = await browser.newPage({ viewport: { width: 1180, height: 780 }, hasTouch: true });
  page.setDefaultTimeout(600_000);
  const tap = (name) => page.getByRole('button', { name, exact: true }).tap();
  await page.goto(await url);
  await page.getByText('Idle').waitFor();
  await page.setInputFiles('[type=file]', pathOf('../../examples/part.json'));
  await tap('Plan');
  await tap('Tool regions');
  await tap('Start…');
  await tap('Start cutting');
  await tap('Resume, same length');
  await page.locator('.progress small', { hasText: /^[7-9]\d%/ }).waitFor();
  await page.screenshot({ path: pathOf('page.png') });
} finally {
  await browser.close();
  daemon.kill();
  await once(daemon, 'exit');
}
