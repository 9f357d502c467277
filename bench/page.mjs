// The operator page in Chromium, during a cut, with a million moves in its view and then with a thousand.
// The daemon is real. Only its scene is replaced, since planning a million moves takes far longer than showing them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { displayPaths } from '../dist/daemon/report/display-paths.js';
import { viewBytes } from '../dist/daemon/report/page.js';
import { lineBetween } from '../dist/geometry/nurbs/curve.js';

const BIN = fileURLToPath(new URL('../bin/arcmill.js', import.meta.url));
const SLOW_CUT = 'G21 G90\nG0 X0 Y0 Z0\nG1 X100 F10\n';
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** A raster over a surface so rough that few of its points can be left out of the drawing. */
function sceneOf(side) {
  const at = (i) => {
    const [row, along] = [Math.floor(i / side), i % side];
    const [x, y] = [row % 2 ? side - along : along, row].map((steps) => (100 * steps) / side);
    return [x, y, 3 * Math.sin(x / 4) * Math.cos(y / 9) + 0.2 * Math.sin(8 * x + y)];
  };
  const moves = Array.from({ length: side ** 2 }, (_, i) => ({ kind: 'cut', curve: lineBetween(at(i), at(i + 1)) }));
  const paths = displayPaths([{ moves }], 142).map((line) => ({ ...line, colour: '#0072b2', label: 'raster' }));
  const bounds = { min: [0, 0, -4], max: [100, 100, 4] };
  const body = viewBytes({ scene: { bounds, clamps: [], colourings: [], markers: [], paths } });
  return { body, points: paths[0].rapid.length };
}

/** Runs in the page. */
function instrument() {
  const meter = { draws: 0, longestTaskMs: 0, holdsMs: [] };
  Object.assign(window, { meter });
  const { drawElements } = WebGL2RenderingContext.prototype;
  WebGL2RenderingContext.prototype.drawElements = function (...values) {
    meter.draws++;
    drawElements.apply(this, values);
  };
  new PerformanceObserver((list) => {
    for (const { duration } of list.getEntries()) meter.longestTaskMs = Math.max(meter.longestTaskMs, duration);
  }).observe({ type: 'longtask' });
  let pressedMs = 0;
  addEventListener('pointerdown', ({ timeStamp }) => (pressedMs = timeStamp), true);
  const send = window.fetch;
  window.fetch = async (url, init) => {
    const response = await send(url, init);
    if (url.endsWith('/hold')) meter.holdsMs.push(performance.now() - pressedMs);
    return response;
  };
}

/** The times between frames, while `key` is pressed once a frame. */
function frameTimes(page, key) {
  return page.evaluate(async (key) => {
    const times = [];
    for (let last = await new Promise(requestAnimationFrame); times.length < 120; ) {
      if (key) document.querySelector('.stage canvas').dispatchEvent(new KeyboardEvent('keydown', { key }));
      const now = await new Promise(requestAnimationFrame);
      times.push(now - last);
      last = now;
    }
    return times;
  }, key);
}

async function measure(browser, url, { body }) {
  const page = await browser.newPage({ viewport: { width: 1024, height: 700 } });
  page.setDefaultTimeout(120_000);
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  const meter = () => page.evaluate(() => window.meter);
  await page.addInitScript(instrument);
  await page.route('**/scene', (route) => route.fulfill({ body }));
  await page.goto(url);
  await page.getByText('Idle').waitFor();
  await page.setInputFiles('[type=file]', { name: 'slow.nc', mimeType: 'text/plain', buffer: Buffer.from(SLOW_CUT) });
  await press('Plan');
  await page.waitForFunction(() => window.meter.draws > 0);
  await press('Start…');
  await press('Start cutting');
  await page.locator('.state', { hasText: 'Running' }).waitFor();
  await frameTimes(page);

  const before = await meter();
  const cutMs = median(await frameTimes(page));
  const draws = (await meter()).draws - before.draws;
  for (let i = 0; i < 9; i++) {
    await press('Hold');
    await press('Resume');
  }
  const turnMs = median(await frameTimes(page, 'ArrowLeft'));
  const { holdsMs, longestTaskMs } = await meter();
  await press('Stop');
  // Or the next page would open on this job, and load its scene twice.
  await press('Forget…');
  await press('Forget it');
  await page.getByText('Cancelled').first().waitFor();
  await page.close();
  return { cutMs, draws, turnMs, holdMs: median(holdsMs), longestTaskMs };
}

export default async function () {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);
  if (!executablePath) return console.log('skipped: chromium is not on the PATH');
  const [large, small] = [sceneOf(1000), sceneOf(32)];
  const flags = '--sim --broker-port 0 --page-port 0 --work-offset 1,1,-6'.split(' ');
  const daemon = spawn(process.execPath, [BIN, 'serve', ...flags]);
  const url = new Promise((resolve) =>
    createInterface(daemon.stderr).on('line', (line) => line.includes('"page":') && resolve(JSON.parse(line).page)),
  );
  const browser = await chromium.launch({ executablePath, args: ['--enable-unsafe-swiftshader'] });
  try {
    const base = await measure(browser, await url, small);
    const own = await measure(browser, await url, large);
    const both = (name) => `${own[name].toFixed(0)} ms (${(own[name] / base[name]).toFixed(1)} × a thousand moves)`;
    console.log(`scene: 1000000 moves as ${large.points} points in ${(large.body.length / 1e6).toFixed(1)} MB`);
    console.log(`cutting: a frame each ${both('cutMs')}, with ${own.draws} 3D draws in 120 frames`);
    console.log(`turning the view: a frame each ${both('turnMs')}`);
    console.log(`Hold, from the press to the daemon's answer: ${both('holdMs')}`);
    console.log(
      `longest block of the page's thread: ${own.longestTaskMs.toFixed(0)} ms (${base.longestTaskMs.toFixed(0)} ms with a thousand)`,
    );
  } finally {
    await browser.close();
    daemon.kill();
    await once(daemon, 'exit');
  }
}
